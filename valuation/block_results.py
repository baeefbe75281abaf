"""Everything that a month-end asks of one block: results, tallies and movement."""

from valuation import product_reserves
from valuation.basis import Basis
from valuation.block import Block
from valuation.development import claims_tally
from valuation.family import Doubts
from valuation.movement import Previous, analyse, policy_counts
from valuation.reserving import Results, family_of, results, value_block


def block_results(
    block: Block, basis: Basis, month: int, year_end: int, last: Previous | None = None
) -> Results:
    """There is a movement only if `last` gives last month's run."""
    family, doubts = family_of(basis), Doubts()
    valued = value_block(block, basis, month, doubts)
    found = results(block, basis, valued, doubts)
    summary = found.summary
    summary.tally |= policy_counts(block, basis, valued, month)
    summary.tally |= product_reserves.tally(block, basis, month, year_end)
    summary.tally |= claims_tally(family, block, basis, valued.claims, month, year_end)
    summary.pool = family.pool(block, basis, month)
    if last is not None:
        summary.movement = analyse(block, basis, valued, last, month)
    return found
