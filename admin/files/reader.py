"""From files, folders and workbooks to typed sheets."""

import hashlib
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from admin.files.faults import Fault
from admin.files.layout import Layout
from admin.files.options import ReadOptions
from admin.files.sheet import Sheet


@dataclass(frozen=True)
class ProductsFile:
    source: str
    sha256: str
    tables: dict[str, Any]


@dataclass
class Reading:
    """Faults of whole files are here; those of cells are on their sheet."""

    sheets: list[Sheet] = field(default_factory=list)
    products: list[ProductsFile] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read(paths: Sequence[Path], layouts: Sequence[Layout], options: ReadOptions) -> Reading:
    reading = Reading()
    kinds = {layout.kind: layout for layout in layouts}
    for path in (f for p in paths for f in (sorted(p.iterdir()) if p.is_dir() else [p])):
        try:
            digest = hashlib.sha256(path.read_bytes()).hexdigest()
            if path.suffix == ".toml":
                tables = tomllib.loads(path.read_text(encoding="utf-8-sig"))
                reading.products.append(ProductsFile(str(path), digest, tables))
                continue
            if path.suffix == ".xlsx":
                found = pd.read_excel(path, sheet_name=None, dtype=str, keep_default_na=False)
            else:
                found = {path.stem: pd.read_csv(path, dtype=str, keep_default_na=False)}
        except (OSError, ValueError) as error:
            reading.faults.append(Fault(str(path), str(error)))
            continue
        for name, cells in found.items():
            layout = kinds.get(options.kind or name) or kinds.get(path.stem)
            if layout is None:
                reading.faults.append(Fault(str(path), "not recognised; name its kind with --as"))
            else:
                cells.index += 2
                reading.sheets.append(_typed(layout, cells, str(path), digest))
    return reading


def read_rows(
    layout: Layout, rows: list[dict[str, str]], source: str, options: ReadOptions
) -> Sheet:
    """Type records given on the command line."""
    cells = pd.DataFrame(rows, index=range(1, len(rows) + 1)).fillna("")
    return _typed(layout, cells, source, hashlib.sha256(repr(rows).encode()).hexdigest())


def _typed(layout: Layout, cells: pd.DataFrame, source: str, digest: str) -> Sheet:
    cells = cells.reindex(columns=[column.name for column in layout.columns], fill_value="")
    sheet = Sheet(layout, source, digest, pd.DataFrame(index=cells.index), cells)
    for column in layout.columns:
        text = cells[column.name].astype("string[pyarrow]").replace("", None)
        if column.type in ("id", "text"):
            values = text
        elif column.type == "code":
            values = text.where(text.isin(column.choices))
            values = values.astype(pd.CategoricalDtype(list(column.choices)))
        elif column.type in ("date", "birth_date", "month"):
            values = pd.to_datetime(text, format="ISO8601", errors="coerce").astype("M8[s]")
        else:
            values = pd.to_numeric(text, errors="coerce").astype("float64")
            if column.minimum is not None:
                values = values.mask(values < column.minimum)
            if column.maximum is not None:
                values = values.mask(values > column.maximum)
        sheet.frame[column.name] = values
        wrong = values.isna() & (text.notna() | (not column.optional))
        sheet.refuse(wrong, column.name, f"a valid {column.type}")
    return sheet
