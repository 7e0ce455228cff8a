"""The index format, written and read. No other package imports ZODB."""
