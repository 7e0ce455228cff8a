"""Fields' values: in ranges, for a hit, and over the possible worlds."""
