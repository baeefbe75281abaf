"""The tables. Importing any of them defines all of them."""

from admin.schema import records, runs
from admin.schema.columns import metadata

__all__ = ["metadata", "records", "runs"]
