"""`fit`: a misread model from OCR output and its true text."""
