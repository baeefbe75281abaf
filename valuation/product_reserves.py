"""The reserves of a product as a whole: its family's, then those open to every family."""

from collections.abc import Mapping

from valuation.basis import Basis
from valuation.block import Block
from valuation.families import FAMILIES
from valuation.family import Accounts, Movement, Slot, Tally
from valuation.product_reserve import Position, ProductReserve
from valuation.reinsurance.reserve import Reinsurance
from valuation.reserving import family_of
from valuation.terms import Product
from valuation.trade_credit.net_equalisation import NetEqualisation
from valuation.triangles.reserve import TriangleIbnr
from valuation.unexpired import UnexpiredRisks

# In the order in which they are worked out.
PRODUCT_RESERVES: tuple[ProductReserve, ...] = (
    TriangleIbnr(),
    UnexpiredRisks(),
    Reinsurance(),
    NetEqualisation(),
)


def _chosen(*bases: Basis) -> list[ProductReserve]:
    """Earlier terms count too, as a treaty that has been removed still has claims to run off."""
    terms = [terms for basis in bases for _, terms in basis.history]
    return [reserve for reserve in PRODUCT_RESERVES if any(map(reserve.measures, terms))]


def method_versions() -> dict[str, int]:
    families = {name: family.version for name, family in FAMILIES.items()}
    return families | {reserve.name: reserve.version for reserve in PRODUCT_RESERVES}


def methods_of(basis: Basis) -> set[str]:
    """The names of the methods on which the product's figures depend."""
    return {basis.terms.family, *(reserve.name for reserve in _chosen(basis))}


def measures_of(terms: Product) -> list[str]:
    """Every measure that the product can hold."""
    chosen = (measure for reserve in PRODUCT_RESERVES for measure in reserve.measures(terms))
    return list(dict.fromkeys([*FAMILIES[terms.family].measures(), *chosen]))


def tally(block: Block, basis: Basis, month: int, year_end: int) -> Tally:
    figures = family_of(basis).tally(block, basis, month, year_end)
    for reserve in _chosen(basis):
        figures |= reserve.tally(block, basis, month, year_end)
    return figures


def accounts(tally: Tally, basis: Basis, month: int, policies: Mapping[Slot, int]) -> Accounts:
    """`policies` holds the totals of the policies' and claims' own reserves."""
    found = family_of(basis).accounts(tally, basis, month)
    for reserve in _chosen(basis):
        more = reserve.accounts(tally, basis, month, {**policies, **found.reserves})
        found.reserves |= more.reserves
        found.workings |= more.workings
        found.lines |= more.lines
        found.warnings += more.warnings
    return found


def roll(opening: Position, closing: Position, policies: Movement) -> Movement:
    """Why every reserve moved, given why those of the policies did."""
    family = family_of(closing.basis)
    causes = policies | family.roll_accounts(opening.accounts, closing.accounts, policies)
    for reserve in _chosen(opening.basis, closing.basis):
        causes |= reserve.roll(opening, closing, causes)
    return causes
