"""The rules of each family."""

from admin.lifecycle.annuity import AnnuityRules
from admin.lifecycle.creditor import CreditorRules
from admin.lifecycle.linked import LinkedRules
from admin.lifecycle.mortgage import MortgageRules
from admin.lifecycle.rules import Rules
from admin.lifecycle.savings import SavingsRules
from admin.lifecycle.trade_credit import TradeCreditRules

RULES: dict[str, Rules] = {
    rules.family.name: rules
    for rules in (
        SavingsRules(),
        AnnuityRules(),
        CreditorRules(),
        LinkedRules(),
        MortgageRules(),
        TradeCreditRules(),
    )
}
