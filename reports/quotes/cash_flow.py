"""A creditor scheme's projected cash flow, month by month and in total."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from reports.quotes.figures import fixed, percents
from reports.study import Chart, Study, Table
from valuation.pricing.cash_flow import Projection
from valuation.pricing.common import Money

_OUTGO = ("commission", "expenses", "claims_paid", "profit_commission")
_TOTALS = ("written", *_OUTGO, "net_cash_flow", "interest")


def _months(projection: Projection, money: Money) -> Iterator[dict[str, Any]]:
    """A month's figure is the change in a rounded figure to date, so the columns add up."""
    to_date = projection.to_date()
    before = dict.fromkeys([*to_date, "cash"], money(0))
    for month in range(len(to_date["written"])):
        now = {item: money(amounts[month]) for item, amounts in to_date.items()}
        now["cash"] = now["written"] - sum(now[item] for item in _OUTGO)
        change = {item: now[item] - before[item] for item in now}
        unearned = now["written"] - now["earned"]
        unearned_net = money(float(unearned) * (1 - projection.commission))
        yield {
            "month": month,
            "written": change["written"],
            "commission": change["commission"],
            "unearned": unearned,
            **{item: change[item] for item in ("earned", "expenses", "claims_arising")},
            "claims_paid": change["claims_paid"],
            "account_balance": now["account_balance"],
            "profit_commission": change["profit_commission"],
            "net_cash_flow": change["cash"],
            "cash_balance": now["cash"],
            "reserves_needed": unearned_net + now["claims_arising"] - now["claims_paid"],
            "interest": money(float(before["cash"]) * projection.interest / 12),
        }
        before = now


def scheme_study(projection: Projection, money: Money, totals_first: bool) -> Study:
    months = list(_months(projection, money))
    totals = {item: sum((month[item] for month in months), Decimal(0)) for item in _TOTALS}
    chart = Chart("Cash and reserves by month", "month", ["cash_balance", "reserves_needed"])
    shares = [[item, total, fixed(total / totals["written"])] for item, total in totals.items()]
    tables = [
        Table("Cash flow", list(months[0]), [list(month.values()) for month in months], [chart]),
        Table("Totals", ["item", "amount", "of_premium"], shares, styles=percents("of_premium")),
    ]
    note = (
        f"On premiums of {totals['written']:,}, profit commission is "
        f"{totals['profit_commission']:,}. The insurer is left with {totals['net_cash_flow']:,}, "
        f"and interest of {totals['interest']:,}, which is not reinvested."
    )
    return Study("Creditor scheme", tables[::-1] if totals_first else tables, notes=[note])
