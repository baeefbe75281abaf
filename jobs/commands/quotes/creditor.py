"""Quotes for a flat-rate loan and for a creditor scheme."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from jobs.commands.options import Db, Format, FormatOption, Xlsx
from jobs.commands.quotes import options as o

if TYPE_CHECKING:
    from valuation.pricing.creditor import Scheme

app = typer.Typer()

Kind = Literal["single", "budget", "option", "mortgage"]
Inceptions = Annotated[float | None, o.key_option("Claims starting, a year.")]
Benefit = Annotated[
    Literal["elimination", "franchise", "monthly"] | None, o.key_option("How it is paid.", None)
]
WaitingDays = Annotated[int | None, o.key_option("Before a claim is paid.", "N")]
MaxPayments = Annotated[int | None, o.key_option("On one claim.", "N")]
Recovery = Annotated[str | None, o.key_option("Such as 0.5,0.2; the last repeats.", "RATES")]
_NEEDS = {
    "single": ("term_months", "flat_rate"),
    "budget": ("multiplier", "usage", "monthly_charge"),
    "option": ("repayment_share", "monthly_charge"),
    "mortgage": (),
}
_PRICED = ("annual_rate", "benefit", "waiting_days", "max_payments", "monthly_recovery")


@app.command()
def loan(
    context: typer.Context,
    amount: Annotated[float, o.amount_option("The cash advanced.")],
    flat_rate: Annotated[float, o.rate_option("A year's, on the whole loan.", high=0.99)],
    term_months: o.TermMonths,
    premium_rate: Annotated[
        float, o.rate_option("A single premium on the total repayable, lent too.", high=0.5)
    ] = 0,
    by_month: Annotated[
        bool, typer.Option("--by-month", help="Print the settlement after each instalment.")
    ] = False,
    currency: o.Currency = None,
    form: FormatOption = Format.table,
    xlsx: Xlsx = None,
    db: Db = None,
) -> None:
    """A flat-rate loan's instalment, APR, financed premium and rule-of-78 settlement."""
    from jobs.commands.quotes import basis as b
    from reports.quotes.loan import loan_study

    money = b.money_in(currency)
    advance = b.exact(amount, money, "--amount")
    b.show(loan_study(advance, flat_rate, term_months, premium_rate, money, by_month), context)


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")


def _scheme(kind: str, given: dict[str, Any], level: bool) -> "Scheme":
    from valuation.pricing.creditor import Mortgage, Revolving, SinglePremium

    for name in sorted({name for names in _NEEDS.values() for name in names}):
        if name in _NEEDS[kind]:
            o.needed(given[name], _option(name), f"--scheme {kind}")
        elif given[name] is not None:
            raise typer.BadParameter(f"{_option(name)} does not apply to --scheme {kind}")
    if kind == "single":
        return SinglePremium(given["term_months"], given["flat_rate"], level)
    if kind == "budget":
        return Revolving(given["multiplier"] * given["usage"], given["monthly_charge"])
    if kind == "option":
        return Revolving(1 / given["repayment_share"], given["monthly_charge"])
    return Mortgage()


def _covers(stored: dict[str, Any], given: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """What prices each cover that the product has or that an option mentions."""
    from jobs.commands.quotes.basis import overlaid
    from valuation.covers import COVERS

    covers = {}
    for name in COVERS:
        options = {key: given.get(f"{name}_{key}") for key in _PRICED}
        if (curve := options["monthly_recovery"]) is not None:
            options["monthly_recovery"] = o.series(curve, f"--{name}-monthly-recovery")
        settings = overlaid(stored.get(name) or {}, options)
        if settings:
            covers[name] = {key: settings[key] for key in _PRICED if key in settings}
    return covers


@app.command()
def creditor(
    context: typer.Context,
    scheme: Annotated[Kind, typer.Option(help="A single-premium loan, or an account.")] = "single",
    term_months: Annotated[
        int | None, typer.Option(min=1, max=600, metavar="N", help="Single: the loan's term.")
    ] = None,
    flat_rate: Annotated[float | None, o.rate_option("Single: a year's.", high=0.99)] = None,
    multiplier: Annotated[
        float | None, o.number_option("Budget: the credit limit, in monthly payments.", 1, 600)
    ] = None,
    usage: Annotated[float | None, o.rate_option("Budget: of the limit.", low=0.01)] = None,
    repayment_share: Annotated[
        float | None, o.rate_option("Option: of the balance, each month.", low=0.001)
    ] = None,
    monthly_charge: Annotated[
        float | None, o.rate_option("Budget, option: a month's interest and premium.", high=0.2)
    ] = None,
    margin: Annotated[float, o.rate_option("A loading on the risk rate.")] = 0,
    profit_fund: Annotated[float, o.rate_option("A share of the premium, for sharing.")] = 0,
    risk_rate: Annotated[
        float | None, o.rate_option("Load this rate, and do not work one out.")
    ] = None,
    benefit_rules: Annotated[
        Literal["disability", "unemployment"] | None,
        typer.Option(help="Print the 48 rules of benefit by term, on this cover's recovery."),
    ] = None,
    product: o.ProductCode = None,
    issue_month: o.IssueMonth = None,
    commission: o.Commission = None,
    expense_allowance: o.ExpenseAllowance = None,
    life_annual_rate: Annotated[float | None, o.key_option("Deaths, a year.")] = None,
    disability_annual_rate: Inceptions = None,
    disability_benefit: Benefit = None,
    disability_waiting_days: WaitingDays = None,
    disability_max_payments: MaxPayments = None,
    disability_monthly_recovery: Recovery = None,
    unemployment_annual_rate: Inceptions = None,
    unemployment_benefit: Benefit = None,
    unemployment_waiting_days: WaitingDays = None,
    unemployment_max_payments: MaxPayments = None,
    unemployment_monthly_recovery: Recovery = None,
    form: FormatOption = Format.table,
    xlsx: Xlsx = None,
    db: Db = None,
) -> None:
    """Risk and gross premium rates for a creditor scheme."""
    from jobs.commands.quotes import basis as b
    from reports.quotes.creditor import benefit_rules_study, creditor_study, rates_table
    from reports.study import Study
    from valuation.covers import IncomeCover
    from valuation.pricing.creditor import Cost, gross_up

    month = b.this_month(issue_month)
    stored = b.stored_basis("creditor", product, db, month)
    covers = _covers(b.settings_of(stored), context.params)
    if benefit_rules:
        settings = {**b.ANY_EARNING, "benefit": "elimination", **covers.get(benefit_rules, {})}
        cover = b.checked(IncomeCover, settings, benefit_rules)
        used = {f"{benefit_rules}_monthly_recovery": cover.monthly_recovery}
        b.show(benefit_rules_study(benefit_rules, cover), context, used, month)
        return

    keys = {"commission": commission, "expense_allowance": expense_allowance}
    terms = b.scheme_terms(stored, covers, **keys)
    loading = gross_up(terms.commission, terms.expense_allowance, profit_fund, margin)
    if risk_rate is not None:
        study = Study("Creditor quote", [rates_table({"given": Cost(risk_rate)}, loading)])
        b.show(study, context, b.terms_used(terms, *keys), month)
        return
    if not covers:
        raise typer.BadParameter("give a --product, a cover's annual rate, or --risk-rate")
    for name, held in terms.covers.items():
        o.needed(held.annual_rate, f"--{name}-annual-rate", f"the {name} cover")
    study = creditor_study(
        _scheme(scheme, context.params, terms.balance == "level"), terms, loading
    )
    b.show(study, context, b.terms_used(terms, *keys) | covers, month)
