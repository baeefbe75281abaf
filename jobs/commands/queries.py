"""Commands that read stored runs."""

from enum import StrEnum
from itertools import groupby
from typing import Annotated

import typer

from jobs.commands.options import Db, Format, FormatOption, Month, month_number
from jobs.commands.output import print_table, say, warn

app = typer.Typer()


class By(StrEnum):
    product = "product"
    policy = "policy"
    cover = "cover"
    issue_year = "issue_year"
    basis = "basis"


@app.command()
def results(
    month: Month,
    by: Annotated[list[By] | None, typer.Option(help="What a row is for; may be repeated.")] = None,
    through: Annotated[
        int | None,
        typer.Option(metavar="YYYY-MM", parser=month_number, help="Add later months, up to this."),
    ] = None,
    product: Annotated[list[str] | None, typer.Option(help="Only this product.")] = None,
    measure: Annotated[list[str] | None, typer.Option(help="Only this measure.")] = None,
    issue_year: Annotated[list[int] | None, typer.Option(help="Only this year's issues.")] = None,
    mortality: Annotated[list[str] | None, typer.Option(help="Only this table's.")] = None,
    interest: Annotated[list[float] | None, typer.Option(help="Only this rate's: 0.015.")] = None,
    form: FormatOption = Format.table,
    db: Db = None,
) -> None:
    """Print a month's reserves: the closed run, else the latest draft."""
    if through is not None and through < month:
        raise typer.BadParameter("--through is before the first month")
    from admin.runs import current_run, current_runs
    from jobs.settings import connect
    from reports.queries import results as query
    from valuation.months import month_name

    keep = query.Filter(
        product or (), measure or (), issue_year or (), mortality or (), interest or ()
    )
    with connect(db, read_only=True)[0].read() as connection:
        months, known = (
            range(month, (month if through is None else through) + 1),
            current_runs(connection),
        )
        chosen = [known[m] for m in months if m in known] or [current_run(connection, month)]
        if missing := [month_name(m) for m in months if m not in known]:
            warn(f"there is no run of {', '.join(missing)}")
        groups = [group.value for group in by or ()]
        found = query.results(connection, chosen, groups, keep, with_month=through is not None)
        print_table(*found, form)


@app.command()
def explain(policy_id: str, month: Month, form: FormatOption = Format.table, db: Db = None) -> None:
    """Print one policy's inputs, basis, each step of its valuation and the result."""
    from admin.runs import current_run
    from jobs.settings import connect
    from reports.queries import explain as query

    with connect(db, read_only=True)[0].read() as connection:
        columns, rows = query.explain(connection, current_run(connection, month), policy_id)
    if form is not Format.table:
        print_table(columns, rows, form)
        return
    for section, theirs in groupby(rows, key=lambda row: row[0]):
        lines = [(name, value, ": ".join(filter(None, notes))) for _, name, value, *notes in theirs]
        print_table([section.capitalize(), "", ""], lines)
        print()


@app.command()
def movement(month: Month, form: FormatOption = Format.table, db: Db = None) -> None:
    """Print why each reserve moved in the month."""
    from admin.runs import current_run
    from jobs.settings import connect
    from reports.queries import movement as query
    from reports.queries.stored import listing
    from valuation.months import month_name

    with connect(db, read_only=True)[0].read() as connection:
        run = current_run(connection, month)
        print_table(*listing(query.movement(connection, run)), form)
    if run.previous_run_id is None:
        say(
            f"There is no movement analysis: {month_name(month - 1)} had no run when "
            f"{month_name(month)} was valued."
        )
