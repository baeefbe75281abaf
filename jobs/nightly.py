"""The nightly job: bring the ledger up to a business date."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from sqlalchemy import Connection

from admin.batches import last_batch
from admin.database import Database
from admin.ledger.payments import leave_to_old_system
from admin.ledger.periods import DAY, NIGHTLY, Periods, periods
from admin.ledger.postings import Step
from admin.ledger.processing import Processing
from admin.lifecycle.loading import Shelf
from jobs import clock
from jobs.night_files import write_night_files
from jobs.payments import Release, release
from jobs.progress import Progress, silent
from jobs.settings import Settings
from valuation.months import last_day, month_of


@dataclass
class Processed:
    """What one run of the job did. `last_night` is None until the opening month is closed."""

    last_night: date | None = None
    nights: int = 0
    postings: int = 0
    corrections: int = 0
    released: Release | None = None

    def __str__(self) -> str:
        if self.last_night is None:
            return "There is nothing to do until the first month has been closed."
        said = []
        if self.nights:
            nights = "1 night" if self.nights == 1 else f"{self.nights:,} nights"
            said.append(
                f"Processed {nights} through {self.last_night}; postings: {self.postings:,}."
            )
        if self.corrections:
            said.append(f"Postings for late news: {self.corrections:,}.")
        if self.released:
            said.append(str(self.released))
        return " ".join(said) or f"There is nothing to do: the books are up to {self.last_night}."


def _step(
    connection: Connection, books: Periods, through: date, settings: Settings, done: Processed
) -> None:
    """Late news, and the nights up to `through` or the end of their month."""
    first, step = books.last_night + DAY, Step.begin(connection, books.open_from)
    last = max(min(through, last_day(month_of(first))), books.last_night)
    shelf, stamp, nights = Shelf.load(connection, books, last), clock.stamp(), {}
    work = Processing(step, books, shelf, settings.go_live, settings.policies_at_a_time)
    leave_to_old_system(step, settings.go_live)
    done.corrections += work.late_news()
    if last >= first:
        done.postings += work.nights(last)
        done.nights += (last - books.last_night).days
        nights = {"first_night": first, "last_night": last}
        write_night_files(connection, Path(settings.out), first, last)
    work.record_lapses(stamp)
    step.finish(NIGHTLY, stamp, **nights)


def catch_up(
    database: Database, through: date, settings: Settings, progress: Progress = silent
) -> Processed:
    """As `nightly`, for a caller that already holds the job. A month is one transaction."""
    done = Processed()
    while True:
        with database.write() as connection:
            books = periods(connection)
            if books is None:
                return done
            done.last_night, left = books.last_night, (through - books.last_night).days
            if left <= 0 and books.last_batch == last_batch(connection):
                return done
            progress("Processing the nights", done.nights, done.nights + max(left, 1))
            _step(connection, books, through, settings, done)


def nightly(
    database: Database, through: date, settings: Settings, progress: Progress = silent
) -> Processed:
    """Post any late news, then process each day up to `through` that has not been."""
    with database.job():
        done = catch_up(database, through, settings, progress)
        if settings.auto_release and done.last_night:
            done.released = release(database, settings, through + DAY)
        return done


def release_payments(
    database: Database, settings: Settings, today: date, names: Sequence[str] = ()
) -> Release | None:
    """Late news is posted first, so that nothing goes that is known not to be due."""
    with database.job():
        catch_up(database, date.min, settings)
        return release(database, settings, today, names)
