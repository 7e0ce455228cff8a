"""What is done with a hit."""
