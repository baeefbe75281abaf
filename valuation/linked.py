"""CPI-linked savings, after Propp and Rosenblatt.

Every step is in the money of the issue month; results are then multiplied by I(M)/I(issue).
G = (1+i)^(1/12), N is the term in months, and policies start on the first of their month.
"""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
import pandas as pd

from valuation.basis import Basis
from valuation.block import cells, premium_interval
from valuation.family import (
    Doubts,
    Family,
    Lines,
    Slot,
    Standard,
    Step,
    Workings,
    excess,
    floored,
    less,
    standards_by_interest,
)
from valuation.interest import annuity_due, instalments_value
from valuation.linkage import LinkedProduct, Missing, credited_yields, index_known
from valuation.months import Floats, Ints
from valuation.terms import rate_for


def net_premium(term: Ints, h: Ints, force: Floats) -> Floats:
    """NP: the instalment, due every h months, that grows to 1 at the end of the term."""
    return 1 / instalments_value(np.zeros_like(term), term, h, term, force)


def reserve(e: Ints, h: Ints, force: Floats, premium: Floats) -> Floats:
    """V: the net premiums due so far, with interest to the end of month e."""
    return premium * instalments_value(np.zeros_like(e), e + 1, h, e + 1, force)


def extra_premium(account: Floats, premiums_left: Ints, force: Floats) -> Floats:
    """−T / ä: the level addition to each premium left that would pay off a malus.

    `force` is that of the time between premiums.
    """
    return np.maximum(-account, 0) / annuity_due(premiums_left, force)


def credit_bonus(account: Floats, invested: Floats, credited: float, growth: Floats) -> Floats:
    """T (1+BE) + V ((1+BE)/G − 1), where V includes the period's premium."""
    return account * (1 + credited) + invested * ((1 + credited) / growth - 1)


def _bonus_account(
    w: Workings, issued: Ints, start: Ints, account: Floats, credited: Floats, month: int
) -> tuple[Floats, Floats]:
    """T at the end of the month and that month's extra premium, from `account` at `start`."""
    # In order of start, the accounts that are open in any month are the first so many.
    order = np.argsort(start, kind="stable")
    issued, start, account = issued[order], start[order], account[order]
    term, h, force, premium = (w[name][order] for name in ("N", "h", "force", "net_premium"))
    invested, growth = reserve(start - issued - 1, h, force, premium), np.exp(force / 12)
    extra = np.zeros(len(order))
    for now, rate in enumerate(credited, month + 1 - len(credited)):
        n = np.searchsorted(start, now, side="right")
        k = now - issued[:n]
        due = k % h[:n] == 0
        invested[:n] += premium[:n] * due
        owing = np.flatnonzero(due & (account[:n] < 0))
        left = (term[owing] - k[owing]) // h[owing]
        extra[:] = 0
        extra[owing] = extra_premium(account[owing], left, force[owing] * h[owing] / 12)
        account[:n] = credit_bonus(account[:n] + extra[:n], invested[:n], rate, growth[:n])
        invested[:n] *= growth[:n]
    back = np.argsort(order)
    return account[back], extra[back]


def _factors(
    sample: pd.DataFrame, h: Ints, opening: Floats, basis: Basis[LinkedProduct], month: int
) -> Workings:
    """Everything that a cell's policies share, for a sum assured of 1."""
    issued, term = sample["issue_month"].to_numpy(), 12 * sample["term_years"].to_numpy()
    e, h = month - issued, np.where(h == 0, term, h)
    i = rate_for(basis.terms.interest, issued)
    j = np.minimum(i, rate_for(basis.terms.reserving_interest, issued))
    force, force_j = np.log1p(i), np.log1p(j)
    premium = net_premium(term, h, force)
    w: Workings = {"e": e, "N": term, "h": h, "i": i, "j": j, "force": force}
    w["net_premium"], w["V"] = premium, reserve(e, h, force, premium)
    to_come = premium * instalments_value(e + 1, term, h, e + 1, force_j)
    w["at_j"] = np.where(j < i, np.exp(-force_j * (term - e - 1) / 12) - to_come, w["V"])

    start = np.maximum(sample["opening_month"].to_numpy() + 1, issued)
    index = index_known(basis, np.concatenate([issued, np.maximum(start - 1, issued), [month]]))
    w["index_at_issue"], at_opening = np.split(index[:-1], 2)
    w["index"] = np.full(len(e), index[-1])
    w["linkage"] = w["index"] / w["index_at_issue"]
    w["T"], w["extra_premium"], w["BE"] = np.zeros((3, len(e)))
    if basis.terms.fund:
        account = opening * w["index_at_issue"] / at_opening
        first = start.min()
        credited = credited_yields(basis, first, month) if first <= month else np.zeros(0)
        w["T"], w["extra_premium"] = _bonus_account(w, issued, start, account, credited, month)
        w["BE"] += credited[-1:].sum()
    return w


