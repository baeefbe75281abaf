"""Valuing one range of policies. One process or many, this is the code that does it."""

from typing import NamedTuple

import pandas as pd
from sqlalchemy import Connection

from admin import bulk
from admin.schema import metadata, runs
from admin.snapshot import Snapshot, key_range, policy_ids
from jobs.valuing.plan import Plan
from valuation import product_reserves
from valuation.basis import Basis
from valuation.block import Block
from valuation.development import claims_tally
from valuation.errors import CannotValue, MissingData, SeriatimError
from valuation.family import Doubts
from valuation.months import month_name
from valuation.movement import Previous, analyse, policy_counts
from valuation.reserving import Results, Summary, family_of, results, value_block

_NAMED = 10


class RangeResults(NamedTuple):
    """Rows by the name of their table, in key order; and each product's totals."""

    rows: dict[str, pd.DataFrame]
    summaries: dict[int, Summary]


def _value(block: Block, basis: Basis, last: Previous | None, plan: Plan) -> Results:
    doubts = Doubts()
    valued = value_block(block, basis, plan.month, doubts)
    found = results(block, basis, valued, doubts)
    found.summary.tally |= policy_counts(block, basis, valued, plan.month)
    family, months = family_of(basis), (plan.month, plan.year_end)
    found.summary.tally |= product_reserves.tally(block, basis, *months)
    found.summary.tally |= claims_tally(family, block, basis, valued.claims, *months)
    found.summary.pool = family.pool(block, basis, plan.month)
    if last is not None:
        found.summary.movement = analyse(block, basis, valued, last, plan.month)
    return found


def refusal_of(
    connection: Connection, error: CannotValue, basis: Basis, month: int
) -> SeriatimError:
    names = ", ".join(policy_ids(connection, error.policy_keys[:_NAMED]))
    more = " and others" if len(error.policy_keys) > _NAMED else ""
    place = f"product {basis.code}, policy {names}{more}"
    refusal = MissingData if isinstance(error, MissingData) else SeriatimError
    return refusal(f"{month_name(month)} cannot be valued: {error} ({place})")


def value_range(connection: Connection, plan: Plan, first: int, end: int) -> RangeResults:
    snapshot = Snapshot.load(connection, plan.view.last_batch, key_range(first, end))
    blocks, earlier = snapshot.blocks(plan.view), {}
    if plan.previous_view:
        news = snapshot.news(plan.previous_view, plan.view)
        earlier = snapshot.blocks(plan.previous_view) if any(map(len, news)) else blocks

    parts: dict[str, list[pd.DataFrame]] = {}
    summaries = {}
    for key in sorted(blocks | earlier):
        basis, last = plan.bases[key], None
        then, now = (
            found[key] if key in found else snapshot.empty_block(basis.terms.family)
            for found in (earlier, blocks)
        )
        if plan.previous_view:
            last = Previous(then, plan.previous_bases.get(key, basis), *news)
        try:
            policies, claims, summaries[key] = _value(now, basis, last, plan)
        except CannotValue as error:
            raise refusal_of(connection, error, basis, plan.month) from None
        table = runs.policy_results[basis.terms.family]
        for name, rows in ((table.name, policies), (runs.claim_results.name, claims)):
            parts.setdefault(name, []).append(rows.assign(product_key=key))
    return RangeResults(
        {
            name: pd.concat(frames).sort_values("policy_key", kind="stable", ignore_index=True)
            for name, frames in parts.items()
        },
        summaries,
    )


def summarise(block: Block, basis: Basis, plan: Plan) -> Summary:
    """A block's totals alone, with no movement."""
    return _value(block, basis, None, plan).summary


def store_rows(connection: Connection, run_id: int, rows: dict[str, pd.DataFrame]) -> None:
    for name, frame in rows.items():
        bulk.write(connection, metadata.tables[name], frame.assign(run_id=run_id))
