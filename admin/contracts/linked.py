"""CPI-linked contracts."""

from admin.contracts.contract import ARREARS, IN_COOLING_OFF, LOANS, Contract
from admin.layouts import PREMIUM, PREMIUM_MODE, TERM_YEARS, amount, policy_layout

CONTRACT = Contract(
    "linked",
    policy_layout(
        "linked",
        TERM_YEARS,
        amount("sum_assured", "Paid at the end of the term, in the money of the issue month"),
        PREMIUM_MODE,
        PREMIUM,
    ),
    events={
        **dict.fromkeys(("death", "surrender", *ARREARS, *LOANS)),
        "cancellation": IN_COOLING_OFF,
    },
    policy_balances=("bonus_account", "loan", "arrears"),
)
