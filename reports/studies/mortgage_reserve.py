"""The reserve that a portfolio of mortgages needs against ruin, beside what is held for it."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from admin.runs import Run
from admin.schema import records, runs
from admin.snapshot import Snapshot, these_keys
from reports.queries.stored import stored
from reports.studies.mortgage_terms import MortgageBasis, scenarios_note, settings_used
from reports.study import Chart, Study, Table
from reports.xlsx import style
from valuation.errors import SeriatimError
from valuation.money import DECIMALS, round_amount, to_major
from valuation.months import Floats, month_name
from valuation.mortgage import ruin
from valuation.mortgage.accounts import RUIN, UNEARNED
from valuation.mortgage.economy import History, years_used
from valuation.mortgage.portfolio import COLUMNS, in_force, scenario_losses

_POLICIES_AT_A_TIME = 200_000
# The return periods of the chart.
_ONE_IN = (2, 5, 10, 20, 50, 100, 200, 500, 1000, 2500, 5000, 10_000)


class Rule(NamedTuple):
    """Ruin probabilities: the one aimed at, and those at which to release and to strengthen."""

    ruin: float
    release: float
    strengthen: float


def _check(bases: Mapping[int, MortgageBasis], rule: Rule) -> None:
    first, *others = bases.values()
    if not rule.release <= rule.ruin <= rule.strengthen:
        raise SeriatimError(
            f"the ruin probability, {rule.ruin:g}, must lie between --release-at, "
            f"{rule.release:g}, and --strengthen-at, {rule.strengthen:g}"
        )
    if first.terms.scenarios < (needed := ruin.scenarios_needed(rule.release)):
        raise SeriatimError(
            f"a probability of {rule.release:g} needs --scenarios of at least {needed:,}"
        )
    History.of(first)
    for other in others:
        shared = [
            (b.currency, b.terms.scenarios, b.terms.seed, years_used(b)) for b in (first, other)
        ]
        if shared[0] != shared[1]:
            raise SeriatimError(
                f"{first.code} and {other.code} differ in currency, history, scenarios or seed, so "
                "their losses cannot be added; choose products with --product"
            )


def _portfolios(
    connection: Connection, run: Run, bases: Mapping[int, MortgageBasis]
) -> dict[int, pd.DataFrame]:
    """By product, the mortgages in force as the run knew them."""
    table, view = records.policy_tables["mortgage"], run.view(connection)
    keys = connection.scalars(table.select().with_only_columns(table.c.policy_key).distinct()).all()
    parts: dict[int, list[pd.DataFrame]] = {}
    for start in range(0, len(keys), _POLICIES_AT_A_TIME):
        choice = these_keys(connection, keys[start : start + _POLICIES_AT_A_TIME])
        for key, block in Snapshot.load(connection, view.last_batch, choice).blocks(view).items():
            if key in bases:
                parts.setdefault(key, []).append(
                    block.policies[in_force(block, run.month)][COLUMNS]
                )
    return {key: pd.concat(frames) for key, frames in sorted(parts.items())}


def _booked(connection: Connection, run: Run, bases: Mapping[int, MortgageBasis]) -> int:
    rows = stored(connection, run, runs.run_totals)
    for_future_claims = rows["measure"].isin([UNEARNED.measure, RUIN.measure])
    return int(rows["amount"][for_future_claims & rows["product_key"].isin(list(bases))].sum())


def _verdict(change: Decimal, rule: Rule) -> str:
    if not change:
        return "What is held need not change."
    verb = "Strengthen the reserve by" if change > 0 else "Release"
    return f"{verb} {abs(change):,f} to restore a ruin probability of 1 in {1 / rule.ruin:,.0f}."


def _tables(losses: Floats, held: int, rule: Rule, currency: str) -> tuple[list[Table], str]:
    def money(*minor: float) -> list[Decimal]:
        return [to_major(round_amount(amount, currency), currency) for amount in minor]

    (change,) = money(ruin.change_required(losses, held, *rule))
    levels = {
        "strengthen_below": rule.strengthen,
        "required": rule.ruin,
        "release_above": rule.release,
    }
    rows: list[Any] = [
        ("expected_claims", None, *money(*ruin.expected(losses))),
        *((name, p, *money(*ruin.reserve(losses, p))) for name, p in levels.items()),
        ("held", ruin.ruin_probability(losses, held), *money(held), None),
        ("change", None, change, None),
    ]
    chart = Chart("Present value of future claims, and what is held", "item", ["amount"], "bars")
    columns = ["item", "ruin_probability", "amount", "std_error"]
    tail = [
        (f"1 in {n:,}", *money(*ruin.reserve(losses, 1 / n)))
        for n in _ONE_IN
        if len(losses) >= ruin.scenarios_needed(1 / n)
    ]
    by_chance = Chart("Reserve by ruin probability", "ruin_probability", ["reserve"], "bars")
    tables = [
        Table("Reserve", columns, rows, [chart], {"ruin_probability": style.PERCENT}),
        Table("Tail", ["ruin_probability", "reserve", "std_error"], tail, [by_chance]),
    ]
    return tables, _verdict(change, rule)


def reserve_study(
    connection: Connection,
    run: Run,
    bases: Mapping[int, MortgageBasis],
    rule: Rule,
    held: float | None = None,
) -> Study:
    """`held` is in major units; by default, the run's unearned premium and ruin reserve."""
    _check(bases, rule)
    first, portfolios = next(iter(bases.values())), _portfolios(connection, run, bases)
    losses, currency = np.zeros(first.terms.scenarios), first.currency
    for key, policies in portfolios.items():
        losses += scenario_losses(policies, bases[key], run.month)
    minor = (
        _booked(connection, run, bases)
        if held is None
        else round_amount(held * 10 ** DECIMALS[currency], currency)
    )
    tables, verdict = _tables(losses, minor, rule, currency)

    codes, month = ", ".join(basis.code for basis in bases.values()), month_name(run.month)
    count = sum(map(len, portfolios.values()))
    notes = [
        f"{count:,} mortgages of {codes} are in force at {month}. Amounts are in {currency}.",
        scenarios_note(first),
        *(
            f"{basis.code} names no house_price_index, so its houses keep their values at issue."
            for basis in bases.values()
            if basis.terms.house_price_index is None
        ),
        verdict,
    ]
    given: dict[str, Any] = {"run": f"{run.run_id}, {run.state}", "last_batch": run.last_batch_id}
    for basis in bases.values():
        given |= settings_used(basis, f"{basis.code}: ")
    return Study(f"Mortgage indemnity reserve at {month}: {codes}", tables, given, notes)
