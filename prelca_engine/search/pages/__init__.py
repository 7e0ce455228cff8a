"""Page lists: each term's OCR pages, with its probability on each."""
