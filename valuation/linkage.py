"""Index linking, and the real yield that a with-profits fund credits."""

import numpy as np
from pydantic import Field

from valuation.basis import Basis, FundMonth
from valuation.errors import MissingData
from valuation.months import Flags, Floats, Ints, month_name
from valuation.terms import LendingProduct, LineOfBusiness, Name, Rate, Share


class LinkedProduct(LendingProduct):
    index: Name
    index_lag_months: int = Field(default=1, ge=0, le=36)
    # Naming a fund makes the product with-profits.
    fund: Name | None = None
    management_charge: Share = 0.0
    hurdle: Rate = 0.0
    policyholder_share: Share = 1.0

    def doubts(self) -> list[str]:
        sharing = self.model_fields_set & {"management_charge", "hurdle", "policyholder_share"}
        idle = sorted(sharing) if self.fund is None else []
        return [f"{name} has no effect, as no fund is named" for name in idle]

    def usual_line(self) -> LineOfBusiness:
        return "with_profit" if self.fund else "index_linked"


class Missing(MissingData):
    """Reference data is missing for these months. For an index, `lag` is the product's."""

    def __init__(self, what: str, months: list[int], lag: int | None = None) -> None:
        names = ", ".join(map(month_name, months[:6]))
        more = f" and {len(months) - 6} more months" if len(months) > 6 else ""
        super().__init__(f"{what} for {names}{more}")
        self.months, self.lag = months, lag

    def concerns(self, issued: Ints, rolled_from: Ints | int) -> Flags:
        """A policy needs the index at its issue, and all data from the month that it rolls from."""
        known = np.array(self.months) + (self.lag or 0)
        return (rolled_from <= known[-1]) | (np.isin(issued, known) & (self.lag is not None))


def index_known(basis: Basis[LinkedProduct], months: Ints) -> Floats:
    """I(M): the index for month M − lag, the latest that is known at the end of M."""
    levels = basis.reference.indices.get(basis.terms.index, {})
    lag = basis.terms.index_lag_months
    distinct, place = np.unique(months - lag, return_inverse=True)
    if missing := [int(month) for month in distinct if month not in levels]:
        raise Missing(f"the price index {basis.terms.index} has no value", missing, lag)
    return np.array([levels[month] for month in distinct], dtype=float)[place]


def gross_yield(this: FundMonth, last: FundMonth, management_charge: float) -> float:
    """R = (A + B − C − D − A · charge/12)/(C + D − B/2).

    A is the closing value, B is paid out, C is last month's closing value and D is paid in.
    """
    a, b, c, d = this.closing_value, this.paid_out, last.closing_value, this.paid_in
    return (a + b - c - d - a * management_charge / 12) / (c + d - b / 2)


def credited_yield(real: float, hurdle: float, policyholder_share: float) -> float:
    """BE = Y below the hurdle H, and H + share · (Y − H) above it. All are for one period."""
    return real if real < hurdle else hurdle + policyholder_share * (real - hurdle)


def credited_yields(basis: Basis[LinkedProduct], first: int, last: int) -> Floats:
    """BE for each month, with Y = (1+R) I(M−1)/I(M) − 1, on the terms that governed the month."""
    name = basis.terms.fund or ""
    fund = basis.reference.funds.get(name, {})
    if missing := [month for month in range(first - 1, last + 1) if month not in fund]:
        raise Missing(f"fund_months has no row of {name}", missing)
    index = index_known(basis, np.arange(first - 1, last + 1))
    credited = []
    for month, deflator in enumerate(index[:-1] / index[1:], first):
        terms, this, before = basis.terms_in(month), fund[month], fund[month - 1]
        if before.closing_value + this.paid_in <= this.paid_out / 2:
            raise Missing(f"fund {name} has no money invested, and so no yield,", [month])
        real = (1 + gross_yield(this, before, terms.management_charge)) * deflator - 1
        hurdle = (1 + terms.hurdle) ** (1 / 12) - 1
        credited.append(credited_yield(real, hurdle, terms.policyholder_share))
    return np.array(credited)
