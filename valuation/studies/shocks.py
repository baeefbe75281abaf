"""What each shock moves in each family's basis. A contract's own terms are never moved."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from valuation import unexpired
from valuation.annuity import AnnuityProduct, TablesBySex
from valuation.basis import Basis, FundMonth
from valuation.covers import Cover, CreditorProduct, IncomeCover
from valuation.family import Tally
from valuation.linkage import LinkedProduct, gross_yield
from valuation.mortgage.terms import MortgageProduct
from valuation.savings_factors import SavingsProduct
from valuation.studies.improvement import scaled
from valuation.terms import InterestProduct, Product, Settings
from valuation.trade_credit.terms import TradeCreditProduct
from valuation.triangles.history import ITEMS

# A shock to yields reaches back over this many months.
YIELD_MONTHS = 12
_NEARLY_ALL = 0.9999


class Shock(NamedTuple):
    """`interest` and `yields` are added to yearly rates. The others are relative: −0.1 takes a
    tenth off."""

    interest: float = 0.0
    mortality: float = 0.0
    inflation: float = 0.0
    yields: float = 0.0
    claims: float = 0.0
    recovery: float = 0.0

    def to_claims(self, cover: str) -> float:
        return self.mortality if cover == "life" else self.claims


def _with(settings: Settings, **changes: Any) -> Any:
    return settings.model_copy(update=changes)


def _with_terms(basis: Basis, changes: Callable[[Any], dict[str, Any]]) -> Basis:
    """Earlier terms are shocked too, since accounts look back to them."""
    history = tuple((start, _with(terms, **changes(terms))) for start, terms in basis.history)
    return replace(basis, history=history)


def _with_reference(basis: Basis, kind: str, entries: Mapping[Any, Any]) -> Basis:
    merged: Any = {**getattr(basis.reference, kind), **entries}
    return replace(basis, reference=replace(basis.reference, **{kind: merged}))


def _default(basis: Basis, shock: Shock, month: int) -> Basis:
    """The valuation rate of interest, for a product that has one."""
    if not shock.interest or not isinstance(basis.terms, InterestProduct):
        return basis

    def moved(terms: InterestProduct) -> dict[str, Any]:
        rates = terms.reserving_interest.items()
        return {"valuation_interest": {issued: i + shock.interest for issued, i in rates}}

    return _with_terms(basis, moved)


def _loss_ratios(terms: Product, shock: Shock) -> dict[str, Any]:
    """Those that any product can state: for Bornhuetter-Ferguson, and for unexpired risks."""

    def moved(settings: Any, change: float) -> Any:
        return _with(
            settings, loss_ratio=settings.loss_ratio and settings.loss_ratio * (1 + change)
        )

    return {
        "triangles": {c: moved(each, shock.to_claims(c)) for c, each in terms.triangles.items()},
        "unexpired_risk": terms.unexpired_risk and moved(terms.unexpired_risk, shock.claims),
    }


def _savings(basis: Basis[SavingsProduct], shock: Shock, month: int) -> Basis:
    """The dividend yield of the policy year now running."""
    if not shock.yields:
        return basis
    first, moved = month - YIELD_MONTHS + 1, {}
    for key, declared in basis.reference.yields.items():
        rates = dict(declared)
        if earlier := [start for start in rates if start <= first]:
            rates[first] = rates[max(earlier)]
        moved[key] = {start: y + shock.yields * (start >= first) for start, y in rates.items()}
    return _with_reference(basis, "yields", moved)


def _inflated(basis: Basis, shock: Shock, month: int) -> Basis:
    """A jump in the index that applies in the month."""
    terms = basis.terms
    if not (shock.inflation and terms.index):
        return basis
    latest, levels = terms.index_month(month), basis.reference.indices.get(terms.index, {}).items()
    moved = {m: level * (1 + shock.inflation * (m >= latest)) for m, level in levels}
    return _with_reference(basis, "indices", {terms.index: moved})


class _ShockedAnnuity(AnnuityProduct):
    """Reserved on shocked reset tables, while the income is still set on the real ones."""

    valuation_resets: dict[str, TablesBySex] | None = None

    @property
    def reserving_resets(self) -> dict[str, TablesBySex] | None:
        return self.valuation_resets or super().reserving_resets


def _renamed(tables: Mapping[str, TablesBySex] | None) -> dict[str, TablesBySex]:
    return {
        month: _with(pair, M=f"{pair.M} (shocked)", F=f"{pair.F} (shocked)")
        for month, pair in (tables or {}).items()
    }


def _annuity(basis: Basis[AnnuityProduct], shock: Shock, month: int) -> Basis:
    """Every q of the valuation tables, under new names, as the contract may use the same ones."""
    basis = _inflated(basis, shock, month)
    if not shock.mortality:
        return basis

    def renamed(terms: AnnuityProduct) -> AnnuityProduct:
        return _with(
            _ShockedAnnuity.model_construct(**dict(terms)),
            valuation_mortality=_renamed(terms.reserving_mortality),
            valuation_resets=_renamed(terms.reserving_resets),
        )

    known = basis.reference.mortality.items()
    tables = {f"{name} (shocked)": scaled(table, 1 + shock.mortality) for name, table in known}
    history = tuple((start, renamed(terms)) for start, terms in basis.history)
    return _with_reference(replace(basis, history=history), "mortality", tables)


def _fund_earning(basis: Basis[LinkedProduct], extra: float, month: int) -> dict[int, FundMonth]:
    """The closing values A that would have given R + extra/12, with the same money in and out."""
    actual = basis.reference.funds.get(basis.terms.fund or "", {})
    fund = dict(actual)
    for now in range(month - YIELD_MONTHS + 1, month + 1):
        if now in fund and now - 1 in fund:
            this, last = actual[now], actual[now - 1]
            if last.closing_value + this.paid_in <= this.paid_out / 2:
                continue
            charge = basis.terms_in(now).management_charge
            earned = gross_yield(this, last, charge) + extra / 12
            b, c, d = this.paid_out, fund[now - 1].closing_value, this.paid_in
            closing = (earned * (c + d - b / 2) + c + d - b) / (1 - charge / 12)
            fund[now] = this._replace(closing_value=closing)
    return fund


def _linked(basis: Basis[LinkedProduct], shock: Shock, month: int) -> Basis:
    """A jump in the latest index, which the fund does not share; and the fund's recent yield."""
    terms, basis = basis.terms, _inflated(basis, shock, month)
    if shock.yields and terms.fund:
        fund = _fund_earning(basis, shock.yields, month)
        basis = _with_reference(basis, "funds", {terms.fund: fund})
    return basis


