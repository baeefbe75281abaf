"""Each night's list of payments to release, and its exceptions."""

from datetime import date
from pathlib import Path

import pandas as pd
from sqlalchemy import Connection

from admin.atomic import replacing
from admin.ledger.payments import unreleased
from admin.schema.ledger import payments
from reports.csv_text import write_csv
from reports.queries import payments as query
from reports.queries.stored import Listing


def _write(path: Path, table: Listing) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, *table)


def write_night_files(connection: Connection, out: Path, first: date, last: date) -> None:
    """The last night always has its two files, and an earlier one where there is anything to say.

    They are written before the nights commit, so that a job that is killed cannot lose them.
    """
    folder, final = out / "nights", pd.Timestamp(last)
    due = unreleased(
        connection, payments.c.night.between(first, last), payments.c.replaces.is_(None)
    )
    due = query.with_payees(connection, due) if len(due) else due
    found = query.exception_rows(connection, first)
    raised = pd.to_datetime(found["night"]).fillna(final)
    for night in sorted({*due["night"].unique(), final}):
        rows = due[due["night"] == night]
        table = query.payment_listing(rows) if len(rows) else Listing(query.PAYMENT, [])
        _write(folder / f"payments-{night.date()}.csv", table)
    for night in sorted({*raised[raised <= final].unique(), final}):
        _write(
            folder / f"exceptions-{night.date()}.csv",
            query.exception_listing(found[raised == night]),
        )
