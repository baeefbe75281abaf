"""Outward reinsurance: treaties, and what they take of premiums, claims and reserves."""
