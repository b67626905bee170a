"""Steps 5 to 8: measuring what the first guess leaves, and removing it."""
