"""Makes words, lines and blocks of the characters on a PDF's page."""
