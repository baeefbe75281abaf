"""The life of an annuity."""

from typing import Any

import numpy as np

from admin.ledger.news import tables_revised
from admin.lifecycle import indexation
from admin.lifecycle.book import Amount, Amounts, Cases
from admin.lifecycle.rules import Rules, pays_more_than_yearly, premium_due
from valuation.basis import Basis
from valuation.families import FAMILIES
from valuation.months import Floats, Ints, anniversary, day_numbers
from valuation.payouts import annuity_fund


def _fund(cases: Cases) -> Floats:
    fund = annuity_fund(cases.policies, cases.e, cases.without("index").workings())
    return fund * indexation.linkage(cases)


def _payment(cases: Cases) -> Floats:
    payment = cases["annual_amount"] / cases["payments_per_year"]
    if cases.terms.reset_mortality:
        payment = cases.without("index").workings()["payment"]
    return payment * indexation.linkage(cases)


class AnnuityRules(Rules):
    family = FAMILIES["annuity"]

    def premiums(self, cases: Cases) -> Amounts:
        due = premium_due(cases, 12 * cases["deferral_years"])
        premium = cases["premium"] * cases.where(due, indexation.linkage)
        yield Amount("premium", premium * cases.where(due, indexation.premium_loading))
        yield Amount("commission", cases.terms.commission * cases.book.rounded(premium))

    def benefits(self, cases: Cases) -> Amounts:
        a_year = cases["payments_per_year"]
        due = (cases.e >= 12 * cases["deferral_years"]) & (cases.e % (12 // a_year) == 0)
        yield Amount("annuity", cases.where(due, _payment))

    def more_than_yearly(self, policies: Any) -> Any:
        return pays_more_than_yearly(policies) | (policies["payments_per_year"] > 1)

    def runs_until(self, events: np.ndarray, cases: Cases) -> Ints:
        """After a death in payment, to the end of the guarantee."""
        start = 12 * cases["deferral_years"]
        end = day_numbers(anniversary(cases["issue_date"], start + 12 * cases["guarantee_years"]))
        guaranteed = (events == "death") & (cases.e >= start)
        return np.where(guaranteed, np.maximum(cases.days, end - 1), cases.days)

    def settlement(self, event: str, cases: Cases) -> Amounts:
        if event == "cancellation":
            yield from self.cooling_off(cases)
            return
        fund = cases.where(cases.e < 12 * cases["deferral_years"], _fund)
        yield Amount(event, fund if event == "death" else fund * (1 - cases.terms.surrender_charge))

    def restated(self, old: Basis, new: Basis, month: int) -> bool:
        return tables_revised(old, new) or indexation.index_revised(old, new)
