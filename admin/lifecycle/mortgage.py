"""The life of a mortgage indemnity."""

from typing import Any

import numpy as np
import pandas as pd

from admin.lifecycle.book import Amount, Amounts, Cases
from admin.lifecycle.rules import Rules
from valuation.basis import Basis
from valuation.families import FAMILIES
from valuation.months import Floats, Ints


class MortgageRules(Rules):
    family = FAMILIES["mortgage"]

    def premiums(self, cases: Cases) -> Amounts:
        premium = cases["premium"] * (cases.e == 0)
        yield Amount("premium", premium)
        yield Amount("commission", cases.terms.commission * premium)

    def settlement(self, event: str, cases: Cases) -> Amounts:
        """A redemption refunds nothing, and a repossession is paid for as a claim."""
        return self.cooling_off(cases) if event == "cancellation" else iter(())

    def more_than_yearly(self, policies: Any) -> Any:
        return False

    def last_anniversary(self, policies: pd.DataFrame) -> Ints:
        return np.zeros(len(policies), dtype=np.int64)

    def claims_payable(self, cases: Cases, claims: pd.DataFrame) -> Floats:
        """At most the cover."""
        return 1.0 * cases["cover_amount"]

    def restated(self, old: Basis, new: Basis, month: int) -> bool:
        return False
