"""Reserves by product and by policy."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
from sqlalchemy import Connection, func, select

from admin import bulk
from admin.runs import Run
from admin.schema import records, runs
from reports.queries.stored import Listing, listing, stored
from valuation.families import FAMILIES

_POLICIES_AT_A_TIME = 100_000
_BY_POLICY = ["policy_id", "product", "currency", "measure"]


def by_product(connection: Connection, run: Run) -> pd.DataFrame:
    totals = stored(connection, run, runs.run_totals)
    summed = totals.groupby(["product", "currency", "measure"], as_index=False)["amount"].sum()
    return summed[summed["amount"] != 0]


def policy_amounts(connection: Connection, run: Run, first: int, end: int) -> pd.DataFrame:
    """A row for each measure that each policy in a range of keys holds."""
    tables = {
        runs.policy_results[name]: {column: slot.measure for column, slot in family.results.items()}
        for name, family in FAMILIES.items()
    } | {runs.claim_results: {"outstanding_claims": "outstanding_claims"}}
    policies, products, parts = records.policies, records.products, []
    named = (policies.c.policy_id, products.c.code.label("product"), products.c.currency)
    for table, measures in tables.items():
        query = (
            select(*named, *(table.c[column] for column in measures))
            .join_from(table, policies, table.c.policy_key == policies.c.policy_key)
            .join(products, table.c.product_key == products.c.product_key)
            .where(table.c.run_id == run.run_id, table.c.policy_key.between(first, end - 1))
        )
        rows = bulk.read(connection, query).melt(
            _BY_POLICY[:3], var_name="measure", value_name="amount"
        )
        parts.append(rows.assign(measure=rows["measure"].map(measures))[rows["amount"] != 0])
    return pd.concat(parts).groupby(_BY_POLICY, as_index=False)["amount"].sum()


def by_policy(connection: Connection, run: Run) -> Listing:
    def rows() -> Iterator[Sequence[Any]]:
        last = connection.scalar(select(func.max(records.policies.c.policy_key))) or 0
        for first in range(1, last + 1, _POLICIES_AT_A_TIME):
            yield from listing(
                policy_amounts(connection, run, first, first + _POLICIES_AT_A_TIME)
            ).rows

    return Listing([*_BY_POLICY, "amount"], rows())
