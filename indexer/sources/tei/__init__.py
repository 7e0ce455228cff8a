"""A TEI edition as a p-document."""
