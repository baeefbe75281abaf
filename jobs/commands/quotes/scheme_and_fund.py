"""The studies of a creditor scheme's cash flow and of a with-profits fund."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from jobs.commands.options import Db, Format, FormatOption, Xlsx, month_number
from jobs.commands.quotes import options as o

if TYPE_CHECKING:
    from valuation.basis import Basis

app = typer.Typer()


def _weight(stored: "Basis | None", earning: str | None) -> float:
    """The weight of the rule of 78 in the earning of premium."""
    from valuation.loans import EARNING_RULES

    weights = {cover.weight for cover in stored.terms.covers.values()} if stored else set()
    if earning is None and len(weights) == 1:
        return weights.pop()
    purpose = "a product whose covers earn by different rules" if stored else "the projection"
    return EARNING_RULES[o.needed(earning, "--earning", purpose)]


@app.command()
def scheme(
    context: typer.Context,
    premium: Annotated[float, o.amount_option("Single premiums written each month.")],
    months: Annotated[
        int, typer.Option(min=1, max=600, metavar="N", help="How many months it is written for.")
    ],
    term_months: o.TermMonths,
    claims_ratio: Annotated[float, o.rate_option("Of earned premium.", high=3)],
    paid: Annotated[
        str | None,
        typer.Option(
            metavar="RATES",
            help="Of a claim, in each later month. By default 0.24, then less, for a year.",
        ),
    ] = None,
    expenses: Annotated[
        float | None, o.rate_option("The insurer's, of premium. By default, its allowance.")
    ] = None,
    interest: Annotated[float, o.rate_option("A year's, on the cash held.", -0.1, 0.5)] = 0,
    settle_every: Annotated[
        int, typer.Option(min=1, max=60, metavar="N", help="Months between profit commissions.")
    ] = 3,
    totals: Annotated[bool, typer.Option("--totals", help="Print the totals instead.")] = False,
    product: o.ProductCode = None,
    commission: o.Commission = None,
    expense_allowance: o.ExpenseAllowance = None,
    profit_share: Annotated[float | None, o.key_option("The lender's, of the balance.")] = None,
    earning: Annotated[
        Literal["rule_of_78", "pro_rata", "mean"] | None, o.key_option("For all covers.", None)
    ] = None,
    currency: o.Currency = None,
    form: FormatOption = Format.table,
    xlsx: Xlsx = None,
    db: Db = None,
) -> None:
    """Project a creditor scheme's cash flow and profit commission."""
    from jobs.commands.quotes import basis as b
    from reports.quotes.cash_flow import scheme_study
    from valuation.pricing.cash_flow import Projection, usual_payments

    stored = b.stored_basis("creditor", product, db, b.this_month(None))
    keys = {
        "commission": commission,
        "expense_allowance": expense_allowance,
        "profit_share": profit_share,
    }
    terms = b.scheme_terms(stored, {}, currency=currency, **keys)
    money, used = b.money_in(terms.currency), b.terms_used(terms, *keys)
    projection = Projection(
        premium=float(b.exact(premium, money, "--premium")),
        months=months,
        term=term_months,
        weight=_weight(stored, earning),
        claims_ratio=claims_ratio,
        paid=usual_payments() if paid is None else o.series(paid, "--paid"),
        settle_every=settle_every,
        interest=interest,
        commission=terms.commission,
        expense_allowance=terms.expense_allowance,
        expenses=terms.expense_allowance if expenses is None else expenses,
        profit_share=terms.profit_share,
    )
    used |= {"expenses": projection.expenses, "rule_of_78_weight": projection.weight}
    b.show(scheme_study(projection, money, totals), context, used)


