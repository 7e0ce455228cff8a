"""From a query's text and options to keywords. Nothing here knows an index."""
