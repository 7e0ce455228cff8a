"""Dates: how people write them, how vocabularies code them, and how an index stores them."""
