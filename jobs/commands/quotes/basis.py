"""A quote's basis: a product from the database, with options over it, or options alone."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

import typer
from pydantic import ValidationError

from admin.validation import describe
from jobs import clock
from jobs.commands.options import Format
from jobs.commands.presenting import present
from reports.study import Study
from valuation.basis import Basis, Reference
from valuation.covers import COVERS, CreditorProduct
from valuation.errors import SeriatimError
from valuation.families import FAMILIES
from valuation.months import EARLIEST, month_name, month_of
from valuation.pricing.common import Money
from valuation.settings import Settings
from valuation.terms import ALWAYS, Product

S = TypeVar("S", bound=Settings)
# With no currency named, amounts are rounded as this one's are.
_TWO_DECIMALS = "USD"
# A cover must have an earning rule, though no price depends on it.
ANY_EARNING = {"earning": "pro_rata"}


def this_month(month: int | None) -> int:
    return month_of(clock.today()) if month is None else month


def _stored(db: str | None, month: int | None) -> tuple[dict[str, Basis], Reference]:
    from admin.bases import load_bases, load_reference
    from admin.batches import View
    from jobs.settings import connect

    database, _ = connect(db, read_only=True)
    with database.read() as connection:
        view = View.load(connection, month=month)
        bases = {basis.code: basis for basis in load_bases(connection, view).values()}
        shared = next((basis.reference for basis in bases.values()), None)
        return bases, shared or load_reference(connection, view, {})


def stored_reference(db: str | None) -> Reference:
    return _stored(db, None)[1]


def stored_basis(family: str, code: str | None, db: str | None, month: int | None) -> Basis | None:
    """The database is opened only if a product is named."""
    if code is None:
        return None
    bases = {c: basis for c, basis in _stored(db, month)[0].items() if basis.terms.family == family}
    if code not in bases:
        others = f"; there are {', '.join(sorted(bases))}" if bases else ""
        raise SeriatimError(f"there is no {family} product {code!r}{others}")
    return bases[code]


def overlaid(settings: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, with each option that was given in place of its key."""
    merged = dict(settings)
    for key, value in options.items():
        if isinstance(value, dict):
            value = overlaid(merged.get(key) or {}, value) or None
        if value is not None:
            merged[key] = value
    return merged


def checked(model: type[S], settings: Mapping[str, Any], *within: str) -> S:
    """A fault is laid at the option that has the key's name."""
    try:
        return model.model_validate(settings)
    except ValidationError as error:
        first = error.errors()[0]
        path = [*within, *map(str, first["loc"])]
        keys = path[: 2 if path and path[0] in COVERS else 1]
        option = "--" + "-".join(keys).replace("_", "-") if keys else None
        if first["type"] == "missing":
            raise typer.BadParameter(f"give {option}, or a --product that has it") from None
        problem = describe(model, first).partition(": ")[2]
        raise typer.BadParameter(problem, param_hint=option) from None


def settings_of(stored: Basis | None) -> dict[str, Any]:
    return stored.terms.model_dump(exclude_unset=True) if stored else {}


def basis_for(family: str, stored: Basis | None, month: int | None, **options: Any) -> Basis:
    """Options apply to every version of the product's terms."""
    plain = {"family": family, "currency": _TWO_DECIMALS}
    versions = [(m, t.model_dump(exclude_unset=True)) for m, t in stored.history] if stored else []
    history = tuple(
        (start, checked(FAMILIES[family].product, overlaid(settings, options)))
        for start, settings in versions or [(EARLIEST, plain)]
    )
    basis = replace(stored, history=history) if stored else Basis("", history)
    if month is not None and month < basis.terms.first_issue_month():
        raise SeriatimError(f"{month_name(month)} is {basis.terms.too_early()}")
    return basis


def scheme_terms(
    stored: Basis | None, covers: Mapping[str, dict[str, Any]], **options: Any
) -> CreditorProduct:
    """A creditor product with just these covers. It must have one, even if none is priced."""
    priced = ("currency", "commission", "expense_allowance", "profit_share", "balance")
    kept = {key: value for key, value in settings_of(stored).items() if key in priced}
    held = {name: ANY_EARNING | cover for name, cover in (covers or {"life": {}}).items()}
    plain = {"family": "creditor", "currency": _TWO_DECIMALS}
    return checked(CreditorProduct, overlaid(plain | kept | held, options))


def money_in(currency: str | None) -> Money:
    settings = {"family": "", "currency": currency or _TWO_DECIMALS}
    return Money(checked(Product, settings).currency)


def exact(amount: float, money: Money, option: str) -> Decimal:
    """An amount from the command line, which may have no more decimals than its currency."""
    if float(money(amount)) != amount:
        raise typer.BadParameter(f"expected a whole number of {money.unit}", param_hint=option)
    return money(amount)


def _flat(name: str, value: Any) -> dict[str, Any]:
    if isinstance(value, dict):
        items = (_flat(name if k == ALWAYS else f"{name}_{k}", v) for k, v in value.items())
        return {key: entry for item in items for key, entry in item.items()}
    if isinstance(value, list | tuple):
        value = ", ".join(map(str, value)) or None
    elif isinstance(value, Path):
        value = str(value)
    return {} if value is None else {name.lstrip("_"): value}


def show(
    study: Study,
    context: typer.Context,
    used: Mapping[str, Any] | None = None,
    issue_month: int | None = None,
) -> None:
    """Present the study. Its inputs are the options, and the terms that it `used`."""
    given = dict(context.params)
    form, xlsx = Format(given.pop("form")), given.pop("xlsx")
    # A database's address may hold a password.
    del given["db"]
    given = {name: value for name, value in given.items() if not isinstance(value, bool)}
    given["issue_month"] = None if issue_month is None else month_name(issue_month)
    inputs = _flat("", given) | _flat("", dict(used or {}))
    if not (given.get("product") or given.get("currency")):
        inputs.pop("currency", None)
    present(study._replace(inputs=inputs), form, Path(xlsx) if xlsx else None)


def terms_used(terms: Product, *keys: str) -> dict[str, Any]:
    return terms.model_dump(include={"currency", *keys})
