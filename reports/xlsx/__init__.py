"""Workbooks in the house style, in which text stays text and the same run gives the same bytes."""

from reports.xlsx import style
from reports.xlsx.book import Book, workbook
from reports.xlsx.cells import Cell, Formula, Strip
from reports.xlsx.sheet import MAX_ROWS, Column, Sheet
from reports.xlsx.style import Style

__all__ = [
    "MAX_ROWS",
    "Book",
    "Cell",
    "Column",
    "Formula",
    "Sheet",
    "Strip",
    "Style",
    "style",
    "workbook",
]
