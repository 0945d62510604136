"""Build the PDF, and the site that holds the pages and the downloads."""
