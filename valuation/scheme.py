"""A creditor scheme as a whole: its premium to date, IBNR and profit commission."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pandas as pd

from valuation import covers, ibnr, solvency
from valuation.basis import Basis
from valuation.block import Block
from valuation.claims import claims_at
from valuation.covers import Cover, CreditorProduct, IncomeCover
from valuation.family import Accounts, Doubts, Family, Movement, Slot, Tally
from valuation.money import exact_sum, round_amount, round_money
from valuation.months import Dates, Ints, anniversaries_by, months_of
from valuation.triangles.ibnr import estimate

SchemeBasis = Basis[CreditorProduct]
# The lines of the account that make its balance, with their signs.
ACCOUNT = {
    "earned_premium": 1,
    "commission": -1,
    "expense_allowance": -1,
    "claims_paid": -1,
    "outstanding_claims": -1,
    "ibnr": -1,
}
OPENING_ITEMS = ("earned_premium", "claims_paid", "profit_commission_paid")


def periods_of(basis: SchemeBasis, month: int, *names: str) -> list[tuple[int, CreditorProduct]]:
    """The last month of each stretch in which these settings stayed the same, with its terms."""
    ends = [
        (start - 1, old)
        for (_, old), (start, new) in pairwise(basis.history)
        if start <= month and any(getattr(old, name) != getattr(new, name) for name in names)
    ]
    return [*ends, (month, basis.terms_in(month))]


def refunds(policies: pd.DataFrame, dates: Dates, basis: SchemeBasis, cover: str) -> Ints:
    """Each cancellation's refund, on the terms that governed its month."""
    amounts, months = covers.refund(policies, dates, basis.terms, cover), months_of(dates)
    for (_, old), (start, _) in reversed(list(pairwise(basis.history))):
        if cover in old.covers:
            amounts = np.where(months < start, covers.refund(policies, dates, old, cover), amounts)
    return amounts


def _premium_tally(block: Block, basis: SchemeBasis, month: int, exposure: bool) -> Tally:
    """Premium written and refunded to date, and unearned; and the risk in force if wanted."""
    terms, policies, status = basis.terms, block.policies, block.status(month)
    e, term = month - policies["issue_month"].to_numpy(), policies["term_months"].to_numpy()
    live = (e >= 0) & (e < term) & (status.ending == 0)
    in_force, cancelled = policies[live], status.ended_by("cancellation")
    monthly = covers.pays_monthly(policies)

    # Monthly premiums are billed in arrears, on each anniversary that the cover reaches.
    billed = np.where(monthly, np.clip(e, 0, term), e >= 0)
    ended = monthly & (status.ending > 0)
    reached = anniversaries_by(policies["issue_date"].to_numpy()[ended], status.date[ended])
    billed[ended] = np.minimum(billed[ended], reached)

    tally: Tally = {}
    for name, cover in terms.covers.items():
        rule = basis.terms_in(month).covers.get(name, cover)
        share = covers.unearned_share(e[live], term[live], rule.weight)
        amounts = {
            "written": covers.premium(policies, name) * billed,
            "refunded": refunds(policies[cancelled], status.date[cancelled], basis, name),
            "unearned": round_money(covers.single_premium(in_force, name) * share, terms.currency),
        }
        if exposure and cover.ibnr == "exposure":
            held = amounts["policies"] = covers.premium(in_force, name) > 0
            if isinstance(cover, IncomeCover):
                payments = cover.average_payments or 0.0
                risk = covers.monthly_benefit(in_force, terms.currency) * payments
            else:
                risk = covers.debt(in_force, terms, e[live])
            amounts["risk"] = risk * held
        tally |= {(name, item, month): exact_sum(values) for item, values in amounts.items()}
    return tally


def earned_premium(block: Block, basis: SchemeBasis, cover: str, month: int) -> Fraction:
    figures = _premium_tally(block, basis, month, False)
    return _Figures(figures, basis)(cover, "earned_premium", month)


def _solvency_tally(block: Block, basis: SchemeBasis, month: int, now: Tally) -> Tally:
    """The last year's premiums less refunds, and what deaths would cost beyond the reserve."""
    terms, year_ago = basis.terms, month - solvency.PREMIUM_MONTHS
    then = _premium_tally(block, basis, year_ago, False)
    tally: Tally = {}
    for name in terms.covers:
        written, refunded = (
            now[name, item, month] - then[name, item, year_ago] for item in ("written", "refunded")
        )
        tally[name, solvency.RISK_PREMIUMS, month] = written - refunded
    if terms.life:
        policies = block.policies
        e, term = month - policies["issue_month"].to_numpy(), policies["term_months"].to_numpy()
        live = (e >= 0) & (e < term) & (block.status(month).ending == 0)
        held = live & (covers.premium(policies, "life") > 0)
        loans, e, term = policies[held], e[held], term[held]
        share = covers.unearned_share(e, term, terms.life.weight)
        unearned = covers.single_premium(loans, "life") * share
        tally |= solvency.at_risk_tally("life", month, covers.debt(loans, terms, e), unearned, term)
    return tally


