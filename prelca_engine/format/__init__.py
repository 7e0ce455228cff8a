"""The bytes of an index: codes, tokens, postings, dictionary, nodes. It knows no ZODB."""
