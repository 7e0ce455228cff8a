"""Reads a text as a reader has typed it, and chooses the search that answers it."""