def tally(family: Family, block: Block, basis: SchemeBasis, month: int, year_end: int) -> Tally:
    """Figures at every month-end to which the accounts look back."""
    account_months = [end for end, _ in periods_of(basis, month, "profit_share")]
    delay = max(len(cover.reported) for cover in basis.terms.covers.values())
    exposed = {end - t for end in account_months for t in range(delay + 1)}
    marks = {year_end, month - 1, *(balance.month for balance in basis.opening_balances)}
    marks = {mark for mark in marks if mark <= month} | set(account_months)
    changes = {end for end, _ in periods_of(basis, month, "commission", "expense_allowance")}

    figures: Tally = {}
    for end in sorted(marks | changes | exposed | {end - 1 for end in exposed}):
        figures |= _premium_tally(block, basis, end, end in exposed)
    for end in sorted(marks):
        claims = claims_at(family, block, basis, end, Doubts())
        for name in basis.terms.covers:
            under = (block.claims["cover"] == name).to_numpy()
            net_paid = claims.paid - claims.recovered
            figures[name, "claims_paid", end] = exact_sum(net_paid[under])
            figures[name, "outstanding_claims", end] = exact_sum(claims.outstanding[under])
    figures |= _solvency_tally(block, basis, month, figures)
    return figures | _age_tally(block, month)


def _age_tally(block: Block, month: int) -> Tally:
    """An in-force extract has old loans near their end, but none that ended before it was taken."""
    age, term = month - block.policies["issue_month"], block.policies["term_months"]
    long_gone = (age >= term + 12) | (block.status(month - 12).ending > 0)
    return {
        ("", "old_and_ending", month): exact_sum((age >= 24) & (age >= term - 3)),
        ("", "ended_long_ago", month): exact_sum(long_gone),
    }


class _Figures:
    """A scheme's tally, with opening balances in place of the past that they stand for."""

    def __init__(self, tally: Tally, basis: SchemeBasis) -> None:
        self.tally, self.basis = tally, basis

    def __call__(self, cover: str, name: str, month: int) -> Fraction:
        if name == "earned_premium":
            unearned = self(cover, "refunded", month) + self(cover, "unearned", month)
            return self(cover, "written", month) - unearned
        if name == "profit_commission_paid":
            return Fraction(sum(paid for when, paid in self.basis.payments if when <= month))
        return self.tally.get((cover, name, month), Fraction(0))

    def to_date(self, cover: str, name: str, month: int) -> int:
        known = [
            balance
            for balance in self.basis.opening_balances
            if (balance.cover, balance.item) == (cover, name) and balance.month <= month
        ]
        if not known:
            return int(self(cover, name, month))
        opening = max(known)
        return opening.amount + int(self(cover, name, month) - self(cover, name, opening.month))


def _ibnr(figures: _Figures, name: str, cover: Cover, month: int) -> dict[str, float]:
    def back(item: str) -> list[float]:
        return [float(figures(name, item, month - t)) for t in range(len(cover.reported) + 2)]

    if name in figures.basis.terms.triangles:
        return {}
    if cover.ibnr == "exposure":
        return ibnr.by_exposure(cover, back("risk"), back("policies"))
    if cover.ibnr == "loss_ratio":
        earned = [this - before for this, before in pairwise(back("earned_premium"))]
        paid = figures.to_date(name, "claims_paid", month)
        incurred = paid + int(figures(name, "outstanding_claims", month))
        to_date = figures.to_date(name, "earned_premium", month)
        return ibnr.by_loss_ratio(cover, earned, to_date, incurred)
    return {}


