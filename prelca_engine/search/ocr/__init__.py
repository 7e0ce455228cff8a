"""Phrases and misreads on OCR pages, where one occurrence may need several uncertain words."""
