"""Read the chapters, run them, and keep their outputs and numbers up to date."""
