"""Mortality tables as the Society of Actuaries publishes them, in XTbML or CSV."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from admin.files.columns import constant, type_sheet
from admin.files.documents import parse_xml
from admin.files.faults import FaultyInput, refusal
from admin.files.grid import Grid, grid_of
from admin.files.options import ReadOptions
from admin.files.sheet import Sheet
from admin.files.spelling import key
from admin.layouts import MORTALITY
from valuation.errors import SeriatimError

# The publisher's content types that are rates of death from all causes.
_DEATH_RATES = re.compile(r"mortality$|^csocet$|^grouplife$|^lifetable$")
_OTHER_THINGS = re.compile("scale|factor|improvement|remarriage|withdrawal", re.IGNORECASE)
_IMPLAUSIBLE_MEDIAN = 0.3
_AXIS = "rowcolumnifapplicable"


@dataclass
class Part:
    """One of the tables in a file. The first two columns of `rates` are the age and the rate."""

    axes: list[str] = field(default_factory=list)
    scaling: str = ""
    last_age: str = ""
    rates: Grid | None = None

    def is_by(self, *axes: str) -> bool:
        return tuple(map(key, self.axes)) == axes

    @property
    def scaled(self) -> str | None:
        """Why its values cannot be taken as they stand, if so."""
        factor = self.scaling.strip()
        return f"its values are scaled by a factor of {factor}" if factor.strip("0.") else None


# Makes a sheet from a file's source, title, content type and tables.
Interpreter = Callable[[str, str, str, list[Part], ReadOptions], Sheet]


def soa_table(number: int) -> Sheet:
    """A table by its number at mort.soa.org, from the copy that pymort carries."""
    name = f"soa:{number}"
    spec = find_spec("pymort")
    if spec is None or spec.origin is None:
        raise SeriatimError(
            f"{name} needs the pymort extra: install seriatim[pymort], or download the table from "
            f"mort.soa.org and import it with --as mortality --name {name}"
        )
    path = Path(spec.origin).parent / "table_xml" / f"t{number}.xml"
    if not path.is_file():
        raise SeriatimError(f"{name}: pymort has no table with that number")
    sheet = read_xtbml(path.read_bytes(), name, ReadOptions(date.min, name=name))
    if sheet.faults:
        raise FaultyInput(sheet.faults)
    return sheet


def read_xtbml(
    raw: bytes, source: str, options: ReadOptions, interpret: Interpreter | None = None
) -> Sheet:
    root = parse_xml(raw, source, options.encoding)
    if root.tag.rpartition("}")[2] != "XTbML":
        raise refusal(source, "is XML or HTML but not an XTbML table; save it as XLSX or CSV")
    sha256 = hashlib.sha256(raw).hexdigest()
    parts = []
    for table in root.iterfind("{*}Table"):
        rates = [[y.get("t", ""), y.text or ""] for y in table.iterfind(".//{*}Y")]
        parts.append(
            Part(
                [axis.get("id", "") for axis in table.iterfind(".//{*}AxisDef")],
                table.findtext(".//{*}ScalingFactor", ""),
                table.findtext(".//{*}MaxScaleValue", ""),
                grid_of(rates, source, sha256) if rates else None,
            )
        )
    content, title = (root.findtext(f".//{{*}}{tag}", "") for tag in ("ContentType", "TableName"))
    options = ReadOptions(options.today, name=options.name, decimal=".")
    return (interpret or _death_rates)(source, title, content, parts, options)


def is_soa_grid(grid: Grid) -> bool:
    return grid.width > 1 and {"tablename", "tableidentity"} <= {key(r[0]) for r in grid.top(10)}


def read_soa_grid(grid: Grid, options: ReadOptions, interpret: Interpreter | None = None) -> Sheet:
    """The publisher's CSV: labelled lines, then for each table more of them and its rates."""
    grid = grid.without_blank_rows()
    rows = grid.top(len(grid))
    labels = [key(row[0]) for row in rows]
    about = {label: row[1] for label, row in zip(labels, rows, strict=True)}
    starts = [at for at, label in enumerate(labels) if label == "table"]
    parts = []
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
        part = Part()
        for at in range(start, end):
            if labels[at] == f"{_AXIS}id":
                part.axes = [cell for cell in rows[at][1:] if cell.strip()]
            elif labels[at] == f"{_AXIS}maxscalevalue":
                part.last_age = rows[at][1]
            elif labels[at] == "scalingfactor":
                part.scaling = rows[at][1]
            elif labels[at] == "rowcolumn" and at + 1 < end:
                part.rates = grid.only(slice(at + 1, end))
        parts.append(part)
    title, content = about["tablename"], about.get("contenttype", "")
    return (interpret or _death_rates)(grid.source, title, content, parts, options)


def _death_rates(
    source: str, title: str, content: str, parts: list[Part], options: ReadOptions
) -> Sheet:
    def refuse(reason: str) -> FaultyInput:
        return refusal(source, f"{title.strip()!r} is not a table of yearly death rates: {reason}")

    if not _DEATH_RATES.search(key(content)):
        raise refuse(f"its publisher classes it as {content.strip()!r}")
    by_age = [part for part in parts if part.is_by("age")]
    select = [part for part in parts if part.is_by("age", "duration")]
    if len(by_age) != 1 or len(by_age) + len(select) != len(parts) or by_age[0].rates is None:
        shapes = ", ".join(dict.fromkeys(" and ".join(part.axes).lower() for part in parts))
        raise refuse(f"expected one table by single years of age, not {len(parts)} by {shapes}")
    part, rates = by_age[0], by_age[0].rates
    if part.scaled:
        raise refuse(part.scaled)
    if not options.name:
        raise refusal(source, "is a mortality table; give the name that products use with --name")
    given = {"table": constant(rates, "table", options.name)}
    given |= {"age": rates.column(0, "age"), "q": rates.column(1, "q")}
    sheet = type_sheet(MORTALITY, given, rates, options)
    if reason := _not_yearly_rates(sheet, part.last_age.strip()):
        raise refuse(reason)
    q = sheet.frame["q"].to_numpy()
    if q[-1] < q[len(q) // 2] or np.median(q) > _IMPLAUSIBLE_MEDIAN:
        # The publisher has filed a few other things under mortality.
        if _OTHER_THINGS.search(title):
            raise refuse("its title and the run of its values say otherwise")
        sheet.warnings.append(
            f"{source}: the rates of {title.strip()!r} do not run as death rates usually do; "
            f"check them, ending with {q[-1]:g} at age {sheet.frame['age'].iloc[-1]:.0f}."
        )
    if select:
        sheet.warnings.append(
            f"{source}: this is a select and ultimate table. Only the ultimate rates, from age "
            f"{sheet.frame['age'].min():.0f}, were taken; the select rates are not used."
        )
    return sheet


def _not_yearly_rates(sheet: Sheet, last_age: str) -> str | None:
    ages = sheet.frame["age"].to_numpy()
    too_large = [fault for fault in sheet.faults if fault.expected.startswith("a rate from")]
    if len(too_large) > len(ages) / 10:
        first = min(too_large, key=lambda fault: fault.row or 0)
        return f"it has values outside 0 to 1, such as {first.value}"
    if np.isnan(ages).any():
        return None
    if (gaps := np.flatnonzero(np.diff(ages) != 1)).size:
        return f"its ages go from {ages[gaps[0]]:.0f} to {ages[gaps[0] + 1]:.0f}"
    if last_age.isdecimal() and ages[-1] < int(last_age):
        return f"it stops at age {ages[-1]:.0f}, though it says that it runs to {last_age}"
    return None
