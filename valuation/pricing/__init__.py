"""Prices and illustrations, on the functions that value the book. Amounts are in major units."""
