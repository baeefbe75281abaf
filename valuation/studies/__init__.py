"""The mathematics of the actuarial studies of a book."""
