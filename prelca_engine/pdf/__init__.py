"""PDFium in a process of its own, for the indexer's text layers and the server's pictures."""
