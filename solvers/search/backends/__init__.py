"""Ways to run the islands of a search side by side."""