def _cover(name: str, cover: Cover, shock: Shock) -> Cover:
    """IBNR by loss ratio has no claim rate, so the share of claims unreported stands for it."""
    change = shock.to_claims(name)
    if change and cover.ibnr == "exposure":
        cover = _with(cover, annual_rate=min((cover.annual_rate or 0.0) * (1 + change), 1.0))
    if change and cover.ibnr == "loss_ratio":
        cover = _with(cover, reported=[1 - (1 - share) * (1 + change) for share in cover.reported])
    if shock.recovery and isinstance(cover, IncomeCover):
        rates = [min(rate * (1 + shock.recovery), _NEARLY_ALL) for rate in cover.monthly_recovery]
        cover = _with(cover, monthly_recovery=rates)
    return cover


def _creditor(basis: Basis[CreditorProduct], shock: Shock, month: int) -> Basis:
    return _with_terms(
        basis, lambda t: {name: _cover(name, c, shock) for name, c in t.covers.items()}
    )


def _trade_credit(basis: Basis[TradeCreditProduct], shock: Shock, month: int) -> Basis:
    factor = 1 + shock.claims
    return _with_terms(basis, lambda t: {"expected_loss_ratio": t.expected_loss_ratio * factor})


def _mortgage(basis: Basis[MortgageProduct], shock: Shock, month: int) -> Basis:
    """The mortgage rate in every year of the history, and the chance of falling into arrears."""

    def arrears(terms: MortgageProduct) -> dict[str, Any]:
        most, factor = _NEARLY_ALL - max(terms.repayment), 1 + shock.claims
        return {"falling_behind": [min(p * factor, max(p, most)) for p in terms.falling_behind]}

    if shock.interest and (years := basis.reference.economies.get(basis.terms.history)):
        moved = {
            year: figures._replace(mortgage_rate=figures.mortgage_rate + shock.interest)
            for year, figures in years.items()
        }
        basis = _with_reference(basis, "economies", {basis.terms.history: moved})
    return _with_terms(basis, arrears)


# What a family adds to the default.
_FAMILIES: dict[str, Callable[[Basis, Shock, int], Basis]] = {
    "savings": _savings,
    "annuity": _annuity,
    "linked": _linked,
    "creditor": _creditor,
    "mortgage": _mortgage,
    "trade_credit": _trade_credit,
}


def shocked(basis: Basis, shock: Shock, month: int) -> Basis:
    """The basis under the shock. It equals `basis` where the shock moves nothing."""
    basis = _with_terms(basis, lambda terms: _loss_ratios(terms, shock))
    basis, own = _default(basis, shock, month), _FAMILIES.get(basis.terms.family)
    return own(basis, shock, month) if own else basis


def shocked_tally(tally: Tally, shock: Shock) -> Tally:
    """Triangles and experienced loss ratios have no claim rate, so their claims are scaled."""
    return tally | {
        (cover, name, month): Fraction(round(amount * (1 + shock.to_claims(cover))))
        for (cover, name, month), amount in tally.items()
        if name == unexpired.CLAIMS or name.startswith(tuple(f"{item}@" for item in ITEMS))
    }
