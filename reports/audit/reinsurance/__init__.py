"""Reinsurance, as in `valuation.reinsurance`."""
