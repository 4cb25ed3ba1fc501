"""What can be said of a problem or a plan without a search."""
