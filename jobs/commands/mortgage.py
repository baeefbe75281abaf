"""The mortgage indemnity studies."""

import re
from typing import Annotated, Any

import typer

from jobs.commands.options import Db, Format, FormatOption, Month, Xlsx
from jobs.commands.presenting import present

app = typer.Typer()


def _number(least: float, most: float, example: str) -> dict[str, Any]:
    """An option's parser. Typer's own ranges let nan through."""

    def parse(text: str) -> float:
        try:
            if least <= float(text) <= most:
                return float(text)
        except ValueError:
            pass
        raise typer.BadParameter(f"expected a number from {least:g} to {most:g}, such as {example}")

    return {"parser": parse, "metavar": "NUMBER"}


_PROBABILITY = _number(1e-5, 0.5, "0.001")
History = Annotated[str | None, typer.Option(metavar="NAME", help="Another economic history.")]
Years = Annotated[str | None, typer.Option(metavar="FIRST-LAST", help="Draw only these years.")]
Variation = Annotated[
    bool | None,
    typer.Option("--house-variation/--no-house-variation", help="Let each house's price stray."),
]
Scenarios = Annotated[int | None, typer.Option(help="By default the product's.")]
Seed = Annotated[int | None, typer.Option(help="By default the product's.")]


def _changes(history: str | None, years: str | None, **settings: Any) -> dict[str, Any]:
    """The product's settings that the options replace. Its years belong to its own history."""
    changes = {name: value for name, value in settings.items() if value is not None}
    if history is not None:
        changes |= {"history": history, "first_year": None, "last_year": None}
    if years is not None:
        if not (found := re.fullmatch("([0-9]{4})-([0-9]{4})", years)) or found[1] > found[2]:
            raise typer.BadParameter("expected years such as 1965-1989", param_hint="--years")
        changes |= {"first_year": int(found[1]), "last_year": int(found[2])}
    return changes


@app.command()
def mortgage_rates(
    product: Annotated[str | None, typer.Option(help="Needed if there are several.")] = None,
    ltv: Annotated[
        list[float] | None,
        typer.Option(
            help="A loan-to-value; may be repeated. By default 0.75 to 1 in steps of 0.05.",
            **_number(0.01, 2, "0.95"),
        ),
    ] = None,
    value: Annotated[
        float, typer.Option(help="The house's.", **_number(1, 1e12, "100000"))
    ] = 100_000,
    term: Annotated[int, typer.Option(min=1, max=40, help="In years.")] = 25,
    cover_above: Annotated[
        float,
        typer.Option(help="The share of the value at which cover starts.", **_number(0, 2, "0.75")),
    ] = 0.75,
    capped: Annotated[bool, typer.Option("--capped", help="Limit claims to that cover.")] = False,
    history: History = None,
    years: Years = None,
    house_variation: Variation = None,
    scenarios: Scenarios = None,
    seed: Seed = None,
    form: FormatOption = Format.table,
    xlsx: Xlsx = None,
    db: Db = None,
) -> None:
    """Pure premium rates for mortgage indemnity by loan-to-value, with a logarithmic fit."""
    changes = _changes(
        history, years, house_variation=house_variation, scenarios=scenarios, seed=seed
    )
    from admin.bases import load_bases
    from admin.batches import View
    from jobs.settings import connect
    from reports.studies.mortgage_rates import Proposal, rates_study
    from reports.studies.mortgage_terms import chosen, varied

    with connect(db, read_only=True)[0].read() as connection:
        bases = load_bases(connection, View.load(connection))
    basis, *others = chosen(bases, [product] if product else []).values()
    if others:
        codes = ", ".join(each.code for each in (basis, *others))
        raise typer.BadParameter(f"choose one of {codes}", param_hint="--product")
    proposal = Proposal(
        value, term, ltv or [n / 100 for n in range(75, 101, 5)], cover_above, capped
    )
    present(rates_study(varied(basis, changes), proposal), form, xlsx)


@app.command()
def mortgage_reserve(
    month: Month,
    product: Annotated[
        list[str] | None, typer.Option(help="Only this one; may be repeated.")
    ] = None,
    ruin_probability: Annotated[
        float | None, typer.Option(help="By default the lowest of the products'.", **_PROBABILITY)
    ] = None,
    release_at: Annotated[
        float, typer.Option(help="Release if ruin is less likely than this.", **_PROBABILITY)
    ] = 1 / 2500,
    strengthen_at: Annotated[
        float, typer.Option(help="Strengthen if ruin is as likely as this.", **_PROBABILITY)
    ] = 1 / 100,
    held: Annotated[
        float | None,
        typer.Option(
            help="By default the month's unearned premium and ruin reserve.",
            **_number(0, 1e15, "250000"),
        ),
    ] = None,
    history: History = None,
    years: Years = None,
    house_variation: Variation = None,
    scenarios: Scenarios = None,
    seed: Seed = None,
    form: FormatOption = Format.table,
    xlsx: Xlsx = None,
    db: Db = None,
) -> None:
    """The reserve that a valued month's mortgages need against ruin, and whether to change it."""
    changes = _changes(
        history, years, house_variation=house_variation, scenarios=scenarios, seed=seed
    )
    from admin.bases import load_bases
    from admin.runs import current_run
    from jobs.settings import connect
    from reports.studies.mortgage_reserve import Rule, reserve_study
    from reports.studies.mortgage_terms import chosen, varied

    with connect(db, read_only=True)[0].read() as connection:
        run = current_run(connection, month)
        own = chosen(load_bases(connection, run.view(connection)), product or [])
        bases = {key: varied(basis, changes) for key, basis in own.items()}
        aim = ruin_probability or min(basis.terms.ruin_probability for basis in bases.values())
        study = reserve_study(connection, run, bases, Rule(aim, release_at, strengthen_at), held)
    present(study, form, xlsx)
