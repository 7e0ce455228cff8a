"""Plain text, for a person or a language model: of a node, of a hit, and around a match."""
