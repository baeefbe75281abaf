"""Price indices as statistics offices publish them: a row a month, or a row a year."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from admin.files.calendars import MONTH_NUMBERS, meanings
from admin.files.columns import constant, type_sheet
from admin.files.faults import Fault, FaultyInput, refusal
from admin.files.grid import Cells, Grid
from admin.files.headings import SEARCHED_ROWS
from admin.files.options import ReadOptions
from admin.files.sheet import Sheet
from admin.files.spelling import key, plain
from admin.layouts import PRICE_INDEX
from valuation.months import Flags, month_name

_CHANGES = re.compile(
    r"percent|per cent|%|\b(annual|monthly|inflation) rate|\bnet change|\bchange (over|from|on)"
    r"|前年同月比|前月比|変化率|_(pc1|pch|pca|chg|ch1|cch|cca|log)$",
    re.IGNORECASE,
)
_LONGER_PERIOD = r"(?i)^\s*([0-9]{4}(\.0|年度?|[ -]?[QH][1-4])?|total|average)\s*$"
_UNPUBLISHED = r"(?i)^\s*(\.+|-+|–|…|\*+|x|#?n/?a|-?\(x\))?\s*$"
_YEAR = re.compile(r"([0-9]{4})(\.0+)?")
_SEARCHED_COLUMNS = 3
_FIGURE = r"^\PL*\p{Nd}"
_LISTED = 12


@dataclass(frozen=True)
class Series:
    """A month and a value on each of the rows of `grid`, and the words that describe them."""

    source: str
    grid: Grid
    months: Cells
    values: Cells
    titles: list[str]


def find_series(grid: Grid, options: ReadOptions) -> Series | None:
    """The monthly series that the grid holds, if any. Raises FaultyInput if it holds several."""
    grid = grid.without_blank_rows()
    return _by_year(grid) or _by_month(grid, options)


def read_series(series: Series, options: ReadOptions) -> Sheet:
    source = series.source
    for title in series.titles:
        if _CHANGES.search(title):
            raise _not_levels(source, f"it is headed {title.strip()[:80]!r}")
    if not options.name:
        raise refusal(source, "is a price index; give the name that products use with --name")
    given = {"index": constant(series.grid, "index", options.name)}
    given |= {"month": series.months, "value": series.values}
    sheet = type_sheet(PRICE_INDEX, given, series.grid, options)
    published = ~series.values.matches(_UNPUBLISHED)
    listed = sheet.frame["month"].dropna().to_numpy().astype("M8[M]").astype(np.int64)
    unpublished = set(series.grid.rows[~published].tolist())
    sheet.faults = [fault for fault in sheet.faults if fault.row not in unpublished]
    sheet.frame, sheet.cells = sheet.frame[published], sheet.cells[published]
    if not published.any():
        raise refusal(source, "has no values")
    _check_levels(sheet)
    sheet.warnings = [*series.grid.warnings, *sheet.warnings, *_gap_warning(sheet, listed)]
    return sheet


def _by_year(grid: Grid) -> Series | None:
    top = grid.top(SEARCHED_ROWS)
    for position, texts in enumerate(top):
        keys = [key(text) for text in texts]
        months = {MONTH_NUMBERS[k]: at for at, k in enumerate(keys) if k in MONTH_NUMBERS}
        if len(months) == 12:
            years = keys.index("year") if "year" in keys else max(min(months.values()) - 1, 0)
            titles = [text for row in top[:position] for text in row]
            return _unfold(grid.only(slice(position + 1, None)), years, months, titles)
    return None


def _unfold(body: Grid, years: int, months: dict[int, int], titles: list[str]) -> Series:
    """One row for each cell of a year by month grid, up to the last that is filled."""
    found = []
    for position, texts in enumerate(body.top(len(body))):
        year = _YEAR.fullmatch(plain(texts[years]))
        if year:
            found += [(f"{year[1]}-{m:02d}", texts[at], position, at) for m, at in months.items()]
        elif any(re.search("[0-9]", texts[at]) for at in months.values()) and not re.match(
            "total|average", key(texts[years])
        ):
            row = int(body.rows[position])
            raise FaultyInput([Fault(body.source, "a year", row, "Year", texts[years])])
    found.sort()
    while found and not found[-1][1].strip():
        found.pop()
    if not found:
        raise refusal(body.source, "has no values")
    names, values, positions, columns = zip(*found, strict=True)
    # Twelve records share each row of the file, and a sheet needs a number for each.
    rows = np.arange(1, len(found) + 1)
    source = f"{body.source} (a row a month, from {names[0]})"
    stored = None if body.stored is None else body.stored[positions, columns]
    table = pa.table({"0": names, "1": values})
    grid = replace(body, source=source, table=table, rows=rows, stored=None, lengths=None)
    cells = replace(grid.column(1, "value"), stored=stored)
    return Series(body.source, grid, grid.column(0, "month"), cells, titles)


def _by_month(grid: Grid, options: ReadOptions) -> Series | None:
    if grid.width < 2 or not len(grid):
        return None
    # The months stand before the figures, or after them in a sheet that reads right to left.
    searched = sorted({*range(min(grid.width, _SEARCHED_COLUMNS)), grid.width - 1})
    monthly = {at: _are_months(grid.column(at, ""), options) for at in searched}
    at = max(searched, key=lambda at: monthly[at].sum())
    others = [grid.column(position, "") for position in range(grid.width) if position != at]
    figures = np.any([cells.matches(_FIGURE) for cells in others], axis=0)
    if not (monthly[at] & figures).any():
        return None
    passed_over = grid.column(at, "").matches(_LONGER_PERIOD)
    # A title may hold a date, so the series is the run of periods that leads to the first figure.
    periods = monthly[at] | passed_over
    start = int((periods & figures).argmax())
    while start and periods[start - 1]:
        start -= 1
    above = grid.top(start)
    # Notes below the series have no figure beside them, and no month.
    body = grid.only(~passed_over & (figures | periods) & (np.arange(len(grid)) >= start))
    chosen = _value_column(body, above, at, options.column)
    titles = [row[chosen] for row in above if key(row[0]) != "importantnotes"]
    titles += [row[0] for row in above if not any(text.strip() for text in row[1:])]
    return Series(body.source, body, body.column(at, "month"), body.column(chosen, "value"), titles)


def _are_months(cells: Cells, options: ReadOptions) -> Flags:
    texts, places = cells.distinct
    found = [meanings(text, "month", options.today) for text in texts]
    return np.array([bool(each.certain or each.by_order) for each in found])[places]


def _value_column(body: Grid, above: list[list[str]], months: int, wanted: str | None) -> int:
    series = {
        at: [row[at].strip() for row in above if row[at].strip()]
        for at in range(body.width)
        if at != months and body.column(at, "").matches(_FIGURE).any()
    }
    chosen = list(series)
    if wanted is not None:
        chosen = [at for at in series if wanted.strip() in series[at]] or [
            at for at in series if key(wanted) in map(key, series[at])
        ]
    if len(chosen) == 1:
        return chosen[0]
    offered = [" / ".join(series[at][:2]) or f"column {at + 1}" for at in chosen or series]
    names = ", ".join(map(repr, offered[:_LISTED])) + (", …" if len(offered) > _LISTED else "")
    problem = f"holds {len(chosen)} series" if chosen else f"has no series headed {wanted!r}"
    raise refusal(body.source, f"{problem}; name one by any of its headings with --column: {names}")


def _not_levels(source: str, evidence: str) -> FaultyInput:
    return refusal(
        source,
        f"holds percentage changes, not the levels of an index: {evidence}. Download the levels",
    )


def _check_levels(sheet: Sheet) -> None:
    """Prices seldom fall by a tenth in a month, but the rate of inflation often does."""
    values = sheet.frame.sort_values("month")["value"].dropna().to_numpy()
    falls = int((values[1:] < 0.9 * values[:-1]).sum())
    not_positive = int(sheet.cells["value"].str.fullmatch(r" *(-[0-9.,]+|0[.,]?0*) *").sum())
    if falls + not_positive >= max(3, len(sheet.frame) / 20):
        raise _not_levels(sheet.source, "its values often fall by a tenth, or below zero")


def _gap_warning(sheet: Sheet, listed: np.ndarray) -> list[str]:
    held = sheet.frame["month"].dropna().to_numpy().astype("M8[M]").astype(np.int64)
    gaps = np.setdiff1d(np.arange(held.min(), listed.max() + 1), held) if held.size else held
    if not gaps.size:
        return []
    names = ", ".join(month_name(int(month)) for month in gaps[:_LISTED])
    more = f" and {gaps.size - _LISTED} more months" if gaps.size > _LISTED else ""
    return [
        f"{sheet.source}: no value was published for {names}{more}, so none is imported. A "
        "substitute can be imported as a price_index row with its substitute column filled in."
    ]
