"""A synthetic book, and the first months of its life."""
