"""The premium on declared turnover, and how it is earned."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from valuation.basis import Basis
from valuation.block import Block, coded, or_zero
from valuation.errors import CannotValue
from valuation.money import round_money
from valuation.months import Flags, Floats, Ints, months_of
from valuation.trade_credit.terms import COVERS, OTHER, TradeCreditProduct, bands

CreditBasis = Basis[TradeCreditProduct]
DAYS_A_MONTH = 30


def _looked_up(names: pd.Series, table: Mapping[str, float], otherwise: float) -> Floats:
    place = coded(names, {name: number for number, name in enumerate(table)})
    return np.array([*table.values(), otherwise], dtype=float)[place]


def _scores(rows: pd.DataFrame, terms: TradeCreditProduct) -> dict[str, Floats]:
    """The points for each rating factor; NaN where its table has no entry."""
    points = terms.points
    scores: dict[str, Floats] = {
        "policy_type": is_specific(rows) * np.float64(points.specific_account)
    }
    for name in ("country", "sector", "grade"):
        if table := getattr(points, name):
            otherwise = table.get(OTHER, np.nan) if name == "country" else np.nan
            scores[name] = _looked_up(rows[name], table, otherwise)
    if points.credit_days:
        band = np.searchsorted(bands(points.credit_days), rows["credit_days"].to_numpy())
        scores["credit_days"] = np.array([*points.credit_days.values(), np.nan])[band]
    return scores


def is_specific(policies: pd.DataFrame) -> Flags:
    return (policies["policy_type"] == "specific_account").to_numpy()


def governing(basis: CreditBasis, months: Ints) -> Ints:
    """The place in the product's history of the terms that governed each month."""
    return np.searchsorted([start for start, _ in basis.history[1:]], months, side="right")


class Priced(NamedTuple):
    """A block's declarations. `row` is each one's policy, and `unrated` names the rating factor
    for which the tariff has no points, if there is one; such a declaration has no premium."""

    row: Ints
    shipped: Ints
    declared: Ints
    risk_days: Ints
    turnover: Ints
    points: Floats
    rate: Floats
    loading: Floats
    unrated: np.ndarray
    # Both by cover.
    premiums: dict[str, Ints]
    commissions: dict[str, Ints]
    expense_allowance: Ints

    @property
    def premium(self) -> Ints:
        return np.sum(list(self.premiums.values()), axis=0)

    @property
    def commission(self) -> Ints:
        return np.sum(list(self.commissions.values()), axis=0)

    def unexpired(self, month: int) -> Floats:
        """max(0, 1 − 30 (t + ½)/(credit days + waiting days)), t months after the shipments."""
        gone = DAYS_A_MONTH * (month - self.shipped + 0.5)
        return np.clip(1 - gone / self.risk_days, 0, 1) * (self.declared <= month)

    def earned(self, month: int) -> Floats:
        return (self.declared <= month) - self.unexpired(month)

    def reported(self, month: int, terms: TradeCreditProduct) -> Floats:
        """The share of the claims that should be known, which cannot exceed the share earned."""
        pattern = np.array([*terms.reported, 1.0])
        known = pattern[np.clip(month - self.shipped, 0, len(terms.reported))]
        return np.minimum(known, self.earned(month))


def price(block: Block, basis: CreditBasis) -> Priced:
    """The tariff, commission and expense allowance are fixed when the policy is issued. The
    political loading is that of the month of shipment."""
    row = block.rows_of(block.declarations)
    policies = block.policies
    held = {name: policies[name].array[row] for name in ("policy_type", "grade")}
    rows = block.declarations.assign(**held)
    shipped, turnover = rows["month"].to_numpy(np.int64), rows["turnover"].to_numpy(np.int64)
    at_issue = governing(basis, policies["issue_month"].to_numpy()[row])
    at_shipment = governing(basis, shipped)

    points, rate, loading, commission, expenses = np.zeros((5, len(rows)))
    unrated = np.full(len(rows), "", dtype=object)
    for number, (_, terms) in enumerate(basis.history):
        fixed = np.flatnonzero(at_issue == number)
        for factor, scores in _scores(rows.iloc[fixed], terms).items():
            points[fixed] += scores
            unrated[fixed[np.isnan(scores)]] = factor
        band = np.searchsorted(bands(terms.rates), points[fixed], side="right") - 1
        rate[fixed] = np.array(list(terms.rates.values()))[band]
        commission[fixed], expenses[fixed] = terms.commission, terms.expense_allowance
        current, table = at_shipment == number, terms.political_loading
        loading[current] = _looked_up(rows["country"][current], table, table.get(OTHER, 0.0))
    rated = ~np.isnan(points)
    rate *= rated
    loading *= rated & (or_zero(policies["political_percentage"])[row] > 0)

    def rounded(amounts: Floats) -> Ints:
        return round_money(amounts, basis.currency)

    premiums = dict(zip(COVERS, map(rounded, (turnover * rate, turnover * loading)), strict=True))
    return Priced(
        row=row,
        shipped=shipped,
        declared=months_of(rows["date"]),
        risk_days=rows["credit_days"].to_numpy(np.int64) + or_zero(policies["waiting_days"])[row],
        turnover=turnover,
        points=points,
        rate=rate,
        loading=loading,
        unrated=unrated,
        premiums=premiums,
        commissions={cover: rounded(commission * amounts) for cover, amounts in premiums.items()},
        expense_allowance=rounded(expenses * sum(premiums.values())),
    )


def price_to(block: Block, basis: CreditBasis, month: int) -> Priced:
    """As `price`, but everything declared by the end of the month must have a rate."""
    priced = price(block, basis)
    unrated = np.isnan(priced.points) & (priced.declared <= month)
    if unrated.any():
        first = np.flatnonzero(unrated)[0]
        name = block.declarations["declaration_id"].iloc[first]
        cause = f"the tariff has no points for the {priced.unrated[first]} of declaration {name}"
        raise CannotValue(cause, [block.keys[priced.row[first]]])
    return priced


def unearned(priced: Priced, month: int, currency: str) -> dict[str, Ints]:
    """Each declaration's reserves, by measure."""
    share = priced.unexpired(month)
    return {
        "unearned_premium": round_money(priced.premium * share, currency),
        "deferred_commission": round_money(priced.commission * share, currency),
    }
