"""Each product family's formulas."""

from reports.audit.families.annuity import Annuity
from reports.audit.families.creditor import Creditor
from reports.audit.families.linked import Linked
from reports.audit.families.mortgage import Mortgage
from reports.audit.families.savings import Savings
from reports.audit.families.trade_credit import TradeCredit
from reports.audit.family import Audit

AUDITS: dict[str, type[Audit]] = {
    audit.name: audit for audit in (Savings, Annuity, Creditor, Linked, Mortgage, TradeCredit)
}
