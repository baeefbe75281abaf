"""What ran, what is due and what has failed. The scheduler works from the same answer."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import count

from sqlalchemy import Connection

from admin import job_log
from admin.database import Database
from admin.job_log import DONE, FAILED, KILLED, MONTH_END, NIGHTLY, WAITING, WHY_KILLED, Entry
from admin.ledger.periods import DAY, periods
from admin.runs import all_runs, closed_months
from admin.timetable import Timetable
from reports.queries.stored import Listing
from valuation.months import month_name, month_of

_RUNNING = "running"


@dataclass(frozen=True)
class Duty:
    """A job still to be done. `attempt` is the last try at it, if that did not succeed."""

    job: str
    period: str
    due_at: datetime
    attempt: Entry | None


@dataclass(frozen=True)
class Status:
    """`jobs` lists the latest that ran and then those to come. All is well if no `problems`."""

    jobs: Listing
    problems: list[str]
    # Nothing falls due until a month has been closed.
    live: bool


def _unsuccessful(connection: Connection, **matching: str) -> Entry | None:
    entry = job_log.latest(connection, **matching)
    return entry if entry and entry.outcome != DONE else None


def _nights(connection: Connection, processed: date, timetable: Timetable, now: datetime) -> Duty:
    first, attempt = processed + DAY, _unsuccessful(connection, job=NIGHTLY)
    due_at = timetable.night_due(first)
    if attempt and attempt.outcome:
        # The nights may have been posted by a job that then failed to release their payments.
        first, due_at = processed, min(due_at, attempt.started_at)
    return Duty(NIGHTLY, str(max(first, timetable.last_night_due(now))), due_at, attempt)


def duties(connection: Connection, timetable: Timetable, now: datetime) -> Iterator[Duty]:
    """The nights, then each month that has fallen due, then the next month to do so."""
    if (books := periods(connection)) is None:
        return
    yield _nights(connection, books.last_night, timetable, now)

    valued = {run.month for run in all_runs(connection).values() if not run.trial}
    for month in count(month_of(books.open_from)):
        # A run may have been stored by a job that then failed to write its reports.
        attempt = _unsuccessful(connection, job=MONTH_END, period=month_name(month))
        if attempt or month not in valued:
            duty = Duty(MONTH_END, month_name(month), timetable.month_end_due(month), attempt)
            yield duty
            if duty.due_at > now:
                return


def _settled(entry: Entry, running: bool) -> Entry:
    if entry.outcome:
        return entry
    if running:
        return replace(entry, outcome=_RUNNING)
    return replace(entry, outcome=KILLED, message=WHY_KILLED)


def _state(duty: Duty, timetable: Timetable, now: datetime) -> str:
    if now < duty.due_at:
        return "next"
    late = now > duty.due_at + timedelta(hours=timetable.overdue_after_hours)
    return "overdue" if late else "due"


def status(database: Database, timetable: Timetable, now: datetime, last: int = 10) -> Status:
    """A failure stands until the same job next succeeds, or its month is closed. `now` is UTC."""
    # The lock is tried on both sides of the reading, as a job may start or end meanwhile.
    running = database.job_is_running()
    with database.read() as connection:
        history = job_log.entries(connection, last)[::-1]
        latest = [job_log.latest(connection, job=job) for job in (NIGHTLY, MONTH_END)]
        closed = [month_name(month) for month in closed_months(connection)]
        to_do = list(duties(connection, timetable, now))
    running = running or database.job_is_running()

    rows = [
        (e.job, e.period, e.outcome, timetable.local(e.started_at), e.started_by, e.message)
        for e in (_settled(entry, running) for entry in history)
    ]
    problems = [
        f"{e.job} {e.period} {e.outcome}: {e.message}"
        for e in (_settled(entry, running) for entry in latest if entry)
        if e.outcome in (FAILED, KILLED) and e.period not in closed
    ]
    for duty in to_do:
        state, due, why = _state(duty, timetable, now), timetable.local(duty.due_at), ""
        if duty.attempt and duty.attempt.outcome == WAITING:
            why = f"waiting for data: {duty.attempt.message}"
        rows.append((duty.job, duty.period, state, due, "", why))
        if state == "overdue":
            since = f"{duty.job} {duty.period} has been due since {due:%Y-%m-%d %H:%M}"
            problems.append(f"{since}, {why}" if why else since)
    columns = ("job", "period", "state", "time", "by", "message")
    return Status(Listing(columns, list(rows)), problems, live=bool(to_do))
