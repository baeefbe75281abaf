"""A linked policy's bonus and malus under a path of yields, after Propp and Rosenblatt's appendix.

Everything is in the money of the issue month. As in the paper, the bonus is worked out once for
each premium (once a year for a lump sum), where month-end works it out every month.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from valuation import linked
from valuation.linkage import LinkedProduct, credited_yield
from valuation.terms import MONTHS_BETWEEN_PREMIUMS, rate_for


class Year(NamedTuple):
    gross_yield: float
    net_yield: float
    credited_yield: float
    bonus_yield: float
    # The reserve brought forward, and the year's net premiums.
    invested: float
    reserve: float
    bonus: float
    bonus_account: float
    # On each premium from the year's end. With none left, the malus itself.
    extra_premium: float


@dataclass(frozen=True)
class LinkedQuote:
    terms: LinkedProduct
    month: int
    sum_assured: float
    years: int
    premium_mode: str = "annual"

    @property
    def interest(self) -> float:
        return float(rate_for(self.terms.interest, np.array([self.month]))[0])

    @property
    def premium_count(self) -> int:
        return 12 * self.years // self._interval

    @property
    def _interval(self) -> int:
        return MONTHS_BETWEEN_PREMIUMS[self.premium_mode] or 12 * self.years

    def net_premium(self) -> float:
        term, h = np.array([12 * self.years]), np.array([self._interval])
        return self.sum_assured * float(linked.net_premium(term, h, np.log1p([self.interest]))[0])

    def reserve(self, months: int) -> float:
        """V, so many months after issue and before any premium then due."""
        e, h = np.array([months - 1]), np.array([self._interval])
        premium = np.array([self.net_premium()])
        return float(linked.reserve(e, h, np.log1p([self.interest]), premium)[0])

    def illustrate(self, gross_yields: Sequence[float]) -> Iterator[Year]:
        """For each year's real yield, of which Y = (1 + gross)(1 − charge) − 1 is left."""
        terms, h, premium = self.terms, self._interval, self.net_premium()
        step = min(h, 12)
        growth = np.array([(1 + self.interest) ** (step / 12)])
        hurdle = (1 + terms.hurdle) ** (step / 12) - 1
        account, extra = np.zeros(1), np.zeros(1)
        for year, gross in enumerate(gross_yields):
            net = (1 + gross) * (1 - terms.management_charge) - 1
            rate = credited_yield((1 + net) ** (step / 12) - 1, hurdle, terms.policyholder_share)
            months, bonus = range(12 * year, 12 * year + 12, step), 0.0
            for k in months:
                due = k % h == 0
                invested = np.array([self.reserve(k) + premium * due])
                bonus += linked.credit_bonus(np.zeros(1), invested, rate, growth)[0]
                account = linked.credit_bonus(account + extra * due, invested, rate, growth)
                left = max(self.premium_count - k // h - 1, 1)
                extra = linked.extra_premium(account, np.array([left]), np.log(growth))
            credited = (1 + rate) ** (12 / step) - 1
            yield Year(
                gross,
                net,
                credited,
                (1 + credited) / (1 + self.interest) - 1,
                self.reserve(12 * year) + premium * sum(k % h == 0 for k in months),
                self.reserve(12 * year + 12),
                bonus,
                account[0],
                extra[0] if self.premium_mode != "lump_sum" else 0.0,
            )
