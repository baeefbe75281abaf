"""The reserves that a run can hold, in the order in which reports show them."""

from typing import NamedTuple


class Measure(NamedTuple):
    title: str
    asset: bool = False


MEASURES = {
    "maturity_reserve": Measure("Maturity reserve"),
    "annuity_reserve": Measure("Annuity reserve"),
    "linked_reserve": Measure("Linked reserve"),
    "additional_reserve": Measure("Additional reserve"),
    "dividend_reserve": Measure("Dividend reserve"),
    "bonus_reserve": Measure("Bonus reserve"),
    "unearned_premium": Measure("Unearned premium"),
    "outstanding_claims": Measure("Outstanding claims"),
    "ibnr": Measure("IBNR"),
    "profit_commission": Measure("Profit commission"),
    "deferred_premium": Measure("Deferred premium", asset=True),
    "malus_recoverable": Measure("Malus recoverable", asset=True),
    "deferred_commission": Measure("Deferred commission", asset=True),
}
