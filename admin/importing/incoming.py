"""All the rows of one kind that an import brings, and what is known while checking them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from admin.batches import View
from admin.files.sheet import Sheet
from admin.products import StoredProduct, load_products
from valuation.months import Flags, months_of


@dataclass
class Context:
    connection: Connection
    batch: int
    amend: bool
    # By column, the ids of refused rows: what refers to them is not also reported as unknown.
    refused: dict[str, set[str]] = field(default_factory=dict)
    # Some file could not be read, and it may hold what the others refer to.
    incomplete: bool = False

    @cached_property
    def view(self) -> View:
        return View.load(self.connection, self.batch)

    @cached_property
    def products(self) -> dict[int, StoredProduct]:
        return load_products(self.connection, self.view)


class Incoming:
    """`rows` is indexed by position, and gains the stored columns as they are worked out."""

    def __init__(self, sheets: list[Sheet]) -> None:
        self.sheets, self.layout = sheets, sheets[0].layout
        self.rows = pd.concat([sheet.frame for sheet in sheets], ignore_index=True)
        self.sheet = np.repeat(np.arange(len(sheets)), [len(sheet.frame) for sheet in sheets])
        self._row = np.concatenate([sheet.frame.index.to_numpy() for sheet in sheets])
        self.sound = ~np.concatenate(
            [sheet.frame.index.isin([fault.row for fault in sheet.faults]) for sheet in sheets]
        )
        for column in self.layout.columns:
            if column.type == "month":
                dates = self.rows[column.name]
                months = months_of(dates.fillna(pd.Timestamp(0)))
                self.rows[column.name] = pd.arrays.IntegerArray(months, dates.isna().to_numpy())

    def place(self, position: int) -> str:
        return f"{self.sheets[self.sheet[position]].source}, row {self._row[position]}"

    def refuse_row(self, position: int, column: str, expected: str) -> None:
        self.sheets[self.sheet[position]].refuse_row(self._row[position], column, expected)
        self.sound[position] = False

    def refuse(
        self,
        where: Flags | pd.Series,
        column: str,
        expected: str,
        among: pd.DataFrame | None = None,
    ) -> None:
        """Refuse the rows that `where` selects, of all rows or of those `among` them."""
        chosen = pd.array(where, dtype="boolean").to_numpy(dtype=bool, na_value=False)
        for position in (self.rows if among is None else among).index[chosen]:
            self.refuse_row(position, column, expected)
