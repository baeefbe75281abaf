"""A loan quote: its instalment with and without a premium, and its settlement month by month."""

from decimal import Decimal
from typing import Any

import numpy as np

from reports.quotes.figures import fixed, percents
from reports.study import Chart, Study, Table
from valuation.loans import instalment, loan_balance
from valuation.pricing.common import Money
from valuation.pricing.loan import actuarial_balances, apr, rate_on_loan

_COLUMNS = ("case", "advance", "premium", "interest", "total_repayable", "instalment")
_RATES = ("apr", "apr_with_premium")


def _terms(advance: Decimal, premium: Decimal, rate: float, term: int, money: Money) -> list[Any]:
    """The interest is adjusted so that the instalments are equal. The APRs are before that."""
    loan = advance + premium
    exact = float(instalment(float(loan), rate, term))
    total = term * money(exact)
    rates = [fixed(apr(float(lent), exact, term)) for lent in (loan, advance)]
    return [advance, premium, total - loan, total, money(exact), *rates]


def _settlements(loan: float, rate: float, term: int, money: Money) -> Table:
    by_rule = loan_balance(loan, rate, term, np.arange(term + 1))
    rows = [
        [paid, money(owed), money(true), money(owed - true)]
        for paid, (owed, true) in enumerate(
            zip(by_rule, actuarial_balances(loan, rate, term), strict=True)
        )
    ]
    charts = [
        Chart("To settle, by the rule of 78", "instalments_paid", ["settlement"]),
        Chart("Its excess over the actuarial balance", "instalments_paid", ["excess"]),
    ]
    columns = ["instalments_paid", "settlement", "actuarial_balance", "excess"]
    return Table("Settlement", columns, rows, charts)


def loan_study(
    advance: Decimal, rate: float, term: int, premium_rate: float, money: Money, by_month: bool
) -> Study:
    premium = money(float(advance) * rate_on_loan(premium_rate, rate, term))
    cases = {"uninsured": money(0)} | ({"insured": premium} if premium_rate else {})
    rows = [[case, *_terms(advance, lent, rate, term, money)] for case, lent in cases.items()]
    tables = [
        Table("Loan", [*_COLUMNS, *_RATES], rows, styles=percents(*_RATES)),
        _settlements(float(advance + premium), rate, term, money),
    ]
    notes = ["Settlements are of the loan with its premium, before any refund."] if premium else []
    return Study("Loan quote", tables[::-1] if by_month else tables, notes=notes)
