"""Relevance: BM25 on expected counts. docs/relevance.md has the formula."""
