"""Makes words and blocks of the lines on a PDF's page."""
