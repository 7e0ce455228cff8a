"""prelca-search, and the conventions that both commands follow."""
