"""Claims that have been reported and not closed."""

from typing import NamedTuple

import numpy as np

from valuation.basis import Basis
from valuation.block import Block, month_end
from valuation.family import Doubts, Family, Lines, floored
from valuation.money import round_money
from valuation.months import Flags, Ints


class Claims(NamedTuple):
    """Each of a block's claims at a month-end. Only an open claim has a cost."""

    reported: Flags
    open: Flags
    estimated: Flags
    # The expected total: what has been paid, and what is still to pay.
    cost: Ints
    paid: Ints
    recovered: Ints

    @property
    def outstanding(self) -> Ints:
        return np.maximum(self.cost - self.paid, 0) * self.open

    @property
    def incurred(self) -> Ints:
        return self.paid - self.recovered + self.outstanding


def claims_at(family: Family, block: Block, basis: Basis, month: int, doubts: Doubts) -> Claims:
    """The latest estimate less the payments dated after it, or else the family's expected cost
    less all payments. Recoveries leave the reserve alone."""
    claims, end = block.claims, month_end(month)
    reported = claims["reported_date"].to_numpy() <= end
    is_open = reported & ~(claims["closed_date"].to_numpy() <= end)
    moves = block.claim_history
    known = moves.date <= end

    def total(where: Flags) -> Ints:
        amounts = np.zeros(len(claims), dtype=np.int64)
        np.add.at(amounts, moves.claim[where], moves.amount[where])
        return amounts

    estimates = np.flatnonzero(known & moves.is_estimate)
    latest = estimates[np.diff(moves.claim[estimates], append=-1) != 0]
    estimated_on = np.full(len(claims), np.datetime64("NaT", "s"))
    estimated_on[moves.claim[latest]] = moves.date[latest]
    estimated = ~np.isnat(estimated_on)
    cost = total(moves.is_payment & (moves.date <= estimated_on[moves.claim]))
    cost[moves.claim[latest]] += moves.amount[latest]

    modelled = is_open & ~estimated
    rest = family.claim_inputs(block, month)[modelled]
    policies = block.policies.iloc[block.rows_of(rest)]
    expected = family.claim_cost(rest, policies, basis.terms, month, doubts)
    doubts.add("an open claim has no estimate, so nothing is held for it", rest, np.isnan(expected))
    cost[modelled] = round_money(np.nan_to_num(expected), basis.currency)
    paid, recovered = total(known & moves.is_payment), total(known & moves.is_recovery)
    return Claims(reported, is_open, estimated, cost * is_open, paid, recovered)


def roll_claims(opening: Claims, closing: Claims) -> Lines:
    """Why each claim's reserve moved in a month."""
    continuing, closed = opening.open & closing.open, opening.open & ~closing.open
    payments = closing.paid - opening.paid
    lines: Lines = {
        "re_estimated": 1.0 * (closing.cost - opening.cost) * continuing,
        "payments": -1.0 * payments * continuing,
    }
    raw = [1.0 * (claims.cost - claims.paid) * continuing for claims in (opening, closing)]
    held = [1.0 * claims.outstanding * continuing for claims in (opening, closing)]
    lines = floored(lines, (raw[0], raw[1]), (held[0], held[1]), "paid_beyond_reserve")
    # A claim reported in the month comes in at its cost; one that closes releases what is left.
    new = closing.open & ~opening.reported
    paid_from_reserve = np.minimum(payments, opening.outstanding) * closed
    lines["new_claims"] = 1.0 * (closing.outstanding + payments) * new
    lines["payments"] -= payments * new + paid_from_reserve
    lines["released_by_closing"] = 1.0 * (paid_from_reserve - opening.outstanding * closed)
    return lines
