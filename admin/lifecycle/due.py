"""All that a book gives rise to between two days. It depends on nothing already posted."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from admin.ledger.postings import ENTRY, joined
from admin.lifecycle import claims, schedule
from admin.lifecycle.book import ITEM, Book
from admin.lifecycle.claims import Notice
from admin.lifecycle.following import debts_taken_on, follow
from admin.lifecycle.story import Story
from valuation.months import Flags
from valuation.terms import ENDINGS

NOTICE = ["policy_key", "product_key", "due", "problem", "detail"]
LAPSE = ["policy_key", "due"]
WAITING = "waiting"


class Due(NamedTuple):
    """Ledger entries, exceptions, and the lapses that unpaid premiums have caused."""

    entries: pd.DataFrame
    notices: pd.DataFrame
    lapses: pd.DataFrame

    @classmethod
    def of(cls, parts: list["Due"]) -> "Due":
        return cls(
            joined((part.entries for part in parts), ENTRY),
            joined((part.notices for part in parts), NOTICE),
            joined((part.lapses for part in parts), LAPSE),
        )


def _plain(
    book: Book, chosen: Flags, endings: pd.DataFrame, first: int, last: int
) -> tuple[list[pd.DataFrame], list[Notice]]:
    """For policies with no debts, to which at most one thing has happened: their ending."""
    until, items, notices = np.full(len(chosen), last), [], []
    if len(endings):
        in_time = schedule.within_term(book, endings["row"].to_numpy(), endings["due"].to_numpy())
        endings, late = endings[in_time], endings[~in_time]
        until[endings["row"]] = np.minimum(schedule.runs_until(book, endings), last)
        items.append(schedule.settlements(book, endings[endings["due"] >= first]))
        notices = [
            (event.row, event.due, "not_applied", f"{event.type}: the term had run out")
            for event in late.itertuples()
        ]
    rows = np.flatnonzero(chosen)
    rows, _, days = schedule.anniversaries(book, rows, np.full(len(rows), first), until[rows])
    return [schedule.scheduled(book, rows, days), *items], notices


def _opening(book: Book) -> pd.DataFrame:
    rows = np.flatnonzero(book.block.status(book.opening_month).ending == 0)
    rows = rows[~schedule.within_term(book, rows, book.start - 1)]
    return book.items(schedule.rules_of(book).opening, rows, np.full(len(rows), book.start))


def _told(stories: dict[int, Story], first: int) -> pd.DataFrame:
    """Their entries, and an unknown amount where one has had to stop."""
    rows: list[tuple[int, int, str, str, float]]
    rows = [(row, *e) for row, story in stories.items() for e in story.entries if e[0] >= first]
    rows += [
        (row, story.waiting_from, "payment", "", np.nan)
        for row, story in stories.items()
        if story.waiting_from is not None
    ]
    return pd.DataFrame(rows, columns=ITEM)


def _waiting(book: Book, unknown: pd.DataFrame) -> Iterator[Notice]:
    for row, day in unknown[["row", "due"]].drop_duplicates().to_numpy().tolist():
        yield row, day, WAITING, book.waiting.get(row, "an amount is too large to work out")


def due(book: Book, first: int, last: int) -> Due:
    """The days run from no earlier than the ledger's first."""
    keys, events = book.block.keys, schedule.users_events(book, last)
    followed = np.zeros(len(keys), dtype=bool)
    followed[events["row"][~events["type"].isin(ENDINGS)]] = True
    followed[book.block.rows_of(debts_taken_on(book))] = True
    theirs = followed[events["row"]]

    items, notices = _plain(book, ~followed, events[~theirs], first, last)
    lapses = []
    if followed.any():
        stories = follow(book, np.flatnonzero(followed), events[theirs], first, last)
        items.append(_told(stories, first))
        notices += [(row, *notice) for row, story in stories.items() for notice in story.notices]
        lapses = [(keys[row], d) for row, s in stories.items() for d in s.lapses if d >= first]
    if first == book.start:
        items.append(_opening(book))
    parts = [joined(items, ITEM).assign(reference=""), *schedule.rules_of(book).declared(book)]
    if len(book.block.movements):
        parts.append(claims.claim_entries(book))
        notices += claims.overpayments(book, first, last)
    if len(events):
        notices += claims.deaths_unclaimed(book, events)

    rows = joined(parts, [*ITEM, "reference"])
    rows = rows[rows["due"].between(first, last)]
    unknown = rows["amount"].isna()
    if unknown.any():
        notices += _waiting(book, rows[unknown])
        rows = rows[~unknown]
    entries = rows.assign(
        policy_key=keys[rows["row"]],
        product_key=book.product_key,
        amount=rows["amount"].astype(np.int64),
    )
    current = [
        (keys[row], book.product_key, day, *rest) for row, day, *rest in notices if day >= first
    ]
    return Due(entries, pd.DataFrame(current, columns=NOTICE), pd.DataFrame(lapses, columns=LAPSE))
