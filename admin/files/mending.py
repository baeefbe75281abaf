"""Mended rows from a rejects file, which take the place of the rows that they came from."""

import re
from collections import defaultdict
from collections.abc import Sequence

from admin.files.grid import Cells
from admin.files.sheet import Sheet

_ORIGIN = re.compile(r"Row ([0-9]{1,10}) of .*? \[([0-9a-f]{12})\]", re.DOTALL)


def origin_note(sheet: Sheet, row: int) -> str:
    return f"Row {row} of {sheet.source} [{sheet.fingerprint}]"


def origins(notes: Cells) -> list[tuple[str, int]]:
    found = map(_ORIGIN.match, notes.text.to_pylist())
    return [(origin[2], int(origin[1])) for origin in found if origin]


def drop_mended(sheets: Sequence[Sheet]) -> None:
    """Drop each row for which a rejects file in the same import has a replacement."""
    mended = defaultdict(set)
    for sheet in sheets:
        for fingerprint, row in sheet.mends:
            mended[fingerprint].add(row)
    for sheet in sheets:
        if rows := mended.get(sheet.fingerprint):
            kept = ~sheet.frame.index.isin(rows)
            sheet.frame, sheet.cells = sheet.frame[kept], sheet.cells[kept]
            sheet.faults = [fault for fault in sheet.faults if fault.row not in rows]
            sheet.warnings.append(
                f"{sheet.source}: {len(rows):,} row(s) are replaced by those of a rejects file."
            )
