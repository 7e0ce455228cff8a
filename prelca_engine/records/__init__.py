"""Decides which elements of a document are its records, and derives the columns of their fields."""