def _fund_basis(
    stored: "Basis | None", results: Path | None, index: Path | None, **options: Any
) -> "Basis":
    """A file's results or index stand in for the product's."""
    from dataclasses import replace

    from jobs.commands.quotes import basis as b
    from jobs.commands.quotes import files
    from valuation.basis import Reference
    from valuation.errors import SeriatimError

    settings, reference = b.settings_of(stored), stored.reference if stored else Reference()
    if results:
        options["fund"], months = files.fund_months(results, settings.get("fund"))
        reference = replace(reference, funds={options["fund"]: months})
    if index:
        options["index"], levels = files.price_index(index, settings.get("index"))
        reference = replace(reference, indices={options["index"]: levels})
    if not stored:
        o.needed(index, "--price-index", "--fund-months")
        # The technical rate plays no part in the yields.
        options["interest"] = 0.0
    basis = replace(b.basis_for("linked", stored, None, **options), reference=reference)
    if not basis.terms.fund:
        raise SeriatimError(f"{basis.code} names no fund")
    if len(reference.funds.get(basis.terms.fund, ())) < 2:
        raise SeriatimError(f"a yield needs two months of fund_months for {basis.terms.fund}")
    return basis


def _period(basis: "Basis", first: int | None, last: int | None) -> tuple[int, int]:
    """By default, the last twelve months for which there are results and an index."""
    terms, reference = basis.terms, basis.reference
    results = reference.funds[terms.fund]
    if last is None:
        indexed = max(reference.indices.get(terms.index, results)) + terms.index_lag_months
        last = max(min(max(results), indexed), min(results) + 1)
    if first is None:
        first = min(max(last - 11, min(results) + 1), last)
    if first > last:
        raise typer.BadParameter("it is after the last month", param_hint="--from")
    return first, last


def _month_option(flag: str, text: str) -> Any:
    return typer.Option(flag, metavar="YYYY-MM", parser=month_number, help=text)


@app.command()
def fund(
    context: typer.Context,
    product: o.ProductCode = None,
    first: Annotated[int | None, _month_option("--from", "By default, a year's worth.")] = None,
    last: Annotated[int | None, _month_option("--to", "By default, the latest.")] = None,
    by_year: Annotated[bool, typer.Option("--by-year", help="Print calendar years.")] = False,
    holdings: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Print these against the limits: asset_class, value."),
    ] = None,
    fund_months: Annotated[Path | None, o.key_option("The fund's results.", "FILE")] = None,
    price_index: Annotated[Path | None, o.key_option("The index.", "FILE")] = None,
    index_lag_months: Annotated[int | None, o.key_option("Before an index is known.", "N")] = None,
    management_charge: o.ManagementCharge = None,
    hurdle: o.Hurdle = None,
    policyholder_share: o.PolicyholderShare = None,
    currency: o.Currency = None,
    form: FormatOption = Format.table,
    xlsx: Xlsx = None,
    db: Db = None,
) -> None:
    """A with-profits fund's gross, real and credited yields, and its investment limits."""
    from jobs.commands.quotes import basis as b
    from jobs.commands.quotes import files
    from reports.quotes.fund import limits_study, yields_study
    from valuation.months import month_name

    keys = {
        "index_lag_months": index_lag_months,
        "management_charge": management_charge,
        "hurdle": hurdle,
        "policyholder_share": policyholder_share,
    }
    for_yields = any(value is not None for value in (first, last, price_index, *keys.values()))
    if not (product or fund_months) and (for_yields or by_year or not holdings):
        raise typer.BadParameter("give --product or --fund-months for yields, or --holdings alone")
    found, used = [], {}
    if product or fund_months:
        stored = b.stored_basis("linked", product, db, None)
        basis = _fund_basis(stored, fund_months, price_index, currency=currency, **keys)
        first, last = _period(basis, first, last)
        yields = yields_study(basis, first, last)
        found.append(yields._replace(tables=yields.tables[::-1]) if by_year else yields)
        currency = basis.currency
        used = b.terms_used(basis.terms, "fund", "index", *keys)
        used |= {"first": month_name(first), "last": month_name(last)}
    if holdings:
        found.insert(0, limits_study(files.holdings(holdings), b.money_in(currency)))
    tables = [table for study in found for table in study.tables]
    b.show(found[-1]._replace(tables=tables, notes=found[0].notes), context, used)
