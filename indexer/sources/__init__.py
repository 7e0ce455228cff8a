"""Files in, node events out. Each input format is a module here."""
