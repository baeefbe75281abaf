"""The studies that read the book: longevity, sensitivity and experience."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from jobs.commands.options import Db, Format, FormatOption, Month, Xlsx
from jobs.commands.output import warn
from jobs.commands.presenting import present
from valuation.errors import SeriatimError

if TYPE_CHECKING:
    from jobs.studies.book import StudiedBook
    from valuation.studies.shocks import Shock

app = typer.Typer()

_USUAL_SHOCKS = {
    "interest": [-0.01, 0.01],
    "mortality": [-0.1],
    "inflation": [0.05],
    "yields": [-0.01],
    "claims": [0.2],
    "recovery": [-0.1],
}


class Split(StrEnum):
    year = "year"
    age = "age"


class Show(StrEnum):
    events = "events"
    recovery = "recovery"
    reporting = "reporting"
    settings = "settings"


def _fraction(low: float, high: float, text: str) -> Any:
    def parse(typed: str) -> float:
        try:
            value = float(str(typed).removesuffix("%")) / (100 if str(typed).endswith("%") else 1)
        except ValueError:
            value = float("nan")
        if not low <= value <= high:
            expected = f"a fraction from {low:g} to {high:g} (write 5% as 0.05 or 5%)"
            raise typer.BadParameter(f"expected {expected}, not {typed!r}")
        return value

    return typer.Option(parser=parse, metavar="FRACTION", help=text)


Products = Annotated[
    list[str] | None, typer.Option("--product", metavar="CODE", help="Only this one. Repeatable.")
]
Latest = Annotated[
    bool, typer.Option("--latest", help="Use today's records, not those that the month's run saw.")
]
Sizes = list[float] | None


@contextmanager
def _book(
    db: str | None, month: int, products: list[str] | None, latest: bool
) -> Iterator["StudiedBook"]:
    from jobs.progress import progress_bar
    from jobs.settings import connect
    from jobs.studies.book import open_book

    database, settings = connect(db, read_only=True)
    with database.read() as connection, progress_bar() as progress:
        yield open_book(connection, month, settings, products or (), progress, latest=latest)


@app.command()
def longevity(
    month: Month,
    men: Annotated[
        str | None, typer.Option(metavar="TABLE", help="Men's actual mortality: a name or a file.")
    ] = None,
    women: Annotated[
        str | None, typer.Option(metavar="TABLE", help="Women's. By default, the valuation tables.")
    ] = None,
    lighter: Annotated[
        Sizes, _fraction(0.001, 0.9, "Lighter mortality too. Repeatable; by default 5% and 10%.")
    ] = None,
    summary: Annotated[
        bool, typer.Option("--summary", help="Print the present values, not the years.")
    ] = False,
    products: Products = None,
    latest: Latest = False,
    form: FormatOption = Format.table,
    xlsx: Xlsx = None,
    db: Db = None,
) -> None:
    """Project the annuities' cash flows and mortality profit."""
    from jobs.studies.longevity import longevity
    from jobs.studies.tables import find_table
    from reports.studies.longevity import longevity_study

    given = {sex: find_table(name, db) for sex, name in (("M", men), ("F", women)) if name}
    for warning in dict.fromkeys(text for each in given.values() for text in each.warnings):
        warn(warning)
    with _book(db, month, products, latest) as book:
        actual = {sex: each.table for sex, each in given.items()}
        found = longevity(book, actual, sorted(set(lighter or (0.05, 0.1))))
    inputs = {"data": book.source, "products": ", ".join(products or ["all annuities"])}
    for sex, name in (("M", "men"), ("F", "women")):
        inputs[name] = given[sex].source if sex in given else "their valuation tables"
    present(longevity_study(found, inputs, summary_first=summary), form, xlsx)


