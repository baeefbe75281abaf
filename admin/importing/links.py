"""Finding the product, policy and claim that a row names, and so its currency."""

from difflib import get_close_matches

import numpy as np
import pandas as pd
from sqlalchemy import Column, Connection, select

from admin import bulk
from admin.batches import View
from admin.files.numbers import CURRENCY_SIGNS, ONE_READING, THOUSANDS_OR_DECIMALS
from admin.importing import zeros
from admin.importing.incoming import Context, Incoming
from admin.ledger.postings import joined
from admin.schema import records
from valuation.money import DECIMALS


def _look_up(ids: pd.Series, found: pd.DataFrame, by: str, column: str) -> np.ndarray:
    """`column` of the row of `found` that each id names; 0, which no key is, where none does."""
    place = pd.Index(found[by]).get_indexer(ids) if len(found) else np.full(len(ids), -1)
    return np.append(found[column].to_numpy(np.int64), 0)[place]


def _refuse_unknown(
    incoming: Incoming, context: Context, stored: Column[str], keys: np.ndarray, expected: str
) -> None:
    column = stored.name
    ids = incoming.rows[column]
    unknown = (keys == 0) & ids.notna().to_numpy()
    incoming.sound &= ~unknown
    if unknown.any() and not context.incomplete:
        ids = ids[unknown & ~ids.isin(context.refused.get(column, ()))]
        twins = zeros.twins(context.connection, stored, ids).to_dict()
        for position, given in ids.items():
            wanted = zeros.explain(given, twins[position]) if position in twins else expected
            incoming.refuse_row(position, column, wanted)


def registered(connection: Connection, ids: pd.Series) -> pd.DataFrame:
    """The keys that these policy ids have been given."""
    table = records.policies
    return bulk.read(
        connection, select(table).where(bulk.among(connection, table.c.policy_id, ids))
    )


def products_of(connection: Connection, view: View, keys: pd.Series) -> pd.DataFrame:
    """The `product_key` of each of these policies that is in the view."""
    found = [
        view.read(connection, t, bulk.among(connection, t.c.policy_key, keys), only=["product_key"])
        for t in records.policy_tables.values()
    ]
    return joined(found, ["policy_key", "product_key"])


def link_product(incoming: Incoming, context: Context, family: str | None = None) -> None:
    codes = {p.code: key for key, p in context.products.items() if family in (None, p.terms.family)}
    place, named = pd.factorize(incoming.rows["product"])
    # A code may be typed in another case, unless two products differ only in that.
    typed = dict(codes)
    for code in named:
        alike = [known for known in codes if known.casefold() == code.casefold()]
        if len(alike) == 1 and code not in context.refused.get("product", ()):
            typed[code] = codes[alike[0]]
    keys = np.array([*(typed.get(code, 0) for code in named), 0])[place]
    incoming.rows["product_key"] = keys
    incoming.sound &= keys > 0
    for number, code in enumerate(() if context.incomplete else named):
        if code not in typed and code not in context.refused.get("product", ()):
            close = get_close_matches(code.upper(), codes, n=1)
            hint = f", such as {close[0]}" if close else ""
            expected = f"the code of {f'a {family}' if family else 'a'} product in products.toml"
            incoming.refuse(place == number, "product", expected.replace("a a", "an a") + hint)


def link_policy(incoming: Incoming, context: Context) -> None:
    """Adds `policy_key`, and `product_key` or else checks that it is the policy's."""
    rows, connection = incoming.rows, context.connection
    known = registered(connection, rows["policy_id"].dropna().unique())
    keys = _look_up(rows["policy_id"], known, "policy_id", "policy_key")
    live = products_of(connection, context.view, known["policy_key"])
    product = _look_up(pd.Series(keys), live, "policy_key", "product_key")
    expected = "the id of a policy that is imported"
    _refuse_unknown(incoming, context, records.policies.c.policy_id, product, expected)
    rows["policy_key"] = pd.arrays.IntegerArray(keys, product == 0)
    if "product_key" in rows:
        other = (product > 0) & (rows["product_key"] > 0) & (product != rows["product_key"])
        incoming.refuse(other, "product", "the policy's own product")
    else:
        rows["product_key"] = product


def link_claim(incoming: Incoming, context: Context) -> None:
    rows, connection, table = incoming.rows, context.connection, records.claims
    named = bulk.among(connection, table.c.claim_id, rows["claim_id"].dropna().unique())
    claims = context.view.read(connection, table, named)
    keys = rows["policy_key"] = _look_up(rows["claim_id"], claims, "claim_id", "policy_key")
    _refuse_unknown(incoming, context, table.c.claim_id, keys, "the id of a claim that is imported")
    live = products_of(connection, context.view, claims["policy_key"])
    rows["product_key"] = _look_up(pd.Series(keys), live, "policy_key", "product_key")


def _refuse_other_currencies(incoming: Incoming, currencies: np.ndarray) -> None:
    """A sign such as $ serves many currencies, so it only contradicts one that has its own."""
    signed = list(set(CURRENCY_SIGNS.values()))
    for number, sheet in enumerate(incoming.sheets):
        for column, signs in sheet.currencies.items():
            positions = np.flatnonzero(incoming.sheet == number)
            shown, own = (
                signs.reindex(sheet.frame.index).fillna("").to_numpy(str),
                currencies[positions],
            )
            other = (shown != "") & (own != "") & (shown != own)
            for position in positions[other & (np.isin(own, signed) | ~np.isin(shown, signed))]:
                expected = f"an amount in {currencies[position]}, the product's currency"
                incoming.refuse_row(position, column, expected)


def _refuse_two_readings(incoming: Incoming, amounts: list[str], short: np.ndarray) -> None:
    """500.000 is plain in a currency with three decimals. In a `short` one it may be thousands."""
    for number, sheet in enumerate(incoming.sheets):
        positions = np.flatnonzero(incoming.sheet == number)
        for column in sheet.cells.columns.intersection(amounts) if sheet.decimal_assumed else ():
            typed = sheet.cells[column].str.contains(THOUSANDS_OR_DECIMALS)
            doubtful = typed.reindex(sheet.frame.index).to_numpy(bool, na_value=False)
            for position in positions[doubtful & short[positions]]:
                incoming.refuse_row(position, column, ONE_READING)


def to_minor_units(incoming: Incoming, context: Context) -> None:
    """A spreadsheet's float noise is rounded away; a real extra decimal is a fault."""
    rows = incoming.rows
    amounts = [column.name for column in incoming.layout.columns if column.type == "amount"]
    if not amounts:
        return
    currencies = np.full(max(context.products, default=0) + 1, "", dtype="U3")
    for key, product in context.products.items():
        currencies[key] = product.terms.currency
    product = rows["product_key"].to_numpy()
    scale = np.array([10.0 ** DECIMALS.get(currency, 0) for currency in currencies])[product]
    _refuse_other_currencies(incoming, currencies[product])
    _refuse_two_readings(incoming, amounts, (product > 0) & (scale < 1000))
    for name in amounts:
        exact = rows[name].to_numpy() * scale
        whole = np.rint(exact)
        noise = 1e-6 + np.minimum(1e-14 * np.abs(exact), 0.04)
        for position in np.flatnonzero((np.abs(exact - whole) > noise) & (product > 0)):
            currency = currencies[product[position]]
            expected = f"an amount with at most {DECIMALS[currency]} decimals, as {currency} has"
            incoming.refuse_row(int(position), name, expected)
        rows[name] = pd.arrays.IntegerArray(np.nan_to_num(whole).astype(np.int64), np.isnan(whole))
