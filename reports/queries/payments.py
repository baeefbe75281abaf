"""Payments, the exceptions list, and premiums against what banks and lenders report."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Text, cast, func, select

from admin import bulk
from admin.batches import View
from admin.ledger.accounts import PREMIUMS
from admin.ledger.payments import payment_name, to_recover, unreleased
from admin.ledger.postings import joined
from admin.lifecycle.due import WAITING
from admin.schema import records
from admin.schema.ledger import exceptions, payment_outcomes, payments, posting_totals
from admin.snapshot import policy_ids
from reports.queries.stored import Listing, listing
from valuation.money import to_major

PAYMENT = [
    "payment_id",
    "due_date",
    "policy_id",
    "payee_reference",
    "product",
    "currency",
    "amount",
]
EXCEPTION = ["date", "policy_id", "product", "problem", "detail"]
# What each kind of entry adds to the premiums that reached the bank.
_COLLECTED = {**dict.fromkeys((*PREMIUMS, "premium_paid"), 1), "premium_unpaid": -1}


def _with_products(connection: Connection, rows: pd.DataFrame) -> pd.DataFrame:
    products = bulk.read(connection, select(records.products)).set_index("product_key")
    theirs = products.loc[rows["product_key"].to_numpy(np.int64)]
    return rows.assign(product=theirs["code"].array, currency=theirs["currency"].array)


def _named(connection: Connection, rows: pd.DataFrame) -> pd.DataFrame:
    keys = rows["policy_key"].to_numpy(np.int64)
    ids = policy_ids(connection, np.unique(keys))
    return _with_products(connection, rows).assign(policy_id=ids.loc[keys].array)


def with_payees(connection: Connection, rows: pd.DataFrame) -> pd.DataFrame:
    """Adds names, and the payee now on record: the policy's id where it names none."""
    rows, view, found = _named(connection, rows), View.load(connection), []
    for table in records.policy_tables.values():
        theirs = bulk.among(connection, table.c.policy_key, rows["policy_key"].unique())
        found.append(view.read(connection, table, theirs, only=["payee_reference"]))
    payees = pd.concat(found).set_index("policy_key")["payee_reference"]
    named = rows["policy_key"].map(payees).astype(rows["policy_id"].dtype)
    return rows.assign(payee_reference=named.fillna(rows["policy_id"]))


def payment_listing(rows: pd.DataFrame, *more: str) -> Listing:
    names = rows["payment_id"].map(payment_name)
    return listing(
        rows.assign(payment_id=names, due_date=rows["due_date"].dt.date)[[*PAYMENT, *more]]
    )


def awaiting_release(connection: Connection) -> Listing:
    rows = with_payees(connection, unreleased(connection))
    return payment_listing(
        rows.assign(status=np.where(rows["replaces"].isna(), "due", "held")), "status"
    )


def payment_history(connection: Connection, *where: Any) -> Listing:
    """Payments with their latest outcome. One that has gone shows whom it went to."""
    outcome, back = payment_outcomes.alias("outcome"), payment_outcomes.alias("back")
    query = (
        select(
            payments,
            func.coalesce(cast(back.c.outcome, Text), outcome.c.outcome, "due").label("status"),
            outcome.c.payee_reference.label("paid_to"),
        )
        .outerjoin(outcome, (outcome.c.payment_id == payments.c.payment_id) & ~outcome.c.returned)
        .outerjoin(back, (back.c.payment_id == payments.c.payment_id) & back.c.returned)
        .where(*where)
        .order_by(payments.c.payment_id)
    )
    rows = with_payees(connection, bulk.read(connection, query))
    rows.loc[(rows["status"] == "due") & rows["replaces"].notna(), "status"] = "held"
    rows["payee_reference"] = rows["paid_to"].fillna(rows["payee_reference"])
    return payment_listing(rows, "status")


def _money_matters(connection: Connection) -> list[pd.DataFrame]:
    """Amounts to recover, and returned payments that have not been sent again."""
    found = []
    owed = to_recover(connection)
    if len(owed):
        owed = _with_products(connection, owed)
        sums = zip(owed["amount"], owed["currency"], strict=True)
        detail = [f"{to_major(n, code):,f} {code} was paid and was not due" for n, code in sums]
        found.append(owed.assign(problem="to_recover", detail=detail))
    held = unreleased(connection, payments.c.replaces.is_not(None))
    if len(held):
        pairs = zip(held["replaces"], held["payment_id"], strict=True)
        detail = [
            f"{payment_name(old)} came back; {payment_name(new)} is held" for old, new in pairs
        ]
        found.append(held.assign(date=held["due_date"], problem="returned", detail=detail))
    return found


def exception_rows(connection: Connection, since: date | None = None) -> pd.DataFrame:
    """Those raised on or after `since`. One that is still to be resolved is always listed, and
    has no `night`."""
    query = select(exceptions)
    if since:
        query = query.where((exceptions.c.night >= since) | (exceptions.c.problem == WAITING))
    raised = bulk.read(connection, query)
    raised["night"] = raised["night"].where(raised["problem"] != WAITING)
    parts = [raised, *(rows.assign(night=pd.NaT) for rows in _money_matters(connection))]
    rows = joined(parts, exceptions.c.keys())
    if rows.empty:
        return pd.DataFrame(columns=[*EXCEPTION, "night"])
    rows = _named(connection, rows).sort_values(["date", "policy_id", "problem"])
    return rows.assign(date=rows["date"].dt.date)


def exception_listing(rows: pd.DataFrame) -> Listing:
    return listing(rows[EXCEPTION], money=())


def reconciliation(connection: Connection, month: int) -> Listing:
    """The premiums taken as collected in a month, whenever posted, against those reported."""
    c = posting_totals.c
    query = select(c.product_key, c.kind, c.amount)
    query = query.where(c.month >= month, c.due_month == month, c.kind.in_(_COLLECTED))
    taken = bulk.read(connection, query)
    signed = taken["amount"] * taken["kind"].map(_COLLECTED).astype(np.int64)
    totals = View.load(connection).read(connection, records.collections)
    reported = totals[totals["month"] == month].groupby("product_key")["amount"].sum()
    rows = pd.DataFrame(
        {
            "ledger": signed.groupby(taken["product_key"]).sum().astype("Int64"),
            "reported": reported.astype("Int64"),
        }
    ).fillna({"ledger": 0})
    rows["difference"] = rows["reported"] - rows["ledger"]
    rows = _with_products(connection, rows.reset_index()).sort_values("product")
    money = ["ledger", "reported", "difference"]
    return listing(rows[["product", "currency", *money]], money)
