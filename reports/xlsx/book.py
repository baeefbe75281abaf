"""A workbook: openpyxl lays out the sheets, styles and charts, and the rows are then put in."""

import io
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils.indexed_list import IndexedList
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.writer.excel import ExcelWriter

from reports.xlsx import style
from reports.xlsx.cells import legible
from reports.xlsx.sheet import Column, Sheet
from reports.xlsx.style import Style

_NO_ROWS = re.compile(rb"<sheetData\s*/>|<sheetData></sheetData>")
_LONGEST_NAME = 31
# In characters: what fits across A4 upright, and on its side at the smallest legible scale.
_UPRIGHT, _SIDEWAYS = 112, 230


def _margin_text(text: str) -> str:
    """In a page's header or footer, & starts a code and all three parts share 255 characters."""
    return legible(text)[:100].replace("_x", "_ x").replace("\n", " ").replace("&", "&&")


class Book:
    def __init__(self, title: str, author: str, created: datetime, footer: str) -> None:
        self.sheets: list[Sheet] = []
        self.spools = ExitStack()
        self._footer = footer or title
        self._ids: dict[Style, int] = {}
        self._book = Workbook(write_only=True)
        # Column widths are measured in the first font, which openpyxl has no public way to set.
        self._book._fonts = IndexedList([style.TEXT.font()])  # type: ignore[attr-defined]
        self._book._named_styles["Normal"].font = style.TEXT.font()  # type: ignore[attr-defined]
        about = self._book.properties
        about.title, about.creator = legible(title), legible(author)
        about.created = about.modified = created.replace(microsecond=0)

    def sheet(
        self, name: str, widths: Sequence[float | Column], *, landscape: bool | None = None
    ) -> Sheet:
        """A new last sheet, with its columns' widths. The name is made legal and unique."""
        sizes = [width.width if isinstance(width, Column) else width for width in widths]
        page = self._book.create_sheet(self._free_name(name))
        page.sheet_view.showGridLines = False
        page.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        page.page_margins = PageMargins(0.5, 0.5, 0.6, 0.7, 0.3, 0.35)
        setup = page.page_setup
        sideways = sum(sizes) > _UPRIGHT if landscape is None else landscape
        setup.orientation, setup.paperSize = "landscape" if sideways else "portrait", 9
        setup.fitToWidth, setup.fitToHeight = int(sum(sizes) // _SIDEWAYS) + 1, 0
        for part, text in (
            (page.oddFooter.left, _margin_text(self._footer)),
            (page.oddFooter.right, "Page &P of &N"),
        ):
            part.text, part.size, part.font = text, 8, f"{style.TYPEFACE},Regular"
            part.color = style.GREY
        spool = self.spools.enter_context(SpooledTemporaryFile(2**23))  # noqa: SIM115
        self.sheets.append(Sheet(page, sizes, spool, self._style_id))
        return self.sheets[-1]

    def define(self, name: str, reference: str) -> None:
        """Name a cell or range, given as by `Sheet.ref`."""
        self._book.defined_names[name] = DefinedName(name, attr_text=reference)

    def _free_name(self, wanted: str) -> str:
        stem = re.sub(r"[\\/?*:\[\]\t\n\U00010000-\U0010ffff]|_(?=x)", "-", legible(wanted))
        # Excel keeps the name History for itself.
        taken = {"history", *(sheet.name.casefold() for sheet in self.sheets)}
        name, number = stem[:_LONGEST_NAME].strip("' ") or "Sheet", 1
        while name.casefold() in taken:
            number += 1
            suffix = f" ({number})"
            name = (stem[: _LONGEST_NAME - len(suffix)].strip("' ") or "Sheet") + suffix
        return name

    def _style_id(self, look: Style) -> int:
        if look not in self._ids:
            cell = WriteOnlyCell(self.sheets[0].page)
            look.apply(cell)
            self._ids[look] = cell.style_id
        return self._ids[look]

    def save(self, path: Path) -> None:
        for sheet in self.sheets:
            # openpyxl takes links only from cells, and forgets them when it starts a sheet.
            sheet.page._get_writer()
            sheet.page._hyperlinks.extend(sheet.links)
        frame = io.BytesIO()
        # Workbook.save would stamp the time of day on it.
        ExcelWriter(self._book, ZipFile(frame, "w")).save()
        sheets = {sheet.page.path.lstrip("/"): sheet for sheet in self.sheets}
        with ZipFile(frame) as parts, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=3) as archive:
            for name in parts.namelist():
                large = name in sheets and sheets[name].spool.tell() > 2**30
                # A part opened by name is dated 1980, not now.
                with archive.open(name, "w", force_zip64=large) as part:
                    if name in sheets:
                        _fill_in(part, parts.read(name), sheets[name])
                    else:
                        part.write(parts.read(name))


def _fill_in(part: IO[bytes], frame: bytes, sheet: Sheet) -> None:
    """Write the sheet that openpyxl laid out, with its columns and rows put in."""
    head, tail = _NO_ROWS.split(frame)
    columns = "".join(
        f'<col min="{number}" max="{number}" width="{width:g}" customWidth="1"/>'
        for number, width in enumerate(sheet.widths, 1)
    )
    part.write(head + f"<cols>{columns}</cols><sheetData>".encode())
    sheet.spool.seek(0)
    shutil.copyfileobj(sheet.spool, part)
    part.write(b"</sheetData>" + tail)


@contextmanager
def workbook(
    path: Path, title: str, *, author: str, created: datetime, footer: str = ""
) -> Iterator[Book]:
    """A workbook that is saved if the block ends well."""
    book = Book(title, author, created, footer)
    with book.spools:
        yield book
        book.save(path)
