"""The audit workbook: every stored figure, beside live formulas that recompute it."""

from reports.audit.workbook import write_audit

__all__ = ["write_audit"]
