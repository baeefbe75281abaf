"""A grid with a row of headings, read as a sheet of one layout."""

from dataclasses import replace

import pyarrow.compute as pc

from admin.files.body import check_totals, split_body
from admin.files.columns import constant, type_sheet
from admin.files.faults import FaultyInput, refusal
from admin.files.grid import Cells, Grid
from admin.files.headings import NAMED_BY_OPTION, Headings, heading_faults
from admin.files.mending import origins
from admin.files.options import ReadOptions
from admin.files.sheet import Sheet


def read_table(grid: Grid, headings: Headings, options: ReadOptions) -> Sheet:
    """Raises FaultyInput if the headings are wrong, or the whole table is in doubt."""
    if faults := heading_faults(grid, headings):
        raise FaultyInput(faults)
    layout = headings.layout
    body = split_body(grid, headings)
    given = body.columns(headings)
    if headings.rejects_column is not None:
        # Ids lose their apostrophe in any file, so they must not lose another here.
        guarded = [c.name for c in layout.columns if c.type != "id" and c.name in given]
        given |= {name: _unguarded(given[name]) for name in guarded}
    named = NAMED_BY_OPTION.get(layout.kind)
    if named and options.name:
        if named in given and {text.strip() for text in given[named].distinct[0]} - {options.name}:
            raise refusal(grid.source, f"gives its own names in the column {named}; omit --name")
        given[named] = constant(body.records, named, options.name)
    sheet = type_sheet(layout, given, body.records, options)
    # The cells of a misshapen row are in the wrong columns, so their faults would mislead.
    misshapen = {fault.row for fault in body.faults}
    check_totals(sheet, body.totals, headings)
    sheet.faults = body.faults + [fault for fault in sheet.faults if fault.row not in misshapen]
    sheet.warnings = [*grid.warnings, *body.warnings, *sheet.warnings]
    if headings.rejects_column is not None:
        sheet.mends = origins(body.records.column(headings.rejects_column, ""))
    if options.id_prefix:
        for name in sheet.frame.columns[sheet.frame.columns.str.endswith("_id")]:
            sheet.frame[name] = options.id_prefix + sheet.frame[name]
    return sheet


def _unguarded(cells: Cells) -> Cells:
    """Without the apostrophe that a rejects file puts before what could pass for a formula."""
    return replace(cells, text=pc.replace_substring_regex(cells.text, r"^'('*\s*[-=+@])", r"\1"))
