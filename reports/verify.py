"""Whether a folder of reports is what its run gives: they are written again, and compared."""

import csv
import io
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from zipfile import BadZipFile

from openpyxl import load_workbook
from openpyxl.utils import get_column_letter
from pydantic import ValidationError
from sqlalchemy import Connection, select

from admin.runs import Run
from admin.schema.runs import closings
from reports.manifest import MANIFEST, read_manifest, set_aside_name, sha256
from reports.options import ReportOptions
from reports.publish import write_reports
from valuation.months import month_name

_SHOWN_A_FILE = 10
# Rows by the name of their sheet. A CSV file is one sheet with no name.
Sheets = dict[str, Iterator[Any]]


class _Formatted(NamedTuple):
    """A number format can make a cell show anything, so it is compared too."""

    value: Any
    number_format: str


def report_differences(connection: Connection, run: Run, folder: Path) -> list[str]:
    """Each way in which the folder differs from its manifest or from the run."""
    month = month_name(run.month)
    found = (read_manifest(folder / name) for name in (MANIFEST, set_aside_name(month)))
    manifest = next((each for each in found if each and each["month"] == month), None)
    if manifest is None:
        return [f"{folder} has no readable {MANIFEST} for {month}"]
    if manifest["run"].get("run_id") != run.run_id:
        return [f"the reports are of run {manifest['run'].get('run_id')}, not of run {run.run_id}"]
    try:
        options = ReportOptions.model_validate(manifest["options"])
    except ValidationError:
        return [f"{MANIFEST}: its options are not ones that Seriatim writes"]
    with TemporaryDirectory() as work:
        again = Path(work)
        write_reports(connection, _as_published(connection, run, manifest["run"]), again, options)
        expected = read_manifest(again / MANIFEST)
        assert expected
        differences = [
            f"{MANIFEST}: what it has under {part} is not what the run gives"
            for part in ("run", "inputs", "totals")
            if manifest.get(part) != expected[part]
        ]
        for name in sorted({*manifest["files"], *expected["files"]}):
            problems = _file_differences(name, manifest["files"], expected["files"], folder, again)
            differences += [f"{name}: {problem}" for problem in islice(problems, _SHOWN_A_FILE)]
    if differences and (writer := manifest.get("written_by")) != expected["written_by"]:
        differences.append(
            f"Seriatim {writer} wrote these reports, and may have laid them out otherwise"
        )
    return differences


def _as_published(connection: Connection, run: Run, stated: dict[str, Any]) -> Run:
    """A run may have been closed or reopened since. The manifest's closing must be on record."""
    c = closings.c
    for row in connection.execute(
        select(closings).where(c.run_id == run.run_id, c.action == "close")
    ):
        if row.recorded_at.isoformat() == stated.get("closed_at"):
            return replace(run, closed_by=row.recorded_by, closed_at=row.recorded_at)
    return replace(run, closed_by=None, closed_at=None)


def _file_differences(
    name: str, listed: dict[str, Any], expected: dict[str, Any], folder: Path, again: Path
) -> Iterator[str]:
    if name not in expected:
        yield "the manifest lists it, but it is not one of the run's reports"
        return
    if name not in listed:
        yield "the manifest does not list it"
    if not (folder / name).is_file():
        yield "it is missing"
        return
    actual = {"sha256": sha256(folder / name)}
    if actual != listed.get(name, actual):
        yield "it has changed since the manifest was written"
    # Other versions of the libraries may write the same cells as other bytes.
    if actual != expected[name]:
        try:
            yield from _cell_differences(_sheets(folder / name), _sheets(again / name))
        except (BadZipFile, KeyError, ValueError, TypeError, SyntaxError, OSError, csv.Error):
            yield "it cannot be read"


def _sheets(path: Path) -> Sheets:
    if path.suffix != ".xlsx":
        return {"": _csv_rows(path)}
    # From memory, so that no file is left open when the comparison stops early.
    book = load_workbook(io.BytesIO(path.read_bytes()), read_only=True)
    for sheet in book:
        sheet.reset_dimensions()
    names = [(name, defined.attr_text) for name, defined in sorted(book.defined_names.items())]
    sheets: Sheets = {sheet.title: _workbook_rows(sheet) for sheet in book}
    return sheets | {"[defined names]": iter(names)}


def _workbook_rows(sheet: Any) -> Iterator[list[Any]]:
    for row in sheet.iter_rows():
        yield [None if c.value is None else _Formatted(c.value, c.number_format) for c in row]


def _csv_rows(path: Path) -> Iterator[list[str]]:
    with path.open(encoding="utf-8", newline="") as file:
        yield from csv.reader(file)


def _cell_differences(found: Sheets, expected: Sheets) -> Iterator[str]:
    for name in sorted(found.keys() ^ expected.keys()):
        yield f"the sheet {name} {'has been added' if name in found else 'is missing'}"
    for name in (name for name in expected if name in found):
        for row, pair in enumerate(zip_longest(found[name], expected[name], fillvalue=()), 1):
            for column, (value, right) in enumerate(zip_longest(*pair), 1):
                if value != right:
                    cell = f"{name}{'!' if name else ''}{get_column_letter(column)}{row}"
                    yield f"{cell} {_contrast(value, right)}"


def _contrast(found: Any, expected: Any) -> str:
    one, other = (
        cell.value if isinstance(cell, _Formatted) else cell for cell in (found, expected)
    )
    if one == other:
        return f"has had its number format changed to {found.number_format}"
    one, other = ("nothing" if value is None else repr(value) for value in (one, other))
    return f"holds {one}, but the run gives {other}"
