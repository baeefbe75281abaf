"""The terms on which a mortgage study is made: a product's, with the user's changes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from admin.validation import describe
from valuation.basis import Basis
from valuation.errors import SeriatimError
from valuation.mortgage.economy import years_used
from valuation.mortgage.terms import MortgageProduct

MortgageBasis = Basis[MortgageProduct]


def chosen(bases: Mapping[int, Basis], codes: Sequence[str]) -> dict[int, MortgageBasis]:
    """The mortgage products named, or else all of them."""
    known = {b.code: key for key, b in bases.items() if isinstance(b.terms, MortgageProduct)}
    if not known:
        raise SeriatimError('there is no mortgage product; import one with family = "mortgage"')
    for code in codes:
        if code not in known:
            raise SeriatimError(f"{code!r} is not a mortgage product: {', '.join(sorted(known))}")
    return {known[code]: bases[known[code]] for code in sorted(codes or known)}


def varied(basis: MortgageBasis, changes: Mapping[str, Any]) -> MortgageBasis:
    """A study books nothing, so the number of scenarios that booking needs does not bind it."""
    settings = {**basis.terms.model_dump(), **changes, "book_ruin_reserve": False}
    try:
        terms = MortgageProduct.model_validate(settings)
    except ValidationError as error:
        raise SeriatimError(describe(MortgageProduct, error.errors()[0], basis.code)) from None
    return replace(basis, history=((basis.history[0][0], terms),))


def scenarios_note(basis: MortgageBasis) -> str:
    terms, years = basis.terms, years_used(basis)
    return (
        f"{terms.scenarios:,} scenarios with seed {terms.seed}, drawn from {len(years)} years of "
        f"{terms.history}, {min(years)} to {max(years)}."
    )


def settings_used(basis: MortgageBasis, prefix: str = "") -> dict[str, Any]:
    unused = {"family", "book_ruin_reserve", "ruin_probability", "line_of_business"}
    own = set(MortgageProduct.__annotations__) - unused
    return {
        prefix + name: ", ".join(map(str, value)) if isinstance(value, list) else value
        for name, value in basis.terms
        if name in own and value is not None
    }
