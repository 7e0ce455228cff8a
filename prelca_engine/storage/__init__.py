"""Records in ZODB: files, servers and checksums. It knows no postings."""
