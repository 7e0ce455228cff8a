"""Benchmarks and experiments. Run them from the root of the checkout, through make."""
