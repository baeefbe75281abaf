"""Options for quotes. One that stands for a product's key has its name, and the key's limits."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

import typer

from jobs.commands.options import month_number

_LARGEST = 1e13


def _within(low: float, high: float, expected: str) -> Callable[[Any], float]:
    def parse(text: Any) -> float:
        try:
            if low <= float(text) <= high:
                return float(text)
        except ValueError:
            pass
        raise typer.BadParameter(f"found {text!r}, expected {expected}")

    return parse


def fraction(low: float = 0, high: float = 1) -> Callable[[Any], float]:
    return _within(low, high, f"a fraction from {low:g} to {high:g} (write 12% as 0.12)")


def amount(least: float = 0.001) -> Callable[[Any], float]:
    size = "above 0" if least else "of 0 or more"
    return _within(least, _LARGEST, f"an amount {size} and up to {_LARGEST:.0e}, such as 2500.50")


def rate_option(text: str, low: float = 0, high: float = 1) -> Any:
    return typer.Option(metavar="RATE", parser=fraction(low, high), help=text)


def amount_option(text: str, least: float = 0.001) -> Any:
    return typer.Option(metavar="AMOUNT", parser=amount(least), help=text)


def number_option(text: str, low: float, high: float) -> Any:
    parser = _within(low, high, f"a number from {low:g} to {high:g}")
    return typer.Option(metavar="NUMBER", parser=parser, help=text)


def key_option(text: str, metavar: str | None = "RATE") -> Any:
    return typer.Option(metavar=metavar, help=f"{text} Overrides the product.")


def parts(text: str, option: str, form: str, *parsers: Callable[[Any], Any]) -> list[Any]:
    """The parts of a value such as 0.4:100:0."""
    given = text.split(":")
    if len(given) != len(parsers):
        raise typer.BadParameter(f"found {text!r}, expected {form}", param_hint=option)
    try:
        return [parse(part) for parse, part in zip(parsers, given, strict=True)]
    except typer.BadParameter as error:
        raise typer.BadParameter(error.message, param_hint=option) from None


def series(text: str, option: str, low: float = 0, high: float = 1) -> list[float]:
    """Fractions with commas between them, where 0.038x6 stands for six of 0.038."""
    values: list[float] = []
    for item in text.split(","):
        value, repeated, times = item.strip().partition("x")
        if repeated and not (times.isdecimal() and len(times) <= 3 and int(times)):
            expected = "a rate, or a rate and a count such as 0.038x6"
            raise typer.BadParameter(f"found {item!r}, expected {expected}", param_hint=option)
        values += parts(value, option, "a rate", fraction(low, high)) * int(times or 1)
    return values


def needed(value: Any, option: str, purpose: str) -> Any:
    if value is None:
        raise typer.BadParameter(f"{purpose} needs {option}")
    return value


PremiumMode = Literal["lump_sum", "annual", "semi_annual", "monthly", "group_monthly"]
ProductCode = Annotated[
    str | None, typer.Option(metavar="CODE", help="Take the basis from this product.")
]
IssueMonth = Annotated[
    int | None,
    typer.Option(metavar="YYYY-MM", parser=month_number, help="Whose basis. By default, today's."),
]
Currency = Annotated[
    str | None,
    typer.Option(metavar="CODE", help="For rounding. By default the product's, or two decimals."),
]
TermYears = Annotated[int, typer.Option(min=1, max=100, metavar="N", help="The term.")]
TermMonths = Annotated[int, typer.Option(min=1, max=600, metavar="N", help="The loan's term.")]
Interest = Annotated[float | None, key_option("The contract's yearly rate.")]
Commission = Annotated[float | None, key_option("A share of the premium.")]
Expenses = Annotated[float, rate_option("A share of the premium, for expenses and profit.")]
ExpenseAllowance = Annotated[float | None, key_option("The insurer's share of the premium.")]
ManagementCharge = Annotated[float | None, key_option("A year's, as a share of the fund.")]
Hurdle = Annotated[float | None, key_option("The real yield that is credited in full.")]
PolicyholderShare = Annotated[float | None, key_option("Of the yield above the hurdle.")]
