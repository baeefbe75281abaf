"""Turning the names in a table's formulas into cell references."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from openpyxl.utils import quote_sheetname

from reports.audit.tables import Col, Table
from reports.xlsx import Formula

_NAME = re.compile(r"\{([^{}]+)\}")
_ELSEWHERE = re.compile(r"(?P<sheet>[\w ]+)\.(?P<column>\w+)(@(?P<own>\w+)(=(?P<theirs>\w+))?)?")
# In a compiled formula, {0}, {1} and {2} are the rows above, here and below. Links follow.
_ROWS = {"above": "{0}", "": "{1}", "below": "{2}"}


def in_words(formula: str) -> str:
    """The formula as people read it, with names in place of references."""
    return _NAME.sub(lambda name: name[1].partition("@")[0].replace(".", "!"), formula)


def templates(column: Col) -> list[str]:
    """The column's distinct formulas."""
    found = [column.formula] if isinstance(column.formula, str) else column.formula
    return [formula for formula in dict.fromkeys(found) if formula]


def sheets_needed(table: Table) -> set[str]:
    """The sheets of which the table uses whole columns, which must exist even if empty."""
    names = (n for c in table.columns for formula in templates(c) for n in _NAME.findall(formula))
    found = filter(None, map(_ELSEWHERE.fullmatch, names))
    return {table.aliases.get(n["sheet"], n["sheet"]) for n in found if not n["own"]}


class References:
    """One table's formulas, among the workbook's other tables."""

    def __init__(self, table: Table, tables: Mapping[str, Table]) -> None:
        self.table, self.tables = table, tables
        self._links: dict[tuple[str, str, str], np.ndarray] = {}

    def formulas(self, column: Col, start: int, end: int) -> list[Formula | None]:
        """The column's cells in these rows of the frame."""
        if isinstance(column.formula, str):
            return self._fill(column.formula, np.arange(start, end))
        cells: list[Formula | None] = [None] * (end - start)
        codes, distinct = pd.factorize(np.array(column.formula[start:end], dtype=object))
        for code, formula in enumerate(distinct):
            if formula:
                places = np.flatnonzero(codes == code)
                for place, cell in zip(places, self._fill(formula, places + start), strict=True):
                    cells[place] = cell
        return cells

    def _fill(self, formula: str, places: np.ndarray) -> list[Formula | None]:
        links: list[list[str]] = []

        def reference(name: re.Match[str]) -> str:
            elsewhere = _ELSEWHERE.fullmatch(name[1])
            if not elsewhere:
                columns, _, row = name[1].partition(" ")
                return ":".join(self.table.letters[c] + _ROWS[row] for c in columns.split(":"))
            other = self.tables[self.table.aliases.get(elsewhere["sheet"], elsewhere["sheet"])]
            if not elsewhere["own"]:
                return other.span(elsewhere["column"])
            links.append(self._linked(other, elsewhere, places))
            return f"{{{len(links) + 2}}}"

        fill = _NAME.sub(reference, formula).format
        return [
            Formula(fill(row - 1, row, row + 1, *linked)) if all(linked) else None
            for row, *linked in zip((places + self.table.first_row).tolist(), *links, strict=True)
        ]

    def _linked(self, other: Table, link: re.Match[str], places: np.ndarray) -> list[str]:
        """For each of these rows, a reference to its rows in the other table, or ""."""
        if other.rows.empty:
            return [""] * len(places)
        letter, sheet = other.letters[link["column"]], quote_sheetname(other.name)
        spans = self._spans(other, link["own"], link["theirs"] or link["own"])[places]
        return [
            f"{sheet}!${letter}${first}" + (f":${letter}${last}" if last > first else "")
            if first
            else ""
            for first, last in spans.tolist()
        ]

    def _spans(self, other: Table, own: str, theirs: str) -> np.ndarray:
        if (other.name, own, theirs) not in self._links:
            numbers = pd.Series(np.arange(len(other.rows)) + other.first_row)
            spans = numbers.groupby(other.rows[theirs].to_numpy()).agg(["min", "max", "size"])
            assert (spans["max"] - spans["min"] < spans["size"]).all(), f"{other.name}.{theirs}"
            found = spans.reindex(self.table.rows[own].to_numpy(), fill_value=0)
            self._links[other.name, own, theirs] = found[["min", "max"]].to_numpy()
        return self._links[other.name, own, theirs]
