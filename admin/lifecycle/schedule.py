"""What falls due on anniversaries and endings, for any number of policies at once."""

from functools import partial
from itertools import chain

import numpy as np
import pandas as pd

from admin.layouts import NIGHTLY_EVENT
from admin.ledger.postings import as_dates, joined
from admin.lifecycle.book import ITEM, Book
from admin.lifecycle.families import RULES
from admin.lifecycle.rules import Rules
from valuation.months import Flags, Ints, anniversaries_by, anniversary, day_numbers


def rules_of(book: Book) -> Rules:
    return RULES[book.basis.terms.family]


def users_events(book: Book, last: int) -> pd.DataFrame:
    """The events up to a day, with `row` and `due`. The nights' lapses are decided afresh."""
    events = book.block.events
    events = events.assign(row=book.block.rows_of(events), due=day_numbers(events["date"]))
    return events[(events["due"] <= last) & ~events["event_id"].str.startswith(NIGHTLY_EVENT)]


def _issued(book: Book, rows: Ints) -> np.ndarray:
    return book.block.policies["issue_date"].to_numpy()[rows]


def within_term(book: Book, rows: Ints, days: Ints | int) -> Flags:
    term = rules_of(book).family.term_months(book.block.policies)[rows]
    return anniversaries_by(_issued(book, rows), as_dates(days)) < term


def anniversaries(book: Book, rows: Ints, first: Ints, last: Ints) -> tuple[Ints, Ints, Ints]:
    """The row, number and day of each monthly anniversary between each policy's two days."""
    issued, final = _issued(book, rows), rules_of(book).last_anniversary(book.block.policies)[rows]
    low = np.maximum(anniversaries_by(issued, as_dates(first - 1)) + 1, 0)
    count = np.maximum(np.minimum(anniversaries_by(issued, as_dates(last)), final) - low + 1, 0)
    place = np.repeat(np.arange(len(rows)), count)
    k = low[place] + np.arange(len(place)) - (np.cumsum(count) - count)[place]
    return rows[place], k, day_numbers(anniversary(issued[place], k))


def scheduled(book: Book, rows: Ints, days: Ints) -> pd.DataFrame:
    """The premiums and benefits of these anniversaries."""
    rules = rules_of(book)
    return book.items(lambda cases: chain(rules.premiums(cases), rules.benefits(cases)), rows, days)


def settlements(book: Book, endings: pd.DataFrame) -> pd.DataFrame:
    """What each ending would pay, with its `type`."""
    found = (
        book.items(
            partial(rules_of(book).settlement, event),
            rows["row"].to_numpy(),
            rows["due"].to_numpy(),
        ).assign(type=event)
        for event, rows in endings.groupby("type", observed=True)
    )
    return joined(found, [*ITEM, "type"])


def runs_until(book: Book, endings: pd.DataFrame) -> Ints:
    """For each ending, the last day on which anything still falls due."""
    until, rows = endings["due"].to_numpy(copy=True), endings["row"].to_numpy()
    for event in set(endings["type"]):
        these = (endings["type"] == event).to_numpy()
        policies = book.block.policies.iloc[rows[these]]
        until[these] = rules_of(book).runs_until(event, policies, until[these])
    return until
