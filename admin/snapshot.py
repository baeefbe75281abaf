"""Some policies' records, read once and then seen as any earlier view saw them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Column, Connection, select

from admin import bulk
from admin.batches import View, read_versions
from admin.schema import records
from valuation.block import Block
from valuation.months import Ints, months_of

# Chooses policies, given a table's `policy_key` column.
Choice = Callable[[Column[int]], Any]

# In the order of a block's frames, after its policies.
_ATTACHED = (
    records.events,
    records.claims,
    records.claim_movements,
    records.opening_balances,
    records.adjustments,
    records.turnover_declarations,
    records.buyer_limits,
)
_NOT_FOR_VALUING = (
    "holder_name",
    "payee_reference",
    "agent",
    "sum_insured",
    "maturity_instalments",
    "notified_date",
    "reason",
)


def key_range(first: int, end: int) -> Choice:
    return lambda key: (key >= first) & (key < end)


def these_keys(connection: Connection, keys: Iterable[int]) -> Choice:
    return lambda key: bulk.among(connection, key, keys)


def policy_ids(connection: Connection, keys: Iterable[int]) -> pd.Series:
    """Policy ids, indexed by key."""
    table = records.policies
    query = select(table.c.policy_key, table.c.policy_id)
    rows = bulk.read(connection, query.where(bulk.among(connection, table.c.policy_key, keys)))
    return rows.set_index("policy_key")["policy_id"]


@dataclass(frozen=True)
class Snapshot:
    """Every version of the chosen policies' records, up to a batch."""

    policies: dict[str, pd.DataFrame]
    attached: tuple[pd.DataFrame, ...]

    @classmethod
    def load(
        cls, connection: Connection, batch: int, choice: Choice, *, whole: bool = False
    ) -> "Snapshot":
        """Columns that no valuation needs, such as names, are read only if `whole`."""
        skip = () if whole else _NOT_FOR_VALUING
        frames = [
            read_versions(connection, table, batch, choice(table.c.policy_key), skip=skip)
            for table in (*records.policy_tables.values(), *_ATTACHED)
        ]
        policies = dict(zip(records.policy_tables, frames, strict=False))
        for rows in policies.values():
            rows["issue_month"] = months_of(rows["issue_date"])
        attached = (rows.astype({"policy_key": np.int64}) for rows in frames[len(policies) :])
        return cls(policies, tuple(attached))

    def blocks(self, view: View) -> dict[int, Block]:
        """The policies in the view, by product key."""
        attached = [
            (rows, view.live(rows), rows["policy_key"].to_numpy()) for rows in self.attached
        ]
        blocks = {}
        for rows in self.policies.values():
            live, product = view.live(rows), rows["product_key"].to_numpy()
            for key in pd.unique(product[live]).tolist():
                policies = rows[live & (product == key)]
                keys = policies["policy_key"].to_numpy()
                theirs = (frame[seen & np.isin(owner, keys)] for frame, seen, owner in attached)
                blocks[key] = Block(policies, *theirs)
        return blocks

    def empty_block(self, family: str) -> Block:
        return Block(*(rows.iloc[:0] for rows in (self.policies[family], *self.attached)))

    def news(self, old: View, new: View) -> tuple[Ints, Ints]:
        """The policies with records that are only new since `old`, and those with corrections."""
        touched, corrected = [], []
        for rows in (*self.policies.values(), *self.attached):
            was, now = old.live(rows), new.live(rows)
            keys, record = rows["policy_key"].to_numpy(), rows["record"].to_numpy()
            # Filling in a claim's closing date replaces a version too, but amends nothing.
            completed = now & ~was & ~new.amends[rows["batch_id"].to_numpy()]
            completed &= rows["batch_id"].to_numpy() > old.last_batch
            touched.append(keys[was != now])
            replaced = np.flatnonzero(was & ~now)
            corrected.append(keys[replaced[~np.isin(record[replaced], record[completed])]])
        amended = np.unique(np.concatenate(corrected))
        return np.setdiff1d(np.concatenate(touched), amended), amended
