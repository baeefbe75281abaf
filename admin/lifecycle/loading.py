"""From the database to books, and finding the policies that have something due."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache, partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Select, Text, cast, func, or_, select

from admin import bulk
from admin.bases import load_bases
from admin.batches import View
from admin.ledger.periods import DAY, Periods
from admin.ledger.postings import day_number
from admin.lifecycle.book import Arrivals, Book
from admin.schema import records
from admin.schema.ledger import ledger_steps
from admin.snapshot import Snapshot, these_keys
from valuation.basis import Basis
from valuation.block import Block
from valuation.months import EARLIEST, Ints, last_day, month_of


def _arrivals(connection: Connection, books: Periods) -> Arrivals:
    """A month that came in after one night was processed is known from the next."""
    steps = ledger_steps.c
    query = select(steps.last_batch_id, steps.first_night).where(steps.first_night.is_not(None))
    nights = connection.execute(query.order_by(steps.step_id)).all()
    if not nights:
        return {}
    batches = [batch for batch, _ in nights]
    days = [*(night for _, night in nights), books.last_night + DAY]
    arrivals = {}
    for table, name in ((records.price_index, "index"), (records.fund_months, "fund")):
        key, first = (table.c[name], table.c.month), func.min(table.c.batch_id)
        later = select(*key, first).group_by(*key).having(first > batches[0])
        for series, month, batch in connection.execute(later):
            arrivals[table.name, series, month] = day_number(days[np.searchsorted(batches, batch)])
    return arrivals


def _as_in(snapshot: Snapshot, view: View, block: Block, family: str, month: int) -> Block:
    """The block with the versions of its policies that governed an earlier month."""
    versions = snapshot.policies[family]
    then = versions[replace(view, month=month).live(versions)]
    both = pd.concat([then[then["policy_key"].isin(block.keys)], block.policies])
    return replace(block, policies=both.drop_duplicates("policy_key").sort_values("policy_key"))


@dataclass(frozen=True)
class Shelf:
    """What all books share in one view of the database."""

    connection: Connection
    view: View
    bases: dict[int, Basis]
    start: int
    arrivals: Arrivals

    @classmethod
    def load(cls, connection: Connection, books: Periods, day: date) -> Self:
        """For working out what is due up to the day."""
        view = View.load(connection, month=month_of(day))
        bases, arrivals = load_bases(connection, view), _arrivals(connection, books)
        return cls(connection, view, bases, day_number(books.start), arrivals)

    def books(self, keys: Iterable[int]) -> Iterator[Book]:
        view, choice = self.view, these_keys(self.connection, keys)
        snapshot = Snapshot.load(self.connection, view.last_batch, choice, whole=True)
        effective = view.effective[view.counts]
        changes = np.unique(effective[(effective > EARLIEST) & (effective <= view.month)])
        for key, block in sorted(snapshot.blocks(view).items()):
            basis = self.bases[key]
            as_in = cache(partial(_as_in, snapshot, view, block, basis.terms.family))
            yield Book(key, block, basis, self.start, self.arrivals, changes, as_in)

    def _keys(self, queries: Iterable[Select[Any]]) -> Ints:
        found = [
            bulk.read(self.connection, query)["policy_key"].to_numpy(np.int64) for query in queries
        ]
        return np.unique(np.concatenate(found))

    def of_products(self, products: Iterable[int]) -> Ints:
        return self._keys(
            select(table.c.policy_key).where(table.c.product_key.in_(list(products)))
            for table in records.policy_tables.values()
        )

    def with_something_due(self, first: date, last: date) -> Ints:
        """Every policy that may have, between two days of one month, and some that have not."""
        if day_number(first) == self.start or (first.day == 1 and (last + DAY).day == 1):
            return self.of_products(self.bases)
        # The anniversaries of days that the month does not have come on its last.
        days = f"{first.day:02d}", f"{31 if (last + DAY).day == 1 else last.day:02d}"
        queries = [
            select(table.c.policy_key).where(
                func.substr(cast(table.c.issue_date, Text), 9, 2).between(*days)
            )
            for table in records.policy_tables.values()
        ]
        return self._keys([*queries, *self._with_news(first, last)])

    def _with_news(self, first: date, last: date) -> Iterator[Select[Any]]:
        """Events, claim movements, declarations, opening balances and the ends of grace periods."""
        events, moves, balances = (
            table.c for table in (records.events, records.claim_movements, records.opening_balances)
        )
        history = (terms for basis in self.bases.values() for _, terms in basis.history)
        graces = {timedelta(days=terms.grace_days) for terms in history} | {timedelta(0)}
        expiring = or_(*(events.date.between(first - grace, last - grace) for grace in graces))
        yield select(events.policy_key).where(
            events.date.between(first, last) | ((events.type == "premium_unpaid") & expiring)
        )
        for dated in (moves, records.turnover_declarations.c):
            yield select(dated.policy_key).where(dated.date.between(first, last))
        months = [
            month
            for wait in graces | {DAY}
            for month in range(month_of(first - wait), month_of(last - wait) + 1)
            if first <= last_day(month) + wait <= last
        ]
        yield select(balances.policy_key).where(
            balances.item.in_(["loan", "arrears"]), balances.month.in_(months)
        )
