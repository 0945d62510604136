"""The Sphinx extensions that _config.yml lists, and the style of the PDF."""
