"""Valuing one block: who needs a reserve, how much, and the totals that add up over blocks."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from valuation.basis import Basis
from valuation.block import Block, Status
from valuation.claims import Claims, claims_at
from valuation.errors import CannotValue
from valuation.families import FAMILIES
from valuation.family import Doubts, Family, Movement, Slot, Standard, Tally, Workings
from valuation.money import exact_sum, round_money
from valuation.months import EARLIEST, Flags, Ints

Key = TypeVar("Key")
Amount = TypeVar("Amount", int, Fraction)


def add_to(total: dict[Key, Amount], more: dict[Key, Amount]) -> None:
    for key, amount in more.items():
        total[key] = total.get(key, 0) + amount


def family_of(basis: Basis) -> Family:
    return FAMILIES[basis.terms.family]


class Standing(NamedTuple):
    """Where each of a block's policies stands at a month-end."""

    status: Status
    issued: Flags
    in_force: Flags
    # In force, or ended with payments still guaranteed.
    held: Flags


def standing(block: Block, basis: Basis, month: int) -> Standing:
    family, status = family_of(basis), block.status(month)
    e = month - block.policies["issue_month"].to_numpy()
    in_force = (e >= 0) & (e < family.term_months(block.policies)) & (status.ending == 0)
    held = in_force | family.held_after_ending(block.policies, status, month)
    return Standing(status, e >= 0, in_force, held)


def prepared(block: Block, basis: Basis, month: int, where: Flags, in_force: Flags) -> pd.DataFrame:
    """The chosen policies as a family takes them, with each one's latest opening balance."""
    added: dict[str, np.ndarray] = {"in_force": in_force}
    added |= family_of(basis).policy_inputs(block, basis, month)
    if account := family_of(basis).account:
        balances = block.balances
        balances = balances[(balances["item"] == account) & (balances["month"] <= month)]
        balances = balances.sort_values("month").drop_duplicates("policy_key", keep="last")
        for column, blank in (("month", EARLIEST - 1), ("amount", 0)):
            values = added[f"opening_{column}"] = np.full(len(where), blank)
            values[block.rows_of(balances)] = balances[column]
    policies = block.policies.assign(**added)[where]
    if (early := policies["issue_month"] < basis.terms.first_issue_month()).any():
        raise CannotValue(f"issued {basis.terms.too_early()}", policies["policy_key"][early])
    return policies


def work_out(policies: pd.DataFrame, basis: Basis, month: int, doubts: Doubts) -> Workings:
    family = family_of(basis)
    if policies.empty:
        # No policy, so no index or yield can be missing.
        return {column: np.zeros(0) for column in family.results}
    return family.value(policies, basis, month, doubts)


@dataclass(frozen=True)
class Valued:
    """A block at a month-end. `computed` policies have workings; the others in `stored` have
    provisional values. `amounts` are rounded, and have a value for every policy of the block."""

    standing: Standing
    computed: Flags
    stored: Flags
    policies: pd.DataFrame
    workings: Workings
    amounts: dict[str, Ints]
    claims: Claims


def value_block(block: Block, basis: Basis, month: int, doubts: Doubts) -> Valued:
    family, now = family_of(basis), standing(block, basis, month)
    given = block.provisional[block.provisional["month"] == month]
    provisional = np.isin(block.keys, given["policy_key"])
    doubts.add("a provisional value stands in for the reserve", block.policies, provisional)
    computed = now.held & ~provisional
    policies = prepared(block, basis, month, computed, now.in_force)
    workings = work_out(policies, basis, month, doubts)
    amounts = {}
    for column, slot in family.results.items():
        if (broken := ~(np.abs(workings[column]) < 2**53)).any():
            cause = f"the {slot.measure} is too large to be held exactly"
            raise CannotValue(cause, policies["policy_key"][broken])
        amounts[column] = np.zeros(len(computed), dtype=np.int64)
        amounts[column][computed] = round_money(workings[column], basis.currency)
        stated = given[given["measure"] == slot.measure]
        np.add.at(amounts[column], block.rows_of(stated), stated["amount"].to_numpy(np.int64))
    claims = claims_at(family, block, basis, month, doubts)
    return Valued(now, computed, computed | provisional, policies, workings, amounts, claims)


def by_cover(block: Block, amounts: np.ndarray) -> dict[str, Fraction]:
    """Add up an amount for each claim."""
    cover, names = pd.factorize(block.claims["cover"])
    return {name: exact_sum(amounts[cover == place]) for place, name in enumerate(names)}


def totals(block: Block, basis: Basis, valued: Valued) -> dict[Slot, int]:
    sums = {slot: int(valued.amounts[c].sum()) for c, slot in family_of(basis).results.items()}
    for cover, amount in by_cover(block, valued.claims.outstanding).items():
        sums[Slot("outstanding_claims", cover)] = int(amount)
    return sums


@dataclass
class Summary:
    """What a product's blocks add up to. `groups` is by standard, issue year and measure, where
    "policies" and "benefit" count as measures."""

    totals: dict[Slot, int] = field(default_factory=dict)
    groups: dict[tuple[int, int, str], int] = field(default_factory=dict)
    standards: list[Standard] = field(default_factory=list)
    tally: Tally = field(default_factory=dict)
    pool: list[pd.DataFrame] = field(default_factory=list)
    movement: Movement = field(default_factory=dict)
    doubts: Doubts = field(default_factory=Doubts)

    def merge(self, other: "Summary") -> None:
        add_to(self.totals, other.totals)
        add_to(self.groups, other.groups)
        add_to(self.tally, other.tally)
        self.pool += other.pool
        for slot, lines in other.movement.items():
            add_to(self.movement.setdefault(slot, {}), lines)
        self.standards = self.standards or other.standards
        self.doubts.merge(other.doubts)


class Results(NamedTuple):
    """A row for each policy valued, a row for each open claim, and their totals."""

    policies: pd.DataFrame
    claims: pd.DataFrame
    summary: Summary


def results(block: Block, basis: Basis, valued: Valued, doubts: Doubts) -> Results:
    family, claims = family_of(basis), valued.claims
    standard, standards = family.standards(block.policies, basis.terms)
    year = 1970 + block.policies["issue_month"].to_numpy() // 12
    where = pd.DataFrame({"policy_key": block.keys, "standard": standard, "issue_year": year})
    policy_rows = where.assign(**valued.amounts)[valued.stored]
    open_claims = block.claims[claims.open]
    claim_rows = where.iloc[block.rows_of(open_claims)].assign(
        claim_id=open_claims["claim_id"].array,
        cover=open_claims["cover"].array,
        paid=claims.paid[claims.open],
        outstanding_claims=claims.outstanding[claims.open],
    )

    benefit = block.policies[family.benefit].to_numpy()[valued.stored]
    counted = policy_rows.assign(policies=1, benefit=benefit)
    measures = {column: slot.measure for column, slot in family.results.items()}
    summary = Summary(totals(block, basis, valued), standards=standards, doubts=doubts)
    for rows, columns in (
        (counted, ["policies", "benefit", *measures]),
        (claim_rows, ["outstanding_claims"]),
    ):
        sums = rows.groupby(["standard", "issue_year"])[columns].sum()
        for column in columns:
            measure = measures.get(column, column)
            add_to(summary.groups, {(s, y, measure): n for (s, y), n in sums[column].items() if n})
    return Results(policy_rows, claim_rows, summary)
