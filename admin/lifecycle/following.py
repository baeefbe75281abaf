"""Lay out what happens to each policy with arrears or loans, and follow it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from admin.contracts import CONTRACTS
from admin.ledger.accounts import OWED
from admin.ledger.postings import as_date, as_dates, day_number, joined
from admin.lifecycle import schedule
from admin.lifecycle.account import Happening, Item
from admin.lifecycle.book import Book
from admin.lifecycle.story import REPORTED_WITHIN, Story
from valuation.months import Flags, Ints, last_day, month_of
from valuation.terms import ENDINGS

# The order within a day. Any other ending comes last.
_ORDER = {
    name: place
    for place, name in enumerate(
        (
            *("arrears", "loan_balance", "ledger_opens", "anniversary"),
            *("premium_unpaid", "premium_paid", "loan_repayment", "loan"),
            *("lapse", "grace_ends", "reinstatement"),
        )
    )
}
_STEP = ["row", "due", "type", "amount", "until"]


def debts_taken_on(book: Book) -> pd.DataFrame:
    balances = book.block.balances
    return balances[balances["item"].isin(["loan", "arrears"])]


def _grace_ends(book: Book, day: int) -> int:
    """Grace that ran out under the old system is acted on when the ledger opens."""
    return max(day + book.basis.terms_in(month_of(as_date(day))).grace_days, book.start)


def _steps(book: Book, events: pd.DataFrame, last: int) -> pd.DataFrame:
    """Events, opening balances and the ends of grace periods."""
    balances = debts_taken_on(book)
    month_ends = [day_number(last_day(month)) for month in balances["month"].tolist()]
    taken_on = balances.assign(
        row=book.block.rows_of(balances),
        due=np.array(month_ends, dtype=np.int64) + 1,
        type=balances["item"].replace("loan", "loan_balance"),
        until=[_grace_ends(book, day) for day in month_ends],
    )
    reported = events.assign(type=events["type"].astype(str), amount=events["amount"].fillna(0))
    unpaid, ends = reported["type"] == "premium_unpaid", reported["type"].isin(ENDINGS)
    until = np.zeros(len(reported), dtype=np.int64)
    until[unpaid] = [_grace_ends(book, day) for day in reported["due"][unpaid].tolist()]
    until[ends] = schedule.runs_until(book, reported[ends])
    steps = joined([taken_on, reported.assign(until=until)], _STEP)
    graces = steps[steps["type"].isin(["premium_unpaid", "arrears"])]
    graces = graces.assign(due=graces["until"], type="grace_ends").drop_duplicates(["row", "due"])
    steps = joined([steps, graces], _STEP)
    return steps[steps["due"] <= last]


def _same_day(steps: pd.DataFrame, types: list[str]) -> Flags:
    days = pd.MultiIndex.from_frame(steps[["row", "due"]])
    return days.isin(days[steps["type"].isin(types)])


def _allowed(book: Book, steps: pd.DataFrame) -> Flags:
    rows, days = steps["row"].to_numpy(), steps["due"].to_numpy()
    allowed = schedule.within_term(book, rows, days)
    grace, paid = ((steps["type"] == name).to_numpy() for name in ("grace_ends", "premium_paid"))
    if condition := CONTRACTS[book.basis.terms.family].events.get("lapse"):
        policies = book.block.policies.iloc[rows[grace]]
        allowed[grace] &= condition.holds(policies, as_dates(days[grace]), book.basis.terms)
    # An ending on the last day of grace forestalls the lapse, and a reinstatement collects arrears.
    allowed[grace] &= ~_same_day(steps, list(ENDINGS))[grace]
    allowed[paid] = ~_same_day(steps, ["reinstatement"])[paid]
    return allowed


def _by(items: pd.DataFrame, *names: str) -> dict[tuple[Any, ...], list[Item]]:
    grouped = defaultdict(list)
    columns = (items[name].tolist() for name in (*names, *Item._fields))
    for *key, kind, cover, amount in zip(*columns, strict=True):
        grouped[tuple(key)].append(Item(kind, cover, amount))
    return grouped


def surrender_values(book: Book, rows: Ints, days: Ints) -> dict[tuple[int, int], float]:
    """By row and day, before any debts. One that is nil is left out."""
    items = _by(book.items(schedule.rules_of(book).security, rows, days), "row", "due")
    return {
        key: sum(OWED[item.kind] * item.amount for item in theirs) for key, theirs in items.items()
    }


def _happenings(book: Book, steps: pd.DataFrame) -> Iterator[tuple[int, Happening]]:
    steps = steps.assign(allowed=_allowed(book, steps))
    live = steps[steps["allowed"]]
    endings = live.assign(type=live["type"].replace("grace_ends", "lapse"))
    endings = endings[endings["type"].isin(ENDINGS)].drop_duplicates(["row", "due", "type"])
    settlements = _by(schedule.settlements(book, endings), "row", "due", "type")
    lending = ["loan", "grace_ends"] if schedule.rules_of(book).premium_loans else ["loan"]
    secured = live[live["type"].isin(lending) & (live["due"] >= book.start)]
    secured = secured.drop_duplicates(["row", "due"])
    values = surrender_values(book, secured["row"].to_numpy(), secured["due"].to_numpy())
    columns = (steps[name].tolist() for name in (*_STEP, "allowed"))
    for row, day, name, amount, until, allowed in zip(*columns, strict=True):
        items = settlements.get((row, day, "lapse" if name == "grace_ends" else name), ())
        value = values.get((row, day), 0.0)
        yield row, Happening(day, name, int(amount), items, value, until, allowed)


def _anniversaries(
    book: Book, rows: Ints, steps: pd.DataFrame, first: int, last: int
) -> Iterator[tuple[int, Happening]]:
    """From before the first event, since that may report the premium before it as unpaid."""
    since = np.full(len(book.block.keys), first)
    reach = np.where(steps["type"] == "premium_unpaid", REPORTED_WITHIN, 0)
    np.minimum.at(since, steps["row"].to_numpy(), steps["due"].to_numpy() - reach)
    rows, numbers, days = schedule.anniversaries(book, rows, since[rows], np.full(len(rows), last))
    items = _by(schedule.scheduled(book, rows, days), "row", "due")
    for row, k, day in zip(rows.tolist(), numbers.tolist(), days.tolist(), strict=True):
        yield row, Happening(day, "anniversary", items=items.get((row, day), ()), k=k)


def follow(book: Book, rows: Ints, events: pd.DataFrame, first: int, last: int) -> dict[int, Story]:
    """The story of each of these policies up to the last day, by row."""
    rules, steps = schedule.rules_of(book), _steps(book, events, last)
    opening = [Happening(book.start, "ledger_opens")] if book.start <= last else []
    happenings = {row: opening.copy() for row in rows.tolist()}
    for row, happening in (
        *_happenings(book, steps),
        *_anniversaries(book, rows, steps, first, last),
    ):
        happenings[row].append(happening)
    final, stories = rules.last_anniversary(book.block.policies), {}
    for row, theirs in happenings.items():
        story = stories[row] = Story(
            book.basis, book.start, premium_loans=rules.premium_loans, final_anniversary=final[row]
        )
        story.follow(sorted(theirs, key=lambda h: (h.day, _ORDER.get(h.type, len(_ORDER)))))
    return stories
