"""Why a block's reserves, and its policies in force, differ from a month before."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from valuation.basis import Basis
from valuation.block import Block
from valuation.claims import claims_at, roll_claims
from valuation.errors import CannotValue
from valuation.family import Doubts, Movement, Slot, Tally
from valuation.money import exact_sum, round_amount, round_money
from valuation.months import Flags, Ints
from valuation.reserving import (
    Standing,
    Valued,
    add_to,
    by_cover,
    family_of,
    prepared,
    standing,
    totals,
    value_block,
    work_out,
)
from valuation.terms import ENDINGS


class Previous(NamedTuple):
    """A block and its basis as last month's run knew them, and the policies with news since."""

    block: Block
    basis: Basis
    late_reported: Ints
    corrected: Ints


def _note(movement: Movement, line: str, amounts: Mapping[Slot, int | Fraction]) -> None:
    for slot, amount in amounts.items():
        if amount:
            add_to(movement.setdefault(slot, {}), {line: Fraction(amount)})


def _totals(block: Block, basis: Basis, month: int) -> dict[Slot, int]:
    if block.policies.empty:
        return {}
    return totals(block, basis, value_block(block, basis, month, Doubts()))


def _replace(movement: Movement, line: str, old: dict[Slot, int], new: dict[Slot, int]) -> None:
    _note(movement, line, {slot: new.get(slot, 0) - old.get(slot, 0) for slot in old | new})


def _causes(now: Standing, natural_end: str, where: Flags) -> dict[str, Flags]:
    """The chosen policies, by what ended them."""
    causes = {event: where & now.status.ended_by(event) for event in ENDINGS}
    return {**causes, natural_end: where & (now.status.ending == 0)}


def policy_counts(block: Block, basis: Basis, valued: Valued, month: int) -> Tally:
    """The number and benefit of the policies that came and went, and of those read and valued."""
    family, now, before = family_of(basis), valued.standing, standing(block, basis, month - 1)
    new = now.issued & ~before.issued
    came = before.in_force | new
    lines = {
        "opening": before.in_force,
        "issued": new,
        "revived": now.in_force & ~came,
        **_causes(now, family.natural_end, came & ~now.in_force),
        "closing": now.in_force,
        "read": np.ones(len(new), dtype=bool),
        "valued": valued.stored,
        "not_in_force": ~now.held & ~valued.stored,
        "not_yet_issued": ~now.issued,
    }
    benefit = block.policies[family.benefit].to_numpy()
    tally: Tally = {}
    for line, where in lines.items():
        tally["", f"policies_{line}", month] = exact_sum(where)
        tally["", f"benefit_{line}", month] = exact_sum(benefit[where])
    return tally


def _roll_forward(block: Block, basis: Basis, valued: Valued, month: int) -> Movement:
    """From last month-end to this, on today's data and basis throughout."""
    family, now, before = family_of(basis), valued.standing, standing(block, basis, month - 1)
    movement: Movement = {}

    def note(line: str, amounts: Mapping[str, np.ndarray], where: Flags, sign: int = 1) -> None:
        sums = {slot: sign * exact_sum(amounts[c][where]) for c, slot in family.results.items()}
        _note(movement, line, sums)

    def opening_values(where: Flags, in_force: Flags) -> tuple[dict, dict[str, np.ndarray]]:
        policies = prepared(block, basis, month - 1, where, in_force)
        workings = work_out(policies, basis, month - 1, Doubts())
        amounts = {column: np.zeros(len(where)) for column in family.results}
        for column in amounts:
            amounts[column][where] = workings[column]
        return workings, amounts

    # A change of status is taken at the start of the month; what is still held then rolls on.
    continuing = now.held & before.issued
    changed = (before.in_force != now.in_force) | (before.held != now.held)
    opening, kept = opening_values(continuing, now.in_force)
    _, had = opening_values(changed & before.held, before.in_force)
    # What comes or goes whole does so at the rounded amount that was, or would be, reported.
    had = {column: round_money(amounts, basis.currency) for column, amounts in had.items()}
    revived = changed & now.in_force & before.issued
    note("reinstatement", kept, revived)
    for cause, where in _causes(now, family.natural_end, changed & ~now.in_force).items():
        note(f"released_by_{cause}", kept, where)
        note(f"released_by_{cause}", had, where, -1)
    note("new_business", valued.amounts, ~before.issued)

    if continuing.any():
        old = continuing[now.held]
        closing = {name: values[old] for name, values in valued.workings.items()}
        for column, lines in family.roll(valued.policies[old], basis, opening, closing).items():
            for line, amounts in lines.items():
                _note(movement, line, {family.results[column]: exact_sum(amounts)})

    claims = claims_at(family, block, basis, month - 1, Doubts())
    for line, amounts in roll_claims(claims, valued.claims).items():
        sums = by_cover(block, amounts)
        _note(movement, line, {Slot("outstanding_claims", c): total for c, total in sums.items()})
    return movement


