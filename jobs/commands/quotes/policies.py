"""Quotes for savings, annuity and linked policies."""

from typing import Annotated, Any, Literal

import typer

from jobs.commands.options import Db, Format, FormatOption, Xlsx
from jobs.commands.quotes import options as o

app = typer.Typer()

Method = Literal["lump_sum", "down_payment", "annual", "semi_annual", "monthly", "group_monthly"]
_FACTORS, _REFUNDS = "MODE:SAVINGS:COVER", "YEAR:SHARE"


def _savings_tables(factors: list[str], refunds: list[str]) -> dict[str, Any]:
    share = o.fraction()
    by_mode = (o.parts(t, "--instalment-factors", _FACTORS, str, share, share) for t in factors)
    by_year = (o.parts(text, "--mid-term-refunds", _REFUNDS, str, share) for text in refunds)
    return {
        "instalment_factors": {mode: {"savings": s, "cover": c} for mode, s, c in by_mode},
        "mid_term_refunds": dict(by_year),
    }


@app.command()
def savings(
    context: typer.Context,
    maturity_refund: Annotated[float, o.amount_option("Paid if there is no major loss.")],
    term_years: o.TermYears,
    cover: Annotated[float, o.amount_option("The annual premium for the indemnity.", 0)] = 0,
    lump_sum_cover: Annotated[
        float | None, o.amount_option("The same, paid once. By default, prepaid at interest.", 0)
    ] = None,
    lump_sum_share: Annotated[float, o.rate_option("What a down payment buys.", 0.01, 0.99)] = 0.5,
    rest_paid: Annotated[
        Literal["annual", "monthly"], typer.Option(help="How, after a down payment.")
    ] = "annual",
    by_year: Annotated[
        Method | None, typer.Option(help="Print this method's values year by year.")
    ] = None,
    dividend_yield: Annotated[
        float | None, o.rate_option("What the fund earns. By default, the interest.", -0.1, 0.5)
    ] = None,
    product: o.ProductCode = None,
    issue_month: o.IssueMonth = None,
    interest: o.Interest = None,
    major_loss_rate: Annotated[float | None, o.key_option("A year's probability.")] = None,
    admin_loading: Annotated[float | None, o.key_option("On an instalment's deposit.")] = None,
    lump_sum_admin_loading: Annotated[float | None, o.key_option("On a lump sum's.")] = None,
    collection_commission: Annotated[float | None, o.key_option("On any deposit.")] = None,
    surrender_charge: Annotated[float | None, o.key_option("A share of the fund.")] = None,
    instalment_factors: Annotated[
        list[str] | None, o.key_option("Such as monthly:0.0853:0.0875; repeat it.", _FACTORS)
    ] = None,
    mid_term_refunds: Annotated[
        list[str] | None, o.key_option("Such as 6:0.1; repeat it.", _REFUNDS)
    ] = None,
    currency: o.Currency = None,
    form: FormatOption = Format.table,
    xlsx: Xlsx = None,
    db: Db = None,
) -> None:
    """A savings-type policy's premium and yield, by all six methods of payment."""
    from jobs.commands.quotes import basis as b
    from reports.quotes.savings import savings_study
    from valuation.pricing.savings import SavingsQuote

    month = b.this_month(issue_month)
    keys = {
        "major_loss_rate": major_loss_rate,
        "admin_loading": admin_loading,
        "lump_sum_admin_loading": lump_sum_admin_loading,
        "collection_commission": collection_commission,
        "surrender_charge": surrender_charge,
        **_savings_tables(instalment_factors or [], mid_term_refunds or []),
    }
    stored = b.stored_basis("savings", product, db, month)
    terms = b.basis_for(
        "savings", stored, month, interest=interest, currency=currency, **keys
    ).terms
    b.exact(maturity_refund, b.money_in(terms.currency), "--maturity-refund")
    quote = SavingsQuote(
        terms, month, maturity_refund, term_years, cover, lump_sum_cover, lump_sum_share, rest_paid
    )
    earned = quote.interest if dividend_yield is None else dividend_yield
    used = {"interest": quote.interest, "dividend_yield": earned, **b.terms_used(terms, *keys)}
    b.show(savings_study(quote, earned, by_year), context, used, month)


