"""Commands for payments, exceptions and the reconciliation of premiums."""

from datetime import date
from decimal import Decimal, InvalidOperation
from typing import Annotated

import typer

from jobs.commands.books import Reason, day
from jobs.commands.options import Db, Format, FormatOption, Month
from jobs.commands.output import print_table, say

app = typer.Typer()
payments = typer.Typer(help="List, release and follow up payments.", no_args_is_help=True)
app.add_typer(payments, name="payments")

Since = Annotated[
    date | None, typer.Option(metavar="DATE", parser=day, help="All raised from this night on.")
]


def _amount(text: str) -> Decimal:
    try:
        if (amount := Decimal(text)).is_finite() and amount.adjusted() < 18:
            return amount
    except InvalidOperation:
        pass
    raise typer.BadParameter(f"expected an amount, such as 1250.50, not {text!r}")


@payments.command("list")
def list_(since: Since = None, form: FormatOption = Format.table, db: Db = None) -> None:
    """Print the payments that await release, or with --since what became of each."""
    from admin.schema import ledger
    from jobs.settings import connect
    from reports.queries.payments import awaiting_release, payment_history

    with connect(db, read_only=True)[0].read() as connection:
        if since:
            print_table(*payment_history(connection, ledger.payments.c.night >= since), form)
        else:
            print_table(*awaiting_release(connection), form)


@payments.command()
def release(
    ids: Annotated[list[str] | None, typer.Argument(help="By default, all not held.")] = None,
    db: Db = None,
) -> None:
    """Write the file for the bank, and post its payments as made."""
    from jobs import clock
    from jobs.nightly import release_payments
    from jobs.settings import connect

    done = release_payments(*connect(db), clock.today(), ids or ())
    say(str(done or "No payment awaits release."))


@payments.command("return")
def return_(
    ids: Annotated[list[str], typer.Argument(help="The payments that came back.")],
    reason: Reason,
    db: Db = None,
) -> None:
    """Record that the bank has returned payments."""
    from jobs import clock
    from jobs.payments import record_return
    from jobs.settings import connect

    record_return(connect(db)[0], ids, reason, clock.today())
    say("Recorded. What is still owed is held until it is released by its new id.")


@payments.command()
def recover(
    policy_id: str,
    amount: Annotated[Decimal, typer.Argument(metavar="AMOUNT", parser=_amount)],
    reason: Reason,
    db: Db = None,
) -> None:
    """Record money received towards a policy's overpayment."""
    from jobs import clock
    from jobs.payments import record_recovery
    from jobs.settings import connect

    record_recovery(connect(db)[0], policy_id, amount, reason, clock.today())
    say("Recorded.")


@app.command()
def exceptions(since: Since = None, form: FormatOption = Format.table, db: Db = None) -> None:
    """Print what the nights have found that needs a person."""
    from jobs.settings import connect
    from reports.queries.payments import exception_listing, exception_rows

    with connect(db, read_only=True)[0].read() as connection:
        print_table(*exception_listing(exception_rows(connection, since)), form)


@app.command()
def reconcile(month: Month, form: FormatOption = Format.table, db: Db = None) -> None:
    """Compare the premiums taken as collected with the banks' and lenders' totals."""
    from jobs.settings import connect
    from reports.queries.payments import reconciliation
    from valuation.errors import SeriatimError
    from valuation.months import month_name

    with connect(db, read_only=True)[0].read() as connection:
        columns, lines = reconciliation(connection, month)
    rows = list(lines)
    print_table(columns, rows, form)
    if differing := [product for product, *_, difference in rows if difference]:
        raise SeriatimError(f"{month_name(month)} does not reconcile for {', '.join(differing)}")
    if unreported := [product for product, *_, difference in rows if difference is None]:
        say(f"No collections have been imported for {', '.join(unreported)}.")
