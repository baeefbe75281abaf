"""The quote for a contingent loan."""

from typing import Annotated

import typer

from jobs.commands.options import Db, Format, FormatOption, Xlsx
from jobs.commands.quotes import options as o

app = typer.Typer()

_OUTCOME = "CHANCE:WITHOUT:WITH"
_SHARE, _LOSS = o.fraction(), o.amount(0)
# Each option is of no use without the other.
_NEEDS = (
    ("spread", "term_years"),
    ("term_years", "spread"),
    ("spread", "loan"),
    ("outcome", "loan"),
    ("exponent", "unit"),
    ("unit", "outcome"),
    ("wealth", "relative_aversion"),
    ("relative_aversion", "wealth"),
    ("wealth", "outcome"),
)


def _check(context: typer.Context) -> None:
    given = {name for name, value in context.params.items() if value not in (None, (), [])}
    for name, other in _NEEDS:
        if name in given and other not in given:
            raise typer.BadParameter(f"--{name} needs --{other}".replace("_", "-"))
    if not given & {"spread", "outcome", "loading"}:
        raise typer.BadParameter("give --spread, --outcome or --loading")


@app.command()
def contingent(
    context: typer.Context,
    probability: Annotated[float, o.rate_option("Of the event, in the year.", 1e-9, 0.99)],
    loan: Annotated[float | None, o.amount_option("Lent if it happens.")] = None,
    term_years: Annotated[
        int | None, typer.Option(min=1, max=100, metavar="N", help="The loan's term.")
    ] = None,
    spread: Annotated[
        float | None, o.rate_option("What the market would then add to the rate.", high=0.99)
    ] = None,
    outcome: Annotated[
        list[str] | None,
        typer.Option(
            metavar=_OUTCOME,
            help="A degree of damage, and the loss without and with the loan; repeat it.",
        ),
    ] = None,
    unit: Annotated[float | None, o.amount_option("The loss that is felt as what it is.")] = None,
    exponent: Annotated[float | None, o.number_option("Of the power utility.", 0.1, 5)] = None,
    wealth: Annotated[float | None, o.amount_option("The client's, for Arrow-Pratt.")] = None,
    relative_aversion: Annotated[
        float | None, o.number_option("The client's, for Arrow-Pratt.", 0, 50)
    ] = None,
    loading: Annotated[
        str | None,
        typer.Option(metavar="RATES", help="Find the aversion that these imply, such as 0.2,0.7."),
    ] = None,
    currency: o.Currency = None,
    form: FormatOption = Format.table,
    xlsx: Xlsx = None,
    db: Db = None,
) -> None:
    """The right to borrow after a catastrophe, priced by the market and by the client's needs."""
    from jobs.commands.quotes import basis as b
    from reports.quotes import contingent as report
    from valuation.pricing.contingent import Client, Outcome, by_market

    _check(context)
    prices = {}
    if loan and term_years and spread is not None:
        prices["market_spread"] = by_market(loan, term_years, spread, probability)
    if outcome:
        damage = [
            Outcome(*o.parts(t, "--outcome", _OUTCOME, _SHARE, _LOSS, _LOSS)) for t in outcome
        ]
        aversion = (relative_aversion or 0) / wealth if wealth else None
        prices |= report.client_prices(Client(probability, damage), unit, exponent, aversion)
    money = b.money_in(currency)
    priced = report.prices_table(prices, loan, money) if loan and prices else None
    implied = None
    if loading is not None:
        implied = report.aversion_table(o.series(loading, "--loading", high=5), probability)
    b.show(report.contingent_study(priced, implied), context)
