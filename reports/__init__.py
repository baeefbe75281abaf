"""Queries of stored runs, and the workbooks made from them."""
