"""The policies behind a total, and those that moved most between two runs.

Results are stored in policy order with no other index, which keeps month-end quick. So a product's
are read once, and chosen from in memory.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import Connection, select

from admin import bulk
from admin.runs import Run
from admin.schema import records, runs
from reports.queries.memo import Memo
from reports.queries.paging import Part, Window
from reports.queries.results import POLICY_MEASURES
from reports.queries.search import particulars
from valuation.money import to_major
from valuation.months import Ints

_GROUP = ("standard", "issue_year")


@dataclass(frozen=True)
class Holdings:
    """One product's policies in a run, in key order, with minor units by measure."""

    currency: str
    keys: Ints
    groups: dict[str, np.ndarray]
    amounts: dict[str, Ints]

    @property
    def nbytes(self) -> int:
        return sum(a.nbytes for a in (self.keys, *self.groups.values(), *self.amounts.values()))


def _read(connection: Connection, run: Run, code: str) -> Holdings:
    of_code = select(records.products).where(records.products.c.code == code)
    product, parts = connection.execute(of_code).one(), []
    for table in (runs.policy_results[product.family], runs.claim_results):
        measures = POLICY_MEASURES[table]
        query = select(*(table.c[name] for name in ("policy_key", *_GROUP, *measures)))
        theirs = table.c.run_id == run.run_id, table.c.product_key == product.product_key
        parts.append((bulk.read(connection, query.where(*theirs)), measures))
    keys = np.sort(np.concatenate([rows["policy_key"] for rows, _ in parts]))
    keys = keys[np.diff(keys, prepend=0) != 0]
    found = Holdings(product.currency, keys, {n: np.zeros(len(keys), np.int16) for n in _GROUP}, {})
    for rows, measures in parts:
        place = np.searchsorted(keys, rows["policy_key"])
        for name in _GROUP:
            found.groups[name][place] = rows[name]
        for column, measure in measures.items():
            if rows[column].any():
                amounts = found.amounts.setdefault(measure, np.zeros_like(keys))
                np.add.at(amounts, place, rows[column].to_numpy())
    return found


def holdings(connection: Connection, memo: Memo, run: Run, product: str) -> Holdings:
    return memo.of_run(run, ("holdings", product), lambda: _read(connection, run, product))


def policies_holding(
    connection: Connection, held: Holdings, measure: str, window: Window, **group: int | None
) -> Part:
    """Those of a `standard` and `issue_year`, if given, that hold the measure, if given."""
    chosen = np.ones(len(held.keys), dtype=bool)
    for name, value in group.items():
        if value is not None:
            chosen &= held.groups[name] == value
    if measure:
        chosen &= held.amounts.get(measure, 0) != 0
    start = np.searchsorted(held.keys, window.numbers()[0], side="right")
    places = start + np.flatnonzero(chosen[start:])[: window.size + 1]
    keys = held.keys[places[: window.size]].tolist()
    rows = particulars(connection, keys)
    for name, amounts in held.amounts.items():
        for row, minor in zip(rows, amounts[places].tolist(), strict=False):
            row[name] = to_major(minor, held.currency)
    return Part(
        rows, str(keys[-1]) if len(places) > len(keys) else None, int(np.count_nonzero(chosen))
    )


def _ranked(
    before: Sequence[Holdings], after: Sequence[Holdings], measures: Sequence[str]
) -> np.ndarray:
    """Four rows: minus the size of the change, the policy's key, and its amount in each run."""
    end = 1 + max((held.keys.max(initial=0) for held in (*before, *after)), default=0)
    sums = np.zeros((2, end), dtype=np.int64)
    for side, products in zip(sums, (before, after), strict=True):
        for held in products:
            side[held.keys] += sum(held.amounts.get(name, 0) for name in measures)
    keys = np.flatnonzero(sums[0] != sums[1])
    rank = -np.abs(sums[1] - sums[0])[keys]
    order = np.argsort(rank, kind="stable")
    return np.vstack([rank[order], keys[order], sums[:, keys[order]]])


def movers(
    connection: Connection,
    memo: Memo,
    pair: tuple[Run, Run],
    products: Sequence[str],
    currency: str,
    measures: Sequence[str],
    window: Window,
) -> Part:
    """Policies by the size of their change in the sum of the measures. The products share a
    currency. A policy that is in only one of the runs holds nothing in the other."""

    def rank() -> np.ndarray:
        before, after = ([holdings(connection, memo, run, p) for p in products] for run in pair)
        return _ranked(before, after, measures)

    name = ("movers", *(run.run_id for run in pair), tuple(products), tuple(measures))
    ranked, start = memo.get(name, pair, rank), 0
    if window.after:
        size, key = window.numbers(2)
        first, end = np.searchsorted(ranked[0], [-size, 1 - size])
        start = int(first + np.searchsorted(ranked[1, first:end], key, side="right"))
    ranks, keys, *amounts = ranked[:, start : start + window.size].tolist()
    rows: list[dict[str, Any]] = particulars(connection, keys)
    for row, before, after in zip(rows, *amounts, strict=True):
        figures = {"before": before, "amount": after, "change": after - before}
        row |= {name: to_major(minor, currency) for name, minor in figures.items()}
    more = start + window.size < ranked.shape[1]
    return Part(rows, f"{-ranks[-1]}.{keys[-1]}" if more else None, ranked.shape[1])