def _rebase(block: Block, old: Basis, basis: Basis, month: int) -> Movement:
    """Last month's policies again: on revised reference data, and then on today's basis."""
    family, stages = family_of(basis), {}
    revised = replace(old, reference=replace(basis.reference, mortality=old.reference.mortality))
    if family.reference_used(old, month) != family.reference_used(revised, month):
        stages["corrected_data"] = revised
    if old.history != basis.history or old.reference.mortality != basis.reference.mortality:
        stages["change_of_basis"] = basis
    movement: Movement = {}
    previous = _totals(block, old, month) if stages else {}
    for line, stage in stages.items():
        restated = _totals(block, stage, month)
        _replace(movement, line, previous, restated)
        previous = restated
    return movement


def _restate(block: Block, basis: Basis, last: Previous, month: int) -> Movement:
    """Last month-end again, as each kind of news changes it."""
    try:
        movement = _rebase(last.block, last.basis, basis, month)
    except CannotValue as error:
        # As it was before its correction, a policy may not fit today's basis. It skips that step.
        misfits = np.intersect1d(error.policy_keys, last.corrected)
        if not len(misfits):
            raise
        others = last._replace(block=last.block.without(misfits))
        movement = _restate(block, basis, others, month)
        then = _totals(last.block.only(misfits), last.basis, month)
        _replace(movement, "corrected_data", then, {})
        return movement
    for line, keys in (("late_reported", last.late_reported), ("corrected_data", last.corrected)):
        if len(keys):
            then, now = (_totals(b.only(keys), basis, month) for b in (last.block, block))
            _replace(movement, line, then, now)
    return movement


def analyse(block: Block, basis: Basis, valued: Valued, last: Previous, month: int) -> Movement:
    """Every cause of movement in the block's reserves, each worked out on its own."""
    # A value that was stated, not computed, cannot be rolled forward.
    provisional = np.union1d(
        block.provisional["policy_key"][block.provisional["month"].between(month - 1, month)],
        last.block.provisional["policy_key"][last.block.provisional["month"] == month - 1],
    )
    balances = block.balances[block.balances["item"] == family_of(basis).account]
    taken_on = np.setdiff1d(balances["policy_key"][balances["month"] == month], provisional)
    stated: Movement = {}
    for line, keys in (("manual_adjustment", provisional), ("taken_on", taken_on)):
        if len(keys):
            then = _totals(last.block.only(keys), last.basis, month - 1)
            _replace(stated, line, then, _totals(block.only(keys), basis, month))
    if len(aside := np.union1d(provisional, taken_on)):
        block, last = block.without(aside), last._replace(block=last.block.without(aside))
        valued = value_block(block, basis, month, Doubts())

    movement = _roll_forward(block, basis, valued, month)
    for slot, lines in (*_restate(block, basis, last, month - 1).items(), *stated.items()):
        add_to(movement.setdefault(slot, {}), lines)
    return movement


def rounded(lines: Mapping[str, Fraction], currency: str) -> dict[str, int]:
    """Round the lines so that they add up to their rounded sum."""
    result, running, shown = {}, Fraction(0), 0
    for line in sorted(lines):
        running += lines[line]
        result[line] = round_amount(running, currency) - shown
        shown += result[line]
    return {line: amount for line, amount in result.items() if amount}
