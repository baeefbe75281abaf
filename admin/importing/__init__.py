"""From typed sheets to records: all of them, or none."""
