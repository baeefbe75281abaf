"""Writing a table as a sheet."""

from collections.abc import Mapping
from itertools import repeat
from typing import Any

import pandas as pd
from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import Font, PatternFill

from reports.audit.references import References
from reports.audit.tables import MONEY, TEXT, UNROUNDED, Col, Role, Table
from reports.xlsx import Book, Cell, Column, Sheet, Style, style
from valuation.money import DECIMALS

HEADINGS = {
    Role.LABEL: style.HEADER,
    Role.INPUT: style.HEADER,
    Role.STORED: style.HEADER.but(fill=style.AMBER),
    Role.RESULT: style.HEADER.but(fill=style.GREEN),
    Role.WORKING: style.HEADER.but(fill=style.GREY),
}
_ROWS_AT_A_TIME = 5_000
_WIDEST_TEXT = 60


def values(table: Table, column: Col, rows: slice = slice(None)) -> pd.Series:
    """What the frame holds for the column, with money in major units."""
    frame = table.rows.iloc[rows]
    if frame.empty or column.name not in frame:
        return pd.Series(None, frame.index, dtype=object)
    if column.look in (MONEY, UNROUNDED):
        return frame[column.name].astype(float) / 10 ** frame["currency"].map(DECIMALS)
    return frame[column.name]


def mark_verdicts(sheet: Sheet, cells: str) -> None:
    """Anything but TRUE stands out."""
    fill = PatternFill("solid", bgColor=f"FF{style.RED}")
    font = Font(color=f"FF{style.WHITE}", bold=True)
    rule = CellIsRule("notEqual", ["TRUE"], font=font, fill=fill)
    sheet.page.conditional_formatting.add(cells, rule)


def _look(column: Col, decimals: int = 2) -> Style:
    extra = {MONEY: 0, UNROUNDED: 2}.get(column.look)
    look = column.look if extra is None else style.figure(decimals + extra)
    return style.entered(look) if column.role is Role.INPUT else look


def _heading(column: Col) -> str:
    return f"{column.title}\n{column.name}" if column.role is Role.WORKING else column.title


def _width(table: Table, column: Col) -> float:
    if column.width:
        return column.width
    least = {MONEY: 15, UNROUNDED: 17}.get(column.look, 12)
    longest = max(map(len, _heading(column).split())) + 3
    shown = values(table, column, slice(_ROWS_AT_A_TIME)).dropna()
    if column.look == TEXT and len(shown):
        least = min(1.15 * shown.astype(str).str.len().max() + 3, _WIDEST_TEXT)
    elif column.look == MONEY and len(shown):
        least = max(least, len(f"{shown.abs().max():,.2f}") + 3)
    return max(least, longest)


def _cells(references: References, column: Col, start: int, end: int) -> list[Any]:
    table = references.table
    cells: list[Any] = references.formulas(column, start, end) if column.formula else []
    if not (cells and isinstance(column.formula, str)):
        held = values(table, column, slice(start, end))
        plain = held.astype(object).where(held.notna(), None).tolist()
        cells = [f or value for f, value in zip(cells or repeat(None), plain, strict=False)]
    if column.look not in (MONEY, UNROUNDED):
        return cells
    looks = {code: _look(column, DECIMALS[code]) for code in table.rows["currency"].unique()}
    currencies = table.rows["currency"].iloc[start:end].tolist()
    return [Cell(cell, looks[code]) for cell, code in zip(cells, currencies, strict=True)]


def _start(book: Book, table: Table) -> Sheet:
    columns = [Column(_heading(c), _look(c), _width(table, c)) for c in table.columns]
    sheet = book.sheet(table.name, columns)
    if not table.bare:
        sheet.title(table.name)
        sheet.note(table.about)
    looks = [HEADINGS[c.role].but(indent=c.look.indent) for c in table.columns]
    # No print titles: LibreOffice lays out every page again for each, and takes minutes to open.
    sheet.freeze(sheet.header(columns, looks=looks), 1)
    assert (sheet.name, sheet.next_row) == (table.name, table.first_row)
    return sheet


def write_table(book: Book, table: Table, tables: Mapping[str, Table]) -> None:
    sheet, references = _start(book, table), References(table, tables)
    for start in range(0, len(table.rows), _ROWS_AT_A_TIME):
        end = min(start + _ROWS_AT_A_TIME, len(table.rows))
        for row in zip(*(_cells(references, c, start, end) for c in table.columns), strict=True):
            sheet.append(row)
    if table.rows.empty:
        # Formulas that sum this table's columns read its first row, so that stays blank.
        sheet.gap()
        sheet.append([Cell("None.", TEXT)])
    elif letter := table.letters.get("agrees"):
        mark_verdicts(sheet, f"{letter}{table.first_row}:{letter}{sheet.next_row - 1}")
