"""Arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def month_number(text: str) -> int:
    from valuation.months import parse_month

    try:
        return parse_month(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


Db = Annotated[
    str | None,
    typer.Option(
        metavar="URL_OR_PATH",
        help="The database. By default SERIATIM_DB, else seriatim.toml's, else seriatim.db.",
    ),
]
Month = Annotated[int, typer.Argument(metavar="YYYY-MM", parser=month_number, help="The month.")]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the table.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where reports go. By default out/YYYY-MM.")
]
Xlsx = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a workbook with charts there too.")
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Check, and write nothing.")]
AmendReason = Annotated[str | None, typer.Option(help="Why, for --amend.")]
Effective = Annotated[
    int | None,
    typer.Option(
        metavar="YYYY-MM", parser=month_number, help="Leave earlier months on their old terms."
    ),
]


def check_amendment(amend: bool, reason: str | None, effective: int | None) -> None:
    if amend != bool(reason and reason.strip()) or (effective is not None and not amend):
        raise typer.BadParameter(
            "--amend needs --reason, and --reason and --effective need --amend"
        )
