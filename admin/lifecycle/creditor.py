"""The life of the cover on a loan."""

from typing import Any

import numpy as np
import pandas as pd

from admin.ledger.postings import as_dates
from admin.lifecycle.book import Amount, Amounts, Cases
from admin.lifecycle.rules import Rules
from valuation import covers
from valuation.basis import Basis
from valuation.families import FAMILIES
from valuation.months import Floats, Ints
from valuation.payouts import claim_payable


def _advance(cases: Cases, premium: Ints, cover: str) -> Amounts:
    """At the month's own rate on premiums and refunds alike, as the scheme's account has it."""
    if rate := cases.terms.advance_profit_commission:
        yield Amount("advance_profit_commission", rate * premium, cover)


class CreditorRules(Rules):
    family = FAMILIES["creditor"]
    death_cover = "life"

    def premiums(self, cases: Cases) -> Amounts:
        """A single premium at issue, or a month's in arrears on each anniversary."""
        due = covers.pays_monthly(cases.policies) == (cases.e > 0)
        for cover in cases.terms.covers:
            premium = covers.premium(cases.policies, cover) * due
            yield Amount("premium", premium, cover)
            yield Amount("commission", cases.terms.commission * premium, cover)
            yield from _advance(cases, premium, cover)

    def more_than_yearly(self, policies: Any) -> Any:
        return policies["premium_mode"] == "monthly"

    def settlement(self, event: str, cases: Cases) -> Amounts:
        if event != "cancellation":
            return
        rate = cases.basis.setting("commission", cases["issue_month"])
        for cover in cases.terms.covers:
            refund = covers.refund(cases.policies, as_dates(cases.days), cases.terms, cover)
            yield Amount("refund", refund, cover)
            yield Amount("commission", -rate * refund, cover)
            yield from _advance(cases, -refund, cover)

    def claims_payable(self, cases: Cases, claims: pd.DataFrame) -> Floats:
        payable, incurred = np.zeros(len(claims)), claims["incurred_date"].to_numpy()
        until = np.fmin(as_dates(cases.days), claims["closed_date"].to_numpy())
        for cover in cases.terms.covers:
            under = (claims["cover"] == cover).to_numpy()
            loans = cases.policies[under]
            payable[under] = claim_payable(loans, incurred[under], until[under], cases.terms, cover)
        return payable

    def restated(self, old: Basis, new: Basis, month: int) -> bool:
        return False
