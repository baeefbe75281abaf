"""IBNR from triangles, as in `valuation.triangles`."""
