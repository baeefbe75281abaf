"""Releasing payments to the bank, and recording those that come back."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from sqlalchemy import Connection, select

from admin.database import Database
from admin.importing.links import registered
from admin.ledger import payments as ledger
from admin.ledger.accounts import BANK
from admin.ledger.periods import DAY, periods
from admin.ledger.postings import Step, day_number
from admin.schema.ledger import ledger_steps
from admin.schema.records import products
from jobs import clock
from jobs.settings import Settings
from reports.csv_text import write_csv
from reports.queries.payments import payment_listing, with_payees
from valuation.errors import SeriatimError
from valuation.money import DECIMALS, to_major

RELEASE = "release"


class Release(NamedTuple):
    file: Path
    payments: int

    def __str__(self) -> str:
        return f"Payments released: {self.payments:,}, in {self.file}."


@contextmanager
def _step(
    database: Database, job: str, today: date, reason: str | None = None
) -> Iterator[tuple[Step, int]]:
    """A transaction, and its business date: the day after the last night, but not after today."""
    with database.write() as connection:
        books = periods(connection)
        if books is None:
            raise SeriatimError("there are no payments until the first month has been closed")
        step = Step.begin(connection, books.open_from)
        yield step, day_number(min(books.last_night + DAY, max(today, books.last_night)))
        step.finish(job, clock.stamp(), reason=reason)


def _numbers(names: Sequence[str]) -> list[int]:
    for name in names:
        if not re.fullmatch(r"P[0-9]{1,18}", name):
            raise SeriatimError(f"expected a payment's id, such as P000000042, not {name!r}")
    return [int(name[1:]) for name in names]


def _refuse_others(numbers: list[int], rows: pd.DataFrame, what: str) -> None:
    if others := sorted(set(numbers) - set(rows["payment_id"])):
        raise SeriatimError(f"{ledger.payment_name(others[0])} is not {what}; nothing was changed")


def _file_name(step_id: int) -> str:
    return f"release-{step_id:06d}.csv"


def _hand_over(connection: Connection, folder: Path) -> None:
    """Give each draft whose release committed its real name, and throw away any other.

    A bank file is never written twice, so one that has been taken away does not come back.
    """
    for draft in sorted(folder.glob(".release-[0-9]*.draft")):
        number, steps = int(draft.stem.rpartition("-")[2]), ledger_steps.c
        if connection.scalar(select(steps.job).where(steps.step_id == number)) == RELEASE:
            draft.rename(folder / f"{draft.stem[1:]}.csv")
        else:
            draft.unlink()


def _refuse_unknown_files(connection: Connection, folder: Path) -> None:
    """A restored database would pay again whatever was released after its backup."""
    steps = select(ledger_steps.c.step_id).where(ledger_steps.c.job == RELEASE)
    known = {_file_name(number) for number in connection.scalars(steps)}
    found = {file.name for file in folder.glob(f"release-{'[0-9]' * 6}.csv")}
    if unknown := sorted(found - known):
        raise SeriatimError(
            f"{folder} holds {', '.join(unknown)}, from another database or from before a restore. "
            "Record what was paid with `seriatim payments paid`, and then move each such file "
            "away; nothing was released"
        )


def _write_draft(target: Path, rows: pd.DataFrame) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with target.with_name(f".{target.stem}.draft").open("w", encoding="utf-8", newline="") as file:
        write_csv(file, *payment_listing(rows))
        file.flush()
        os.fsync(file.fileno())


def release(
    database: Database, settings: Settings, today: date, names: Sequence[str] = ()
) -> Release | None:
    """Release the named payments, or all that are not held. The caller holds the job."""
    folder, numbers, done = Path(settings.out, "payments"), _numbers(names), None
    with database.read() as connection:
        _hand_over(connection, folder)
        if not numbers and ledger.to_release(connection, []).empty:
            return None
    with _step(database, RELEASE, today) as (step, day):
        connection = step.connection
        ledger.leave_to_old_system(step, settings.go_live)
        rows = ledger.to_release(connection, numbers)
        _refuse_others(numbers, rows, "a payment that awaits release")
        if len(rows):
            _refuse_unknown_files(connection, folder)
            rows = with_payees(connection, rows)
            done = Release(folder / _file_name(step.step_id), len(rows))
            _write_draft(done.file, rows)
            ledger.record_outcome(step, rows, ledger.RELEASED, day)
    with database.read() as connection:
        _hand_over(connection, folder)
    return done


def record_paid(database: Database, names: Sequence[str], reason: str, today: date) -> None:
    """They went some other way, or in a release that a restore has lost, so no file is written."""
    numbers = _numbers(names)
    with database.job(), _step(database, "paid", today, reason) as (step, day):
        rows = ledger.to_release(step.connection, numbers)
        _refuse_others(numbers, rows, "a payment that awaits release")
        ledger.record_outcome(step, with_payees(step.connection, rows), ledger.RELEASED, day)


def record_return(database: Database, names: Sequence[str], reason: str, today: date) -> None:
    """The money is owed again, as a new payment that is held until it is released by name."""
    numbers = _numbers(names)
    with database.job(), _step(database, "return", today, reason) as (step, day):
        rows = ledger.returnable(step.connection, numbers)
        _refuse_others(numbers, rows, "a payment that was released and has not come back")
        ledger.record_outcome(step, rows, ledger.RETURNED, day)
        ledger.raise_payments(step, rows.assign(night=day, replaces=rows["payment_id"]), None)


def record_recovery(
    database: Database, policy_id: str, amount: Decimal, reason: str, today: date
) -> None:
    """Money has come back towards an overpayment."""
    with database.job(), _step(database, "recovery", today, reason) as (step, day):
        keys = registered(step.connection, pd.Series([policy_id]))["policy_key"]
        owed = ledger.to_recover(step.connection)
        owed = owed[owed["policy_key"].isin(keys)]
        if owed.empty:
            raise SeriatimError(f"there is nothing to recover on policy {policy_id}")
        product = products.c.product_key == int(owed["product_key"].iloc[0])
        currency = step.connection.execute(select(products.c.currency).where(product)).scalar_one()
        minor, most = amount.scaleb(DECIMALS[currency]), int(owed["amount"].iloc[0])
        if not 0 < minor <= most or minor % 1:
            raise SeriatimError(
                f"expected an amount in {currency} of up to {to_major(most, currency):,f}, which "
                f"is what is to be recovered on policy {policy_id}, not {amount}"
            )
        ledger.post_overpayments(step, owed.assign(amount=-int(minor), due=day), BANK)
