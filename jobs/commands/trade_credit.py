"""The trade credit studies."""

from enum import StrEnum
from typing import Annotated

import typer

from jobs.commands.options import Db, Format, FormatOption, Month, Xlsx
from jobs.commands.presenting import present

app = typer.Typer()
Products = Annotated[list[str] | None, typer.Option(help="Only this product; may be repeated.")]


class ExposureBy(StrEnum):
    buyer = "buyer"
    country = "country"
    sector = "sector"


class ClaimsBy(StrEnum):
    claim = "claim"
    buyer = "buyer"
    country = "country"
    sector = "sector"


@app.command()
def accumulations(
    month: Month,
    by: Annotated[ExposureBy, typer.Option(help="What a row is for.")] = ExposureBy.buyer,
    product: Products = None,
    xlsx: Xlsx = None,
    form: FormatOption = Format.table,
    db: Db = None,
) -> None:
    """Trade credit exposure across all policies at a month-end, the largest first."""
    from jobs.settings import connect
    from reports.queries import trade_credit

    with connect(db, read_only=True)[0].read() as connection:
        study = trade_credit.accumulations(connection, month, by.value, product or ())
    present(study, form, xlsx)


@app.command()
def credit_claims(
    month: Month,
    by: Annotated[ClaimsBy, typer.Option(help="What a row is for.")] = ClaimsBy.country,
    product: Products = None,
    xlsx: Xlsx = None,
    form: FormatOption = Format.table,
    db: Db = None,
) -> None:
    """Commercial and political claims up to a month-end, with their recoveries."""
    from jobs.settings import connect
    from reports.queries import trade_credit

    with connect(db, read_only=True)[0].read() as connection:
        study = trade_credit.credit_claims(connection, month, by.value, product or ())
    present(study, form, xlsx)
