"""The tables. Importing any of them defines all of them."""

from admin.schema import ledger, records, runs
from admin.schema.columns import metadata

__all__ = ["ledger", "metadata", "records", "runs"]
