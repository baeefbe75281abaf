"""The nightly job: bring the ledger up to a business date."""

from dataclasses import dataclass
from datetime import date

from admin.database import Database
from admin.ledger.periods import DAY, NIGHTLY, periods
from admin.ledger.postings import Step
from jobs import clock
from jobs.progress import Progress, silent
from jobs.settings import Settings


@dataclass
class Processed:
    """What one run of the job did. `last_night` is None until the opening month is closed."""

    last_night: date | None = None
    nights: int = 0
    postings: int = 0
    corrections: int = 0


def catch_up(
    database: Database, through: date, settings: Settings, progress: Progress = silent
) -> Processed:
    """As `nightly`, for a caller that already holds the job."""
    with database.write() as connection:
        books = periods(connection)
        if books is None or through <= books.last_night:
            return Processed(books.last_night if books else None)
        nights = {"first_night": books.last_night + DAY, "last_night": through}
        Step.begin(connection, books.open_from).finish(NIGHTLY, clock.stamp(), **nights)
        return Processed(through, (through - books.last_night).days)


def nightly(
    database: Database, through: date, settings: Settings, progress: Progress = silent
) -> Processed:
    """Post any late news, then process each day up to `through` that has not been."""
    with database.job():
        return catch_up(database, through, settings, progress)
