"""Mortality tables that products name by number, and price indices that change their base."""

import re
from collections.abc import Iterator

from admin.files.faults import Fault, FaultyInput
from admin.files.mortality import soa_table
from admin.files.reader import Reading
from admin.files.sheet import Sheet
from admin.importing.incoming import Context
from admin.schema import records
from valuation.errors import SeriatimError
from valuation.months import month_name

# Beyond these, one month's change is more likely a new base than inflation.
_LEAST_STEP, _GREATEST_STEP = 0.95, 1.3


def numbered_tables(reading: Reading, context: Context, faults: list[Fault]) -> list[Sheet]:
    """The `soa:` tables that this import's products name, and that nobody has imported yet."""
    codes = {code: file.source for file in reading.products for code in file.tables}
    wanted = {
        name: f"{codes[product.code]}, {product.code}"
        for product in (context.products.values() if codes else ())
        if product.code in codes
        for name in product.terms.table_names()
        if re.fullmatch("soa:[1-9][0-9]{0,8}", name)
    }
    if not wanted:
        return []
    held = set(context.view.read(context.connection, records.mortality)["table"])
    held.update(*(s.frame["table"] for s in reading.sheets if s.layout.kind == "mortality"))
    sheets = []
    for name in sorted(wanted.keys() - held):
        try:
            sheets.append(soa_table(int(name.removeprefix("soa:"))))
        except FaultyInput as error:
            faults += [Fault(wanted[name], str(fault)) for fault in error.faults]
        except SeriatimError as error:
            faults.append(Fault(wanted[name], str(error)))
    return sheets


def index_breaks(context: Context) -> Iterator[str]:
    """Warn of a jump where this batch's values meet earlier ones, the sign of a new base."""
    for name, rows in context.view.read(context.connection, records.price_index).groupby("index"):
        before = rows.shift()
        joins = (rows["batch_id"] == context.batch) != (before["batch_id"] == context.batch)
        steady = (rows["value"] / before["value"]).between(_LEAST_STEP, _GREATEST_STEP)
        adjacent = (rows["month"] - before["month"]).between(1, 2)
        for at in rows.index[joins & ~steady & adjacent]:
            yield (
                f"the index {name} goes from {before.at[at, 'value']:g} to "
                f"{rows.at[at, 'value']:g} in {month_name(rows.at[at, 'month'])}. If it has a new "
                "base, import the whole series on that base with --amend."
            )