def _shocks(sizes: dict[str, Sizes], together: bool) -> dict[str, "Shock"]:
    from valuation.studies.shocks import Shock

    given = {kind: each for kind, each in sizes.items() if each}
    if together and (len(given) < 2 or any(len(each) > 1 for each in given.values())):
        raise typer.BadParameter("--together needs two or more kinds of shock, with one size each")
    shocks = {
        f"{kind}_{100 * size:+g}%": Shock(**{kind: size})
        for kind, each in (given or _USUAL_SHOCKS).items()
        for size in each
    }
    if together:
        shocks["together"] = Shock(**{kind: each[0] for kind, each in given.items()})
    return shocks


@app.command()
def sensitivity(
    month: Month,
    interest: Annotated[Sizes, _fraction(-0.1, 0.1, "Add this to valuation interest.")] = None,
    mortality: Annotated[Sizes, _fraction(-0.9, 2, "Change death rates by this share.")] = None,
    inflation: Annotated[Sizes, _fraction(-0.5, 2, "A jump in the latest price index.")] = None,
    yields: Annotated[Sizes, _fraction(-0.5, 0.5, "Add this to the last year's yields.")] = None,
    claims: Annotated[Sizes, _fraction(-0.9, 2, "Change claim rates by this share.")] = None,
    recovery: Annotated[Sizes, _fraction(-0.9, 2, "Change recovery rates by this share.")] = None,
    together: Annotated[
        bool, typer.Option("--together", help="Add a column for all the shocks at once.")
    ] = False,
    products: Products = None,
    latest: Latest = False,
    form: FormatOption = Format.table,
    xlsx: Xlsx = None,
    db: Db = None,
) -> None:
    """Value a month again under shocks, side by side.

    Each shock can be repeated. With none, a usual set is shown.
    """
    from jobs.studies.sensitivity import sensitivity
    from reports.studies.sensitivity import sensitivity_study

    sizes = {"interest": interest, "mortality": mortality, "inflation": inflation}
    shocks = _shocks(sizes | {"yields": yields, "claims": claims, "recovery": recovery}, together)
    with _book(db, month, products, latest) as book:
        totals = sensitivity(book, shocks)
    present(sensitivity_study(month, totals, book.plan.bases, book.source), form, xlsx)


@app.command()
def experience(
    month: Month,
    months: Annotated[
        int, typer.Option(min=1, max=600, metavar="N", help="Study so many, ending with the month.")
    ] = 36,
    show: Annotated[
        Show, typer.Option(help="What to print. settings is text for products.toml.")
    ] = Show.events,
    by: Annotated[Split | None, typer.Option(help="Split the events.")] = None,
    lapse_rate: Annotated[
        float | None, _fraction(0, 0.99, "The share expected to lapse in a year.")
    ] = None,
    confidence: Annotated[float, _fraction(0.5, 0.9999, "Of the intervals.")] = 0.95,
    recovery_months: Annotated[
        int | None, typer.Option(min=1, max=120, metavar="N", help="Rates in a recovery curve.")
    ] = None,
    products: Products = None,
    form: FormatOption = Format.table,
    xlsx: Xlsx = None,
    db: Db = None,
) -> None:
    """Compare actual with expected deaths, lapses and claims."""
    if show is Show.settings and form is not Format.table:
        raise typer.BadParameter("--show settings prints TOML, so it takes no --format")
    from jobs.studies.experience import experience
    from reports.studies.experience import experience_study
    from reports.studies.patterns import fits, settings_text
    from valuation.months import EARLIEST

    with _book(db, month, products, latest=True) as book:
        found = experience(book, max(month - months + 1, EARLIEST + 1), lapse_rate)
    if show is not Show.events and not found.schemes:
        raise SeriatimError(f"--show {show} needs a creditor scheme, and none is being studied")
    fitted = fits(found.schemes, recovery_months, confidence)
    inputs = {"data": book.source, "confidence": confidence, "lapse_rate": lapse_rate}
    study = experience_study(found, fitted, by, show, confidence, inputs)
    present(study, form, xlsx, settings_text(fitted) if show is Show.settings else None)
