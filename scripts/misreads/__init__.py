"""Fits the misread model to OCR output with its true text, and measures retrieval."""
