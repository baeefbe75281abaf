"""Claim payments and recoveries, and those that go beyond what the contract allows."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from admin.ledger.postings import as_date
from admin.lifecycle.book import Book, Cases
from admin.lifecycle.schedule import rules_of
from valuation.block import Block
from valuation.money import to_major
from valuation.months import Flags, Floats, Ints, day_numbers, months_of

# The policy's row, the day, the problem and its detail.
Notice = tuple[int, int, str, str]


def claim_entries(book: Book) -> pd.DataFrame:
    """The claims department makes its own payments, so these go straight to the bank."""
    moves = book.block.movements[book.block.movements["type"] != "estimate"]
    claims = book.block.claims
    claim = pd.Index(claims["claim_id"]).get_indexer(moves["claim_id"])
    return moves.assign(
        row=book.block.rows_of(moves),
        due=day_numbers(moves["date"]),
        kind="claim_" + moves["type"].astype(str),
        cover=claims["cover"].to_numpy()[claim],
        reference=moves["movement_id"],
    )


def _after_the_end(block: Block, claims: pd.DataFrame) -> Flags:
    """The claims incurred when their policy had already ended. A bad debt goes by its supply."""
    incurred = claims["supplied_date"].fillna(claims["incurred_date"]).to_numpy()
    rows = block.rows_of(claims)
    months, late = months_of(incurred), np.zeros(len(claims), dtype=bool)
    for month in np.unique(months[np.isin(claims["policy_key"], block.events["policy_key"])]):
        status = block.status(month)
        late |= (months == month) & (status.ending[rows] > 0) & (status.date[rows] < incurred)
    return late


def payable(book: Book, claims: pd.DataFrame, days: Ints) -> Floats:
    """What each claim has earned by its day, or NaN where the contract does not say."""
    cases = Cases(book, book.block, book.basis, book.block.rows_of(claims), days)
    earned = rules_of(book).claims_payable(cases, claims)
    return book.rounded(earned * ~_after_the_end(book.block, claims))


def overpayments(book: Book, first: int, last: int) -> Iterator[Notice]:
    moves, currency = book.block.claim_history, book.basis.currency
    days = day_numbers(moves.date)
    checked = moves.is_payment & (days >= first) & (days <= last)
    if not checked.any():
        return
    flows = pd.DataFrame(
        {"paid": moves.amount * moves.is_payment - moves.amount * moves.is_recovery, "count": 1}
    )
    paid, count = flows.groupby(moves.claim).cumsum()[checked].to_numpy().T
    claims = book.block.claims.iloc[moves.claim[checked]]
    allowed, rows, days = (
        payable(book, claims, days[checked]),
        book.block.rows_of(claims),
        days[checked],
    )
    # Each payment may have been rounded up.
    for n in np.flatnonzero(paid > allowed + count):
        have, may = (to_major(int(amounts[n]), currency) for amounts in (paid, allowed))
        detail = (
            f"claim {claims['claim_id'].iloc[n]} has been paid {have:,f} {currency}, "
            f"but {may:,f} is payable to {as_date(days[n])}"
        )
        yield rows[n], days[n], "claim_overpaid", detail


def deaths_unclaimed(book: Book, events: pd.DataFrame) -> Iterator[Notice]:
    if cover := rules_of(book).death_cover:
        claims, deaths = book.block.claims, events[events["type"] == "death"]
        deaths = deaths[~deaths["policy_key"].isin(claims["policy_key"][claims["cover"] == cover])]
        for row, day in zip(deaths["row"], deaths["due"], strict=True):
            yield row, day, "no_claim", f"the borrower has died, and there is no {cover} claim"
