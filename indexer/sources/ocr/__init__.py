"""Recognised text. Each format's module reads pages; `tree` writes them as node events."""
