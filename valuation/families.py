"""The product families."""

from valuation.annuity import Annuity
from valuation.creditor import Creditor
from valuation.family import Family
from valuation.linked import Linked
from valuation.mortgage.family import Mortgage
from valuation.savings import Savings
from valuation.trade_credit.family import TradeCredit

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (Savings(), Annuity(), Creditor(), Linked(), Mortgage(), TradeCredit())
}
