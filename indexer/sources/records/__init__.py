"""Records: dictionaries, JSON, and the rows of tables."""
