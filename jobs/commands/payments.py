"""Commands for payments, exceptions and the reconciliation of premiums."""

from datetime import date
from decimal import Decimal
from typing import Annotated

import typer

from jobs.commands import parsing
from jobs.commands.options import Db, Format, FormatOption, Month, PolicyId, Reason, day_option
from jobs.commands.output import print_table, say

app = typer.Typer()
payments = typer.Typer(help="List, release and follow up payments.", no_args_is_help=True)
app.add_typer(payments, name="payments")

Since = Annotated[date | None, day_option("List all that were raised from this night on.")]


@payments.command("list")
def list_(since: Since = None, form: FormatOption = Format.table, db: Db = None) -> None:
    """Print the payments that await release. With --since, what became of each."""
    from admin.schema import ledger
    from jobs.settings import querying
    from reports.queries.payments import awaiting_release, payment_history

    with querying(db) as connection:
        if since:
            print_table(*payment_history(connection, ledger.payments.c.night >= since), form)
        else:
            print_table(*awaiting_release(connection), form)


@payments.command()
def release(
    ids: Annotated[
        list[str] | None,
        typer.Argument(metavar="ID", help="The payments. By default, all not held."),
    ] = None,
    db: Db = None,
) -> None:
    """Write the file for the bank, and post its payments as made."""
    from jobs.nightly import release_payments
    from jobs.settings import connect

    database, settings = connect(db)
    done = release_payments(database, settings, settings.today(), ids or ())
    say(str(done or "No payment awaits release."))


@payments.command()
def paid(
    ids: Annotated[list[str], typer.Argument(metavar="ID", help="The payments already made.")],
    reason: Reason,
    db: Db = None,
) -> None:
    """Post payments as made, with no file for the bank."""
    from jobs.payments import record_paid
    from jobs.settings import connect

    database, settings = connect(db)
    record_paid(database, ids, reason, settings.today())
    say("Recorded. They will not be released.")


@payments.command("return")
def return_(
    ids: Annotated[list[str], typer.Argument(metavar="ID", help="The payments that came back.")],
    reason: Reason,
    db: Db = None,
) -> None:
    """Record that the bank has returned payments."""
    from jobs.payments import record_return
    from jobs.settings import connect

    database, settings = connect(db)
    record_return(database, ids, reason, settings.today())
    say("Recorded. What is still owed is held until it is released by its new id.")


@payments.command()
def recover(
    policy_id: PolicyId,
    amount: Annotated[
        Decimal,
        typer.Argument(metavar="AMOUNT", parser=parsing.exact_amount, help="What was received."),
    ],
    reason: Reason,
    db: Db = None,
) -> None:
    """Record money received towards a policy's overpayment."""
    from jobs.payments import record_recovery
    from jobs.settings import connect

    database, settings = connect(db)
    record_recovery(database, policy_id, amount, reason, settings.today())
    say("Recorded.")


@app.command()
def exceptions(since: Since = None, form: FormatOption = Format.table, db: Db = None) -> None:
    """Print what the nights have found that needs a person."""
    from jobs.settings import querying
    from reports.queries.payments import exception_listing, exception_rows

    with querying(db) as connection:
        print_table(*exception_listing(exception_rows(connection, since)), form)


@app.command()
def reconcile(month: Month, form: FormatOption = Format.table, db: Db = None) -> None:
    """Compare premiums with the banks' and lenders' totals. Exit 1 on any difference."""
    from jobs.settings import querying
    from reports.queries.payments import reconciliation
    from valuation.errors import SeriatimError
    from valuation.months import month_name

    with querying(db) as connection:
        columns, lines = reconciliation(connection, month)
    rows = list(lines)
    print_table(columns, rows, form)
    if differing := [product for product, *_, difference in rows if difference]:
        raise SeriatimError(f"{month_name(month)} does not reconcile for {', '.join(differing)}")
    if unreported := [product for product, *_, difference in rows if difference is None]:
        say(f"No collections have been imported for {', '.join(unreported)}.")
