"""Fits the misread model to an index whose pages' true text is known. It needs numpy."""
