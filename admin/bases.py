"""Each product's basis in a view of the database."""

from collections import defaultdict
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from admin.batches import View
from admin.products import StoredProduct, load_products
from admin.schema import records
from valuation.basis import (
    Basis,
    EconomicYear,
    FundMonth,
    MortalityTable,
    OpeningBalance,
    Reference,
)
from valuation.months import months_of


def _columns(frame: pd.DataFrame, *names: str) -> Any:
    return zip(*(frame[name].tolist() for name in names), strict=True)


def load_reference(
    connection: Connection, view: View, products: dict[int, StoredProduct]
) -> Reference:
    tables = {
        name: MortalityTable(int(rows["age"].iloc[0]), tuple(rows["q"].tolist()))
        for name, rows in view.read(connection, records.mortality).groupby("table")
    }
    indices: dict[str, dict[int, float]] = defaultdict(dict)
    rows = view.read(connection, records.price_index)
    for name, month, value in _columns(rows, "index", "month", "value"):
        indices[name][month] = value
    funds: dict[str, dict[int, FundMonth]] = defaultdict(dict)
    rows = view.read(connection, records.fund_months)
    for name, month, *figures in _columns(rows, "fund", "month", *FundMonth._fields):
        funds[name][month] = FundMonth(*figures)
    yields: dict[tuple[str, int], dict[int, float]] = defaultdict(dict)
    rows = view.read(connection, records.dividend_yields)
    for key, term, month, rate in _columns(rows, "product_key", "term_years", "from_month", "rate"):
        if key in products:
            yields[products[key].code, term][month] = rate
    economies: dict[str, dict[int, EconomicYear]] = defaultdict(dict)
    rows = view.read(connection, records.economic_history)
    for name, year, *figures in _columns(rows, "history", "year", *EconomicYear._fields):
        economies[name][year] = EconomicYear(*figures)
    return Reference(tables, dict(indices), dict(funds), dict(yields), dict(economies))


def load_bases(connection: Connection, view: View) -> dict[int, Basis]:
    """By product key."""
    products = load_products(connection, view)
    reference = load_reference(connection, view, products)

    payments = defaultdict(list)
    rows = view.read(connection, records.profit_commission_payments)
    rows = rows.assign(month=months_of(rows["date"]))
    for key, month, amount in _columns(rows, "product_key", "month", "amount"):
        payments[key].append((month, amount))
    balances = defaultdict(list)
    table = records.opening_balances
    rows = view.read(connection, table, table.c.policy_key.is_(None)).fillna({"cover": ""})
    for key, *balance in _columns(rows, "product_key", *OpeningBalance._fields):
        balances[key].append(OpeningBalance(*balance))

    return {
        key: Basis(
            product.code,
            product.history,
            reference,
            tuple(sorted(payments[key])),
            tuple(sorted(balances[key])),
        )
        for key, product in products.items()
    }


def product_adjustments(connection: Connection, view: View) -> pd.DataFrame:
    """The manual adjustments that stand in the view's month, other than provisional values."""
    rows = view.read(connection, records.adjustments, records.adjustments.c.policy_key.is_(None))
    return rows[rows["month"] == view.month]
