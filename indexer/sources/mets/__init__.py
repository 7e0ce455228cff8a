"""METS files, which say what pages a volume has."""
