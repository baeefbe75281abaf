"""Savings-type contracts."""

from collections.abc import Iterator

import pandas as pd

from admin.contracts.contract import ARREARS, IN_COOLING_OFF, LOANS, Breach, Contract, no_rules
from admin.files.layout import Column
from admin.layouts import (
    DIVIDEND_YIELDS,
    PREMIUM,
    PREMIUM_MODE,
    TERM_YEARS,
    amount,
    policy_layout,
    years,
)
from valuation.savings_factors import SavingsProduct


def _rules(rows: pd.DataFrame, terms: SavingsProduct) -> Iterator[Breach]:
    too_much = rows["risk_premium"] > rows["premium"]
    yield Breach(too_much, "risk_premium", "at most the premium, of which it is a part")


CONTRACT = Contract(
    "savings",
    policy_layout(
        "savings",
        TERM_YEARS,
        amount("maturity_refund", "Paid at the end of the term if there was no major loss"),
        PREMIUM_MODE,
        PREMIUM,
        amount("risk_premium", "The part of the premium that buys the indemnity cover"),
        Column(
            "lump_sum_share",
            "rate",
            "Down payment: the share of the maturity refund paid for at issue",
            optional=True,
            minimum=0,
            maximum=1,
        ),
        amount("lump_sum_risk_premium", "Down payment: cover paid for at issue", optional=True),
        amount("sum_insured", "The limit of the indemnity cover", optional=True),
        years("maturity_instalments", "Yearly instalments of the refund", 1, optional=True),
    ),
    events={
        **dict.fromkeys(("major_loss", "surrender", *ARREARS, *LOANS)),
        "cancellation": IN_COOLING_OFF,
    },
    instead={"death": "major_loss"},
    rules=_rules,
    own_files={DIVIDEND_YIELDS: no_rules},
    policy_balances=("dividend_account", "loan", "arrears"),
)
