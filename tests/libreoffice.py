"""Recalculating workbooks in a real spreadsheet program."""

import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from openpyxl import load_workbook

from tests.conftest import require


def recalculate(*paths):
    """Each workbook as LibreOffice calculates it, opened with values in place of formulas.

    The program is slow to start, so give it all of a test module's workbooks at once.
    """
    program = shutil.which("soffice") or shutil.which("libreoffice")
    require(program, "LibreOffice Calc (the package libreoffice-calc)")
    with TemporaryDirectory() as name:
        work = Path(name)
        copies = [shutil.copy(path, work / f"{n}.xlsx") for n, path in enumerate(paths)]
        # With a profile of its own, it does not hand the work to a copy that is already running.
        profile = f"-env:UserInstallation={(work / 'profile').as_uri()}"
        convert = ["--headless", "--convert-to", "xlsx", "--outdir", work / "done"]
        subprocess.run(
            [program, profile, *convert, *copies], check=True, capture_output=True, timeout=900
        )
        return [load_workbook(work / "done" / copy.name, data_only=True) for copy in copies]


def named(workbook, name):
    """The value of the one cell that a defined name stands for."""
    ((sheet, cell),) = workbook.defined_names[name].destinations
    return workbook[sheet][cell].value


def error_cells(workbook):
    return [
        f"{sheet.title}!{cell.coordinate} {cell.value}"
        for sheet in workbook
        for row in sheet.iter_rows()
        for cell in row
        if cell.data_type == "e"
    ]
