"""Premium rates for mortgage indemnity, by loan-to-value."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from reports.studies.mortgage_terms import MortgageBasis, scenarios_note, settings_used
from reports.study import Chart, Study, Table
from reports.xlsx import style
from valuation.money import DECIMALS, round_amount, to_major
from valuation.mortgage import ruin
from valuation.mortgage.arrears import solve
from valuation.mortgage.economy import History
from valuation.mortgage.pricing import Fit, logarithmic_fit, simulate
from valuation.mortgage.terms import MortgageProduct

_RATE = style.PERCENT.but(number="0.000%_)")


class Proposal(NamedTuple):
    """New mortgages on one house. The cover is the loan above a share of its value."""

    value: float
    term_years: int
    loans_to_value: Sequence[float]
    cover_above: float
    capped: bool


def _outcomes(terms: MortgageProduct, months: int) -> Table:
    chain, years = solve(terms), np.arange(1, months + 1) / 12
    rows: list[tuple[str, float, float | None]] = [
        (name, float(p.sum()), round(float(p @ years / p.sum()), 2) if p.any() else None)
        for name, p in (
            ("repossessed", chain.repossessed[:months]),
            ("repaid", chain.repaid[:months]),
        )
    ]
    behind = float(chain.in_arrears[months])
    rows.append(("expired up to date", float(chain.running[months]) - behind, None))
    rows.append(("expired in arrears", behind, None))
    looks = {"probability": _RATE, "mean_years": style.figure(2)}
    return Table("Outcomes", ["outcome", "probability", "mean_years"], rows, styles=looks)


def _fit_note(fit: Fit | None) -> str:
    if fit is None:
        return "There is no fit, as that needs claims at three loans-to-value or more."
    return (
        f"Fit: ln(expected claim) = {fit.constant:.4f} {'−' if fit.slope < 0 else '+'} "
        f"{abs(fit.slope):.5f} × loan-to-value in per cent, with R² {fit.r_squared:.4f}."
    )


def _rates(basis: MortgageBasis, proposal: Proposal) -> tuple[list[dict[str, Any]], Fit | None]:
    terms, shares = basis.terms, np.unique(proposal.loans_to_value)
    loans, covers = (
        proposal.value * shares,
        proposal.value * (shares - proposal.cover_above).clip(0),
    )
    limits = covers if proposal.capped else None
    months = 12 * proposal.term_years
    costs = simulate(History.of(basis), terms, proposal.value, loans, months, limits)
    fit = logarithmic_fit(100 * shares, costs.claims.mean(axis=1))
    enough = terms.scenarios >= ruin.scenarios_needed(terms.ruin_probability)

    def money(major: float) -> Decimal:
        minor = round_amount(major * 10 ** DECIMALS[terms.currency], terms.currency)
        return to_major(minor, terms.currency)

    rows = []
    for share, loan, cover, *found in zip(shares.tolist(), loans, covers, *costs, strict=True):
        claims, present_values, chance = found
        claim, fitted = ruin.expected(claims), fit.at(100 * share) if fit else None
        held = ruin.reserve(present_values, terms.ruin_probability).amount if enough else None
        rates = {"premium_rate": claim.amount, "fitted_rate": fitted, "reserve_rate": held}
        rows.append(
            {
                "loan_to_value": share,
                "loan": money(loan),
                "claim_chance": round(float(chance), 6),
                "expected_claim": money(claim.amount),
                "std_error": money(claim.std_error),
                "present_value": money(present_values.mean()),
                "fitted_claim": None if fitted is None else money(fitted),
            }
            | {
                k: round(float(n / cover), 6) if cover and n is not None else None
                for k, n in rates.items()
            }
        )
    return rows, fit


def rates_study(basis: MortgageBasis, proposal: Proposal) -> Study:
    rows, fit = _rates(basis, proposal)
    outcomes = _outcomes(basis.terms, 12 * proposal.term_years)
    charts = [
        Chart(title, "loan_to_value", [found, fitted], dots=[found], logarithmic=logarithmic)
        for title, found, fitted, logarithmic in (
            (
                "Expected claim by loan-to-value",
                "expected_claim",
                "fitted_claim",
                all(r["expected_claim"] for r in rows),
            ),
            ("Pure premium as a rate on the cover", "premium_rate", "fitted_rate", False),
        )
    ]
    looks = {name: _RATE for name in rows[0] if name.endswith(("_rate", "_chance"))}
    looks["loan_to_value"] = style.PERCENT.but(number="0.0%_)")
    tables = [
        Table("Rates", list(rows[0]), [list(r.values()) for r in rows], charts, looks),
        outcomes,
    ]
    if fit:
        tables.append(Table("Fit", Fit._fields, [fit]))
    limit = "limited to that cover" if proposal.capped else "not limited to it"
    notes = [
        f"Amounts are for one mortgage, in {basis.currency}. Rates are on the loan above "
        f"{100 * proposal.cover_above:g}% of the value, and claims are {limit}.",
        f"{outcomes.rows[0][1]:.3%} of mortgages end in repossession. {scenarios_note(basis)}",
        _fit_note(fit),
    ]
    given = {k: v for k, v in proposal._asdict().items() if k != "loans_to_value"}
    given["ruin_probability"] = basis.terms.ruin_probability
    return Study(
        f"Mortgage indemnity rates: {basis.code}", tables, given | settings_used(basis), notes
    )