class Linked(Family[LinkedProduct]):
    name = "linked"
    version = 1
    product = LinkedProduct
    benefit = "sum_assured"
    account = "bonus_account"
    results: ClassVar[Mapping[str, Slot]] = {
        measure: Slot(measure)
        for measure in (
            "linked_reserve",
            "bonus_reserve",
            "malus_recoverable",
            "additional_reserve",
        )
    }
    steps: ClassVar[Mapping[str, Step]] = {
        "e": Step("Months since issue", "valuation month − issue month"),
        "N": Step("Term in months"),
        "h": Step("Months between premiums"),
        "i": Step("Technical interest", "G = (1+i)^(1/12)"),
        "j": Step("Reserving interest", "the lower of i and valuation_interest"),
        "index_at_issue": Step("Index known at issue"),
        "index": Step("Index known now"),
        "linkage": Step("Linkage", "index / index_at_issue"),
        "net_premium": Step("Net premium NP", "grows at G to sum_assured at N", True),
        "V": Step("Net premiums with interest", "Σ NP · G^(e+1−k) over due months k ≤ e", True),
        "BE": Step("Yield credited this month", "Y below H, else H + share · (Y − H)"),
        "extra_premium": Step("Extra premium this month", "−T / ä, when T < 0", True),
        "T": Step("Bonus account", "each month: T (1+BE) + V ((1+BE)/G − 1)", True),
        "at_j": Step("Benefit less net premiums at j", "", True),
        "linked_reserve": Step("Linked reserve", "V · linkage", True),
        "bonus_reserve": Step("Bonus reserve", "max(0, T) · linkage", True),
        "malus_recoverable": Step("Malus", "max(0, −T) · linkage, while premiums remain", True),
        "additional_reserve": Step("Additional reserve", "max(0, at_j − V) · linkage", True),
    }

    def term_months(self, policies: pd.DataFrame) -> Ints:
        return 12 * policies["term_years"].to_numpy()

    def value(
        self, policies: pd.DataFrame, basis: Basis[LinkedProduct], month: int, doubts: Doubts
    ) -> Workings:
        h, assured = premium_interval(policies), policies["sum_assured"].to_numpy()
        opening = policies["opening_amount"].to_numpy() / np.maximum(assured, 1)
        shared = ("issue_month", "term_years", "opening_month")
        cell, member = cells(h, opening, *(policies[column].to_numpy() for column in shared))
        try:
            factors = _factors(policies.iloc[member], h[member], opening[member], basis, month)
        except Missing as missing:
            issued = policies["issue_month"].to_numpy()
            opened = np.maximum(policies["opening_month"].to_numpy(), issued - 1)
            needing = missing.concerns(issued, opened if basis.terms.fund else month)
            missing.policy_keys = policies["policy_key"][needing].tolist()
            raise
        w = {name: values[cell] for name, values in factors.items()}
        for name in ("net_premium", "V", "at_j", "T", "extra_premium"):
            w[name] *= assured
        premiums_remain = w["e"] < w["N"] - w["h"]
        w["linked_reserve"] = w["V"] * w["linkage"]
        w["bonus_reserve"] = np.maximum(w["T"], 0) * w["linkage"]
        w["malus_recoverable"] = np.maximum(-w["T"], 0) * w["linkage"] * premiums_remain
        w["additional_reserve"] = np.maximum(w["at_j"] - w["V"], 0) * w["linkage"]
        above = w["net_premium"] > policies["premium"].to_numpy() + 0.5
        doubts.add("the net premium is above the gross premium", policies, above)
        if not basis.terms.fund:
            doubts.add("an opening bonus is ignored, as no fund is named", policies, opening != 0)
        return w

    def roll(
        self,
        policies: pd.DataFrame,
        basis: Basis[LinkedProduct],
        opening: Workings,
        closing: Workings,
    ) -> dict[str, Lines]:
        linkage, credited = closing["linkage"], closing["BE"]
        premium = closing["net_premium"] * (closing["e"] % closing["h"] == 0)

        def grow(name: str, paid: Floats, rate: Floats, line: str = "net_premiums") -> Lines:
            return {
                "indexation": opening[name] * (linkage - opening["linkage"]),
                line: paid * linkage,
                "interest": (opening[name] + paid) * ((1 + rate) ** (1 / 12) - 1) * linkage,
            }

        linked = grow("V", premium, closing["i"])
        account = grow("T", closing["extra_premium"], closing["i"], "extra_premiums")
        if basis.terms.fund:
            growth = np.exp(closing["force"] / 12)
            earning = (opening["T"] + closing["extra_premium"]) * growth + opening["V"] + premium
            account["bonus"] = earning * ((1 + credited) / growth - 1) * linkage
        before, after = (w["T"] * w["linkage"] for w in (opening, closing))
        malus = {line: -amounts for line, amounts in account.items()}
        held = opening["malus_recoverable"], closing["malus_recoverable"]
        shortfall = ((w["at_j"] - w["V"]) * w["linkage"] for w in (opening, closing))
        at_j = grow("at_j", premium, closing["j"])
        return {
            "linked_reserve": linked,
            "bonus_reserve": excess(account, before, after),
            "malus_recoverable": floored(malus, (-before, -after), held),
            "additional_reserve": excess(less(at_j, linked), *shortfall),
        }

    def standards(
        self, policies: pd.DataFrame, terms: LinkedProduct
    ) -> tuple[Ints, list[Standard]]:
        return standards_by_interest("Index-linked net premium", policies, terms)

    def reference_used(self, basis: Basis[LinkedProduct], month: int) -> object:
        terms, reference = basis.terms, basis.reference
        index = reference.indices.get(terms.index, {})
        fund = reference.funds.get(terms.fund or "", {})
        return (
            {m: level for m, level in index.items() if m <= month - terms.index_lag_months},
            {m: row for m, row in fund.items() if m <= month},
        )
