"""A creditor scheme's cash flow and profit commission, after the Working Party's appendix 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from valuation.covers import unearned_share
from valuation.errors import SeriatimError
from valuation.months import Floats
from valuation.pricing.common import solve
from valuation.scheme.account import ACCOUNT


def usual_payments() -> list[float]:
    """The paper pays 24% in the month after a claim starts, and less each month for a year.

    It does not print the rest, so here each month's share is a fixed part of the last one's.
    """
    months = np.arange(12)
    ratio = solve(lambda r: 0.24 * (r**months).sum() - 1, 0, 1)
    return (0.24 * ratio**months).tolist()


@dataclass(frozen=True)
class Projection:
    """`premium` is written in each of `months`. `paid` starts in the month after a claim arises.

    `weight` is that of the rule of 78 in the earning of premium.
    """

    premium: float
    months: int
    term: int
    weight: float
    claims_ratio: float
    commission: float
    expense_allowance: float
    expenses: float
    profit_share: float
    paid: Sequence[float]
    settle_every: int = 3
    interest: float = 0.0

    def __post_init__(self) -> None:
        if abs(sum(self.paid) - 1) > 1e-6:
            raise SeriatimError(f"the shares of a claim paid add up to {sum(self.paid):g}, not 1")

    def to_date(self) -> dict[str, Floats]:
        """Each item from inception to every month's end, until the last payment is settled."""
        length = self.months + self.term + len(self.paid)
        month = np.arange(length + -length % self.settle_every)
        new = self.premium * (month < self.months)
        shares = unearned_share(np.arange(self.term), np.array(self.term), self.weight)
        unearned = np.convolve(new, shares)[: len(month)]
        written = new.cumsum()
        earned = written - unearned
        incurred = self.claims_ratio * earned
        paid = np.convolve(incurred, np.array([0, *self.paid]) / sum(self.paid))[: len(month)]
        account = {
            "earned_premium": earned,
            "commission": self.commission * earned,
            "expense_allowance": self.expense_allowance * earned,
            "claims_paid": paid,
            "outstanding_claims": incurred - paid,
            "ibnr": 0 * paid,
        }
        balance = np.sum([sign * account[item] for item, sign in ACCOUNT.items()], axis=0)
        settled = (month + 1) % self.settle_every == 0
        return {
            "written": written,
            "commission": self.commission * written,
            "earned": earned,
            # Half are incurred as the premium is written, and half as it is earned.
            "expenses": self.expenses * (written + earned) / 2,
            "claims_arising": incurred,
            "claims_paid": paid,
            "account_balance": balance,
            # What has been paid is never taken back.
            "profit_commission": np.maximum.accumulate(
                np.maximum(self.profit_share * balance, 0) * settled
            ),
        }
