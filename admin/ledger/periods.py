"""How far the books have got: the months closed and the nights processed."""

from datetime import date, timedelta
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from admin.runs import closed_months
from admin.schema.ledger import ledger_steps
from valuation.months import first_day

DAY = timedelta(days=1)
NIGHTLY = "nightly"


class Periods(NamedTuple):
    """`start` is the first day after the opening month, and `open_from` after the latest closed.
    `last_night` is the day before `start` until a night has been processed."""

    start: date
    open_from: date
    last_night: date
    # The last batch whose news has reached the ledger.
    last_batch: int


def first_night(connection: Connection) -> date | None:
    return connection.scalar(select(func.min(ledger_steps.c.first_night)))


def last_night(connection: Connection) -> date | None:
    """The last business day processed, if any has been."""
    return connection.scalar(select(func.max(ledger_steps.c.last_night)))


def periods(connection: Connection) -> Periods | None:
    """None until the opening month has been closed."""
    closed = closed_months(connection)
    if not closed:
        return None
    start, steps = first_day(closed[0] + 1), ledger_steps.c
    batch = connection.scalar(select(func.max(steps.last_batch_id)).where(steps.job == NIGHTLY))
    last = last_night(connection) or start - DAY
    return Periods(start, first_day(closed[-1] + 1), last, batch or 0)
