"""Commands that keep the books: the nights, the periods and the ledger."""

from datetime import date, timedelta
from typing import Annotated

import typer

from jobs.commands.options import Db, Format, FormatOption, Month, Out
from jobs.commands.output import print_table, say
from jobs.commands.queries import By

app = typer.Typer()


def day(text: str) -> date:
    from valuation.months import FIRST_YEAR, LAST_YEAR

    try:
        if FIRST_YEAR < (found := date.fromisoformat(text)).year <= LAST_YEAR:
            return found
    except ValueError:
        pass
    raise typer.BadParameter(f"expected a date as YYYY-MM-DD, such as 2025-12-31, not {text!r}")


def not_blank(text: str) -> str:
    if not text.strip():
        raise typer.BadParameter("expected a reason, for the auditor")
    return text


Reason = Annotated[str, typer.Option(metavar="TEXT", parser=not_blank, help="Why.")]


@app.command()
def nightly(
    through: Annotated[
        date | None, typer.Option(metavar="DATE", parser=day, help="By default, yesterday.")
    ] = None,
    db: Db = None,
) -> None:
    """Process each business day that has not been processed, and any late news."""
    from admin.job_log import NIGHTLY
    from jobs import clock
    from jobs import nightly as job
    from jobs.logged import logged
    from jobs.progress import progress_bar
    from jobs.settings import connect
    from valuation.errors import SeriatimError

    database, settings = connect(db)
    today = clock.today(settings.schedule.zone)
    if through and through > today:
        raise SeriatimError(f"{through} has not come yet; the latest day to process is {today}")
    through = through or today - timedelta(days=1)
    with logged(database, NIGHTLY, str(through)) as note, progress_bar() as progress:
        done = job.nightly(database, through, settings, progress)
        note.message = str(done)
    say(str(done))


@app.command()
def close(
    month: Month,
    out: Out = None,
    no_reports: Annotated[bool, typer.Option("--no-reports", help="Close only.")] = False,
    db: Db = None,
) -> None:
    """Lock the month's latest run, post its reserves and write its final reports."""
    from jobs import close as job
    from jobs.progress import progress_bar
    from jobs.settings import connect
    from valuation.months import month_name

    database, settings = connect(db)
    with progress_bar() as progress:
        run = job.close(database, month, settings, progress)
    say(f"{month_name(month)} is closed on run {run.run_id}.")
    if not no_reports:
        from jobs.reporting import write_reports

        say(write_reports(database, run, settings, out))


@app.command()
def reopen(month: Month, reason: Reason, db: Db = None) -> None:
    """Unlock the latest closed month, keeping its run."""
    from jobs import close as job
    from jobs.settings import connect
    from valuation.months import month_name

    run = job.reopen(connect(db)[0], month, reason)
    say(f"{month_name(month)} is open again. Run {run.run_id} is kept; its reserves are reversed.")


@app.command()
def journal(
    month: Month,
    by: Annotated[By, typer.Option(help="Sum each day by product, or list all.")] = By.product,
    form: FormatOption = Format.table,
    db: Db = None,
) -> None:
    """Print the month's postings, for the general ledger."""
    from jobs.settings import connect
    from reports.queries import journal as query

    database, settings = connect(db, read_only=True)
    lines = query.journal_by_policy if by is By.policy else query.journal
    with database.read() as connection:
        print_table(*lines(connection, month, settings.accounts), form)


@app.command()
def policy(
    policy_id: str,
    as_of: Annotated[
        date | None, typer.Option(metavar="DATE", parser=day, help="By default, today.")
    ] = None,
    form: FormatOption = Format.table,
    db: Db = None,
) -> None:
    """Print a policy's terms, status, history, statement, surrender value and loan limit."""
    from jobs import clock
    from jobs.settings import connect
    from reports.queries import policy as query

    with connect(db, read_only=True)[0].read() as connection:
        lines = query.policy(connection, policy_id, as_of or clock.today())
    print_table(query.Line._fields, lines, form)
