"""The settings that shape the reports. The manifest records them, so that they can be repeated."""

from valuation.terms import Settings


class ReportOptions(Settings):
    # The insurer's name.
    company: str = ""
