"""Sizes well above real use, beyond which a file is refused before it can exhaust memory."""

from typing import IO
from xml.parsers import expat

from admin.files.faults import refusal

MEGABYTE = 2**20
MAX_FILE_BYTES = 2_000 * MEGABYTE
MAX_DOCUMENT_BYTES = 20 * MEGABYTE  # TOML and XML, which are parsed whole
MAX_LINE_BYTES = MEGABYTE
MAX_UNPACKED_BYTES = 1_000 * MEGABYTE
MAX_PACKING_RATIO = 100  # Real workbooks unpack to some ten times their size.
MAX_SHEET_ROWS = 1_048_576
MAX_COLUMNS = 2_000
MAX_CELLS = 300_000_000
MAX_CELL_LENGTH = 10_000
MAX_ID_LENGTH = 200


def check_size(source: str, size: int, limit: int, what: str = "the file is") -> None:
    if size > limit:
        raise refusal(
            source, f"{what} {size / MEGABYTE:,.0f} MB, over the limit of {limit // MEGABYTE:,} MB"
        )


def check_shape(source: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise refusal(source, f"has {columns:,} columns, over the limit of {MAX_COLUMNS:,}")
    if rows * columns > MAX_CELLS:
        raise refusal(source, f"has {rows * columns:,} cells, over the limit of {MAX_CELLS:,}")


class _RootReached(Exception):
    pass


def check_no_entities(source: str, stream: IO[bytes], encoding: str | None = None) -> None:
    """Refuse XML with a document type, the only place where an entity can be declared.

    Raises ExpatError if the stream does not start as XML.
    """

    def on_doctype(*_: object) -> None:
        raise refusal(source, "has an XML DOCTYPE, which is not read as it can declare entities")

    def on_root(*_: object) -> None:
        raise _RootReached

    parser = expat.ParserCreate(encoding)
    parser.StartDoctypeDeclHandler = on_doctype
    parser.StartElementHandler = on_root
    try:
        parser.Parse(stream.read(MEGABYTE), True)
    except _RootReached:
        return