def _account(figures: _Figures, basis: SchemeBasis, month: int) -> Accounts:
    """The account from inception, down to its balance."""
    accounts, names = Accounts(), list(basis.terms.covers)
    lines = accounts.lines
    for name, cover in basis.terms.covers.items():
        workings = _ibnr(figures, name, cover, month)
        accounts.workings |= {(name, f"ibnr_{item}"): value for item, value in workings.items()}
        lines[name, "ibnr"] = round_amount(ibnr.amount(workings), basis.currency) if workings else 0
        if triangle := basis.terms.triangles.get(name):
            projected = estimate(figures.tally, name, triangle, month).ibnr
            lines[name, "ibnr"] = round_amount(projected, basis.currency)
        accounts.reserves[Slot("ibnr", name)] = lines[name, "ibnr"]
        for item in ("written", "refunded", "unearned", "outstanding_claims"):
            lines[name, item] = int(figures(name, item, month))
        for item in ("earned_premium", "claims_paid"):
            lines[name, item] = figures.to_date(name, item, month)
    for item in {item for _, item in lines}:
        lines["", item] = sum(lines[name, item] for name in names)

    periods = periods_of(basis, month, "commission", "expense_allowance")
    earned = [sum(figures.to_date(n, "earned_premium", end) for n in names) for end, _ in periods]
    for item in ("commission", "expense_allowance"):
        rates = [getattr(terms, item) for _, terms in periods]
        lines["", item] = round_amount(np.dot(rates, np.diff([0, *earned])), basis.currency)
    lines["", "balance"] = sum(sign * lines["", item] for item, sign in ACCOUNT.items())
    return accounts


def accounts(tally: Tally, basis: SchemeBasis, month: int) -> Accounts:
    """IBNR, deferred commission, and max(0, share × balance − payments)."""
    figures, terms = _Figures(tally, basis), basis.terms
    result = _account(figures, basis, month)
    lines = result.lines
    # A share that has since changed still applies to the balance that arose under it.
    periods = periods_of(basis, month, "profit_share")
    balances = [_account(figures, basis, end).lines["", "balance"] for end, _ in periods]
    shares = np.array([old.profit_share for _, old in periods])
    earlier = float(np.dot(shares - terms.profit_share, np.diff([0, *balances])))
    share = round_amount(terms.profit_share * lines["", "balance"] + earlier, basis.currency)
    paid = figures.to_date("", "profit_commission_paid", month)
    lines["", "lender_share"], lines["", "profit_commission_paid"] = share, paid
    lines["", "deficit"], lines["", "profit_commission"] = (
        max(0, paid - share),
        max(0, share - paid),
    )
    result.workings["", "profit_share"] = terms.profit_share
    result.workings["", "earlier_shares"] = earlier
    result.workings["", "commission"] = terms.commission
    result.reserves[Slot("profit_commission")] = lines["", "profit_commission"]
    deferred = round_amount(terms.commission * lines["", "unearned"], basis.currency)
    result.reserves[Slot("deferred_commission")] = deferred
    if _looks_cut_off(figures, month):
        result.warnings.append(
            "the scheme's history looks cut off: it has run for years, but no loan ended over a "
            "year ago. If this is an in-force extract, import the scheme's opening balances"
        )
    return result


def _looks_cut_off(figures: _Figures, month: int) -> bool:
    basis = figures.basis
    if any(balance.item == "earned_premium" for balance in basis.opening_balances):
        return False
    old = figures("", "old_and_ending", month) > 0
    return old and not figures("", "ended_long_ago", month)


def _ibnr_workings(accounts: Accounts, cover: str) -> Mapping[str, float]:
    items = accounts.workings.items()
    return {name.removeprefix("ibnr_"): value for (of, name), value in items if of == cover}


def roll(opening: Accounts, closing: Accounts, policies: Movement) -> Movement:
    """Each reserve moves by the lines of its own account."""
    lines: dict[Slot, dict[str, float]] = {
        Slot("ibnr", name): ibnr.movement(*(_ibnr_workings(a, name) for a in (opening, closing)))
        for name in covers.COVERS
    }

    def before(item: str) -> int:
        return opening.lines.get(("", item), 0)

    def change(item: str) -> int:
        return closing.lines["", item] - before(item)

    def revised(name: str) -> float:
        return closing.workings["", name] - opening.workings.get(("", name), 0.0)

    share = closing.workings["", "profit_share"]
    lines[Slot("profit_commission")] = {
        **{item: share * sign * change(item) for item, sign in ACCOUNT.items()},
        "payments": -change("profit_commission_paid"),
        "deficit": change("deficit"),
        "change_of_basis": revised("profit_share") * before("balance") + revised("earlier_shares"),
    }
    deferred = {"change_of_basis": revised("commission") * before("unearned")}
    for slot, causes in policies.items():
        if slot.measure == "unearned_premium":
            for line, amount in causes.items():
                deferred[line] = deferred.get(line, 0) + closing.workings["", "commission"] * amount
    lines[Slot("deferred_commission")] = deferred
    return {slot: {k: Fraction(v) for k, v in causes.items()} for slot, causes in lines.items()}
