"""What people read about a hit or an index: snippets, fragments, explanations, advice."""
