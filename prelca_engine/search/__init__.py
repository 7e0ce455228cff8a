"""From a query to cursors, through the PrELCA stack, to ranked hits."""
