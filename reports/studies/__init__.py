"""Actuarial studies. Each gives a `Study`, and stores nothing."""
