"""From node events, through sorted runs, to a segment."""
