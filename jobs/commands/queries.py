"""Commands that read stored runs."""

from enum import StrEnum
from typing import Annotated

import typer

from jobs.commands.options import Db, Format, FormatOption, Month
from jobs.commands.output import print_table, say

app = typer.Typer()


class By(StrEnum):
    product = "product"
    policy = "policy"


@app.command()
def results(
    month: Month,
    by: Annotated[By, typer.Option(help="What a row is for.")] = By.product,
    form: FormatOption = Format.table,
    db: Db = None,
) -> None:
    """Print a month's reserves: the closed run, else the latest draft."""
    from admin.runs import current_run
    from jobs.settings import connect
    from reports.queries.results import by_policy, by_product
    from reports.queries.stored import listing

    with connect(db, read_only=True)[0].read() as connection:
        run = current_run(connection, month)
        if by is By.policy:
            print_table(*by_policy(connection, run), form)
        else:
            print_table(*listing(by_product(connection, run)), form)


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