@app.command()
def annuity(
    context: typer.Context,
    age: Annotated[int, typer.Option(min=0, max=150, metavar="N", help="Last birthday, at issue.")],
    income: Annotated[float | None, o.amount_option("A year's. Or give --premium.")] = None,
    premium: Annotated[float | None, o.amount_option("Each one. Or give --income.")] = None,
    sex: Annotated[Literal["M", "F"] | None, typer.Option(help="Chooses the table.")] = None,
    deferral_years: Annotated[int, typer.Option(min=0, max=100, metavar="N")] = 0,
    guarantee_years: Annotated[int, typer.Option(min=0, max=100, metavar="N")] = 0,
    payments_per_year: Annotated[Literal["1", "2", "4", "12"], typer.Option()] = "1",
    premium_mode: Annotated[o.PremiumMode, typer.Option()] = "lump_sum",
    expenses: o.Expenses = 0,
    by_year: Annotated[bool, typer.Option("--by-year", help="Print the reserves instead.")] = False,
    product: o.ProductCode = None,
    issue_month: o.IssueMonth = None,
    interest: o.Interest = None,
    mortality: Annotated[
        str | None, o.key_option("An imported table, a file or soa:NUMBER.", "TABLE")
    ] = None,
    commission: o.Commission = None,
    currency: o.Currency = None,
    form: FormatOption = Format.table,
    xlsx: Xlsx = None,
    db: Db = None,
) -> None:
    """The premium for an income, or the income for a premium."""
    import numpy as np

    from jobs.commands.quotes import basis as b
    from jobs.commands.quotes.files import mortality_table
    from reports.quotes.annuity import annuity_study
    from valuation.pricing.annuity import AnnuityQuote, income_for, premium_for
    from valuation.pricing.common import net_share
    from valuation.terms import entry_for, rate_for

    if (income is None) == (premium is None):
        raise typer.BadParameter("give either --income or --premium")
    month = b.this_month(issue_month)
    stored = b.stored_basis("annuity", product, db, month)
    keys = {"interest": interest, "mortality": mortality, "commission": commission}
    terms = b.basis_for("annuity", stored, month, currency=currency, **keys).terms
    tables = list(terms.mortality.values())[entry_for(terms.mortality, np.array([month]))[0]]
    either = "M" if tables.M == tables.F else None
    name = getattr(tables, o.needed(sex or either, "--sex", "a product with a table for each sex"))
    rate = float(rate_for(terms.interest, np.array([month]))[0])
    contract = age, deferral_years, guarantee_years, int(payments_per_year), premium_mode
    quote = AnnuityQuote(mortality_table(name, stored, db), rate, *contract)

    money = b.money_in(terms.currency)
    price = quote.net_premium(), net_share(commission=terms.commission, expenses=expenses), money
    if income is not None:
        yearly = b.exact(income, money, "--income")
        gross = premium_for(yearly, *price)
    else:
        gross = b.exact(premium or 0, money, "--premium")
        yearly = income_for(gross, *price)
    used = {"interest": rate, "mortality": name, **b.terms_used(terms, "commission")}
    b.show(annuity_study(quote, yearly, gross, money, by_year), context, used, month)


def _gross_yields(
    text: str | None, years: int, guaranteed: float | None, share: float
) -> list[float]:
    if text is None and guaranteed is None:
        return []
    free = o.series(o.needed(text, "--yields", "--guaranteed-yield"), "--yields", -0.5, 0.5)
    if len(free) > years:
        raise typer.BadParameter(f"{len(free)} yields for {years} years", param_hint="--yields")
    free += free[-1:] * (years - len(free))
    return free if guaranteed is None else [share * guaranteed + (1 - share) * y for y in free]


@app.command()
def linked(
    context: typer.Context,
    sum_assured: Annotated[float, o.amount_option("In the money of the issue month.")],
    term_years: o.TermYears,
    premium_mode: Annotated[o.PremiumMode, typer.Option()] = "annual",
    expenses: o.Expenses = 0,
    yields: Annotated[
        str | None,
        typer.Option(
            metavar="RATES",
            help="Illustrate these real yields by year, such as 0.04x6,0.03. The last repeats.",
        ),
    ] = None,
    guaranteed_yield: Annotated[
        float | None, o.rate_option("On part of the fund; --yields is on the rest.", -0.1, 0.5)
    ] = None,
    guaranteed_share: Annotated[float, o.rate_option("The part with that yield.")] = 0.5,
    product: o.ProductCode = None,
    issue_month: o.IssueMonth = None,
    interest: o.Interest = None,
    management_charge: o.ManagementCharge = None,
    hurdle: o.Hurdle = None,
    policyholder_share: o.PolicyholderShare = None,
    commission: o.Commission = None,
    currency: o.Currency = None,
    form: FormatOption = Format.table,
    xlsx: Xlsx = None,
    db: Db = None,
) -> None:
    """A CPI-linked policy's premium, or its bonus, malus and extra premium under --yields."""
    from jobs.commands.quotes import basis as b
    from reports.quotes.linked import linked_study
    from valuation.errors import SeriatimError
    from valuation.pricing.common import net_share
    from valuation.pricing.linked import LinkedQuote

    path = _gross_yields(yields, term_years, guaranteed_yield, guaranteed_share)
    month = b.this_month(issue_month)
    stored = b.stored_basis("linked", product, db, month)
    if stored and stored.terms.death_cover:
        raise SeriatimError(f"{product} is an endowment, and this quote has no cost of death cover")
    if stored and yields and not stored.terms.fund:
        raise SeriatimError(f"{product} names no fund, so it has no bonus to illustrate")
    keys = {
        "management_charge": management_charge,
        "hurdle": hurdle,
        "policyholder_share": policyholder_share,
        "commission": commission,
    }
    # The quote is in real terms, so any index will do.
    rest = {"index": "any", "interest": interest, "currency": currency}
    terms = b.basis_for("linked", stored, month, **rest, **keys).terms
    b.exact(sum_assured, b.money_in(terms.currency), "--sum-assured")
    quote = LinkedQuote(terms, month, sum_assured, term_years, premium_mode)
    study = linked_study(quote, net_share(commission=terms.commission, expenses=expenses), path)
    b.show(study, context, {"interest": quote.interest, **b.terms_used(terms, *keys)}, month)
