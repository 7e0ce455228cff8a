"""A segment's lists as cursors, and the way from a keyword to its lists."""
