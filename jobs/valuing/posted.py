"""What the ledger has posted for the products whose treaties follow it."""

from collections import defaultdict
from fractions import Fraction

from sqlalchemy import Connection

from jobs.valuing.plan import Plan
from reports.queries.journal import revenue
from reports.queries.postings import last_posting_by
from valuation.family import Tally
from valuation.months import EARLIEST
from valuation.reinsurance.premiums import POSTED_BENEFITS, POSTED_PREMIUMS, follows_ledger
from valuation.reserving import add_to

_HEADINGS = {
    "premiums": (POSTED_PREMIUMS, 1),
    "refunds": (POSTED_PREMIUMS, -1),
    "benefits": (POSTED_BENEFITS, 1),
}


def posted_tallies(connection: Connection, plan: Plan) -> dict[int, Tally]:
    """By product key, as the ledger stood when the run began."""
    keys = {basis.code: key for key, basis in plan.bases.items() if follows_ledger(basis)}
    found: dict[int, Tally] = defaultdict(dict)
    if keys:
        rows = revenue(
            connection, EARLIEST, plan.month, last_posting_by(connection, plan.last_step)
        )
        for row in rows[rows["product"].isin(keys) & rows["heading"].isin(_HEADINGS)].itertuples():
            name, sign = _HEADINGS[row.heading]
            amount = Fraction(sign * row.amount)
            add_to(found[keys[row.product]], {("", name, row.due_month): amount})
    return found
