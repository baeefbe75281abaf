"""IBNR from triangles, as in `valuation.triangles`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from admin.schema import runs
from reports.audit import formulas as f
from reports.audit.evidence import Evidence
from reports.audit.families.scheme_months import account_months
from reports.audit.family import Audit, Part, over_parts
from reports.audit.tables import (
    DAY,
    MONEY,
    TEXT,
    UNROUNDED,
    WHOLE,
    Table,
    as_dates,
    given,
    label,
    stored,
    table,
    where,
    work,
)
from reports.queries.triangles import stored_tallies
from valuation.covers import CreditorProduct
from valuation.months import last_day
from valuation.terms import Product
from valuation.triangles.history import ITEMS, history
from valuation.triangles.ibnr import Estimate, estimate, period_ends
from valuation.triangles.terms import TriangleTerms

Row = dict[str, Any]
_START = [label("product"), label("cover"), label("month_end", DAY)]


class _Valuation(NamedTuple):
    """One cover at one month-end. `row` holds the cells that start its rows."""

    row: Row
    terms: TriangleTerms
    estimate: Estimate
    history: pd.DataFrame

    @property
    def ends(self) -> list[int]:
        return period_ends(self.terms, self.row["month"])


def _valuations(evidence: Evidence) -> Iterator[_Valuation]:
    """This month's, and those of a scheme's accounts under earlier profit shares."""
    month = evidence.run.month
    for row, basis in evidence.products():
        is_scheme = isinstance(basis.terms, CreditorProduct)
        for cover, terms in basis.terms.triangles.items():
            figures = stored_tallies(evidence.connection, evidence.run, row["product_key"])
            key = f"{row['product_key']}/{cover}"
            for end in account_months(basis, month) if is_scheme else [month]:
                start = row | {"cover": cover, "cover_key": key, "at": f"{key}/{end}"}
                start |= {"month": end, "month_end": last_day(end)}
                found = estimate(figures, cover, terms, end)
                yield _Valuation(start, terms, found, history(figures, cover))


def _term(name: str) -> str:
    return f"{{Triangle terms.{name}@at}}"


def _history(name: str) -> str:
    return f"{{Triangle history.{name}@cover_key}}"


def _claims(column: str, until: str) -> str:
    """An accident period's claims, by a date."""
    origin, moved = _history("origin"), _history("moved")
    within = f'{origin},">"&{{after}},{origin},"<="&{{origin}},{moved},"<="&{until}'
    return f"ROUND(SUMIFS({_history(column)},{within}),7)"


def _history_table(current: Sequence[_Valuation]) -> Table:
    def rows(each: _Valuation) -> pd.DataFrame:
        keys = ["origin", "month", "large"]
        # A row of nothing gives the formulas of a cover with no claims something to add up.
        nothing = pd.DataFrame([[each.row["month"]] * 2 + [False]], columns=keys)
        by_item = {name: each.history["amount"] * (each.history["item"] == name) for name in ITEMS}
        cells = each.history[keys].assign(**by_item) if len(each.history) else nothing
        sums = (
            cells.groupby(keys, as_index=False).sum().reindex(columns=[*keys, *ITEMS], fill_value=0)
        )
        dates = {
            "origin": as_dates(sums["origin"], end=True),
            "moved": as_dates(sums["month"], end=True),
        }
        return sums.assign(**each.row, **dates, large_loss=sums["large"].astype(int))

    recovered = f"{_term('net_of_recoveries')}*{{recovered}}"
    projected = f'{{reported}}-IF({_term("claims")}="paid",(1-{{large_loss}})*{{case}},0)'
    return Table(
        "Triangle history",
        "Each accident month's payments, recoveries and change in case reserves, by the month in "
        "which they happened, as the run stored them. Large losses stay out of the triangles.",
        pd.concat(map(rows, current), ignore_index=True),
        [
            *(*_START[:2], label("origin", DAY, "Accident month"), label("moved", DAY, "Month")),
            stored("large_loss", "Large loss", WHOLE),
            *(stored("paid", "Paid"), stored("recovered", "Recovered")),
            stored("case", "Change in case reserves"),
            work(
                "reported",
                "Reported claims",
                f"(1-{{large_loss}})*({{paid}}+{{case}}-{recovered})",
                MONEY,
            ),
            work("projected", "In the triangle", projected, MONEY),
        ],
    )


def _ties_table(current: Sequence[_Valuation], parts: Mapping[int, Sequence[Part]]) -> Table:
    def listed(alias: str, amounts: str) -> list[str]:
        whose = "({part.product_no}={product_no})*EXACT({part.cover},{cover})"
        formula = f"SUMPRODUCT({whose}*{amounts})"
        return [over_parts(parts[each.row["product_key"]], alias, formula) for each in current]

    paid = listed("movements", "({part.date}<=VALUATION_DATE)*{part.net}")
    held = listed("claims", "{part.outstanding_claims_recomputed}")
    gaps = "ROUND({paid}-{claims_paid},{decimals})=0,ROUND({held}-{claims_held},{decimals})=0"
    return table(
        "Triangle totals",
        "Triangle history adds up to the payments and the reserves on the sheets of claims.",
        (each.row for each in current),
        [
            *(*_START[:2], f.agrees(f"AND({gaps})")),
            work(
                "paid",
                "Paid less recovered",
                f"SUM({_history('paid')})-SUM({_history('recovered')})",
                MONEY,
            ),
            work("claims_paid", "The same, by claim", paid, MONEY),
            work("held", "Case reserves", f"SUM({_history('case')})", MONEY),
            work("claims_held", "The same, by claim", held, MONEY),
            *(f.PRODUCT_NO, f.DECIMALS),
        ],
    )


def _links_table(valuations: Sequence[_Valuation]) -> Table:
    def rows(each: _Valuation) -> Iterator[Row]:
        ends, used = each.ends, each.estimate.projection.pattern.used
        for k in range(each.terms.length - 1):
            for i in range(each.terms.length - 1 - k):
                days = map(last_day, (ends[i], ends[i + 1], ends[i + k + 1], ends[i + k + 2]))
                yield each.row | {
                    **dict(zip(("after", "origin", "first", "second"), days, strict=True)),
                    "age": (k + 1) * each.terms.step,
                    "step": f"{each.row['at']}/{k}",
                    "used": int(used[i, k]),
                }

    return table(
        "Triangle links",
        "Each accident period's cumulative claims at one age and the next. `used` is 0 where the "
        "product's terms leave the link ratio out.",
        (row for each in valuations for row in rows(each)),
        [
            *(*_START, label("age", WHOLE, "Age in months")),
            *(label("after", DAY, "Accidents after"), label("origin", DAY, "Accidents up to")),
            *(label("first", DAY, "At this age on"), label("second", DAY, "At the next on")),
            given("used", WHOLE),
            work("start", "Claims at this age", _claims("projected", "{first}"), MONEY),
            work("end", "Claims at the next", _claims("projected", "{second}"), MONEY),
            work("ratio", "Link ratio", "IF({start}=0,0,{end}/{start})"),
        ],
    )


def _factors_table(valuations: Sequence[_Valuation]) -> Table:
    rows = pd.DataFrame(
        each.row
        | {"age": age, "step": f"{each.row['at']}/{k}", "last": k == each.terms.length - 1}
        | {"selected": each.terms.factors.get(str(age))}
        for each in valuations
        for k, age in enumerate(each.estimate.projection.triangle.ages)
    )

    def total(column: str) -> str:
        return f"ROUND(SUMPRODUCT({{Triangle links.used@step}},{{Triangle links.{column}@step}}),7)"

    chosen = where(rows["last"], _term("tail"), "IF({selected}>0,{selected},{average})")
    onwards = where(rows["last"], "{factor}", "{factor}*{to_ultimate below}")
    return Table(
        "Triangle factors",
        "The weighted average of the link ratios from each age, or 1 unless both sums are "
        "positive. A selected factor takes its place, and the last age has the tail.",
        rows,
        [
            *(*_START, label("age", WHOLE, "Age in months"), given("selected")),
            work("start", "Claims at this age", total("start"), MONEY),
            work("end", "Claims at the next", total("end"), MONEY),
            work("average", "Weighted average", "IF(AND({start}>0,{end}>0),{end}/{start},1)"),
            work("factor", "Factor", chosen),
            work("to_ultimate", "To ultimate", onwards),
        ],
    )


def _origins_table(valuations: Sequence[_Valuation]) -> Table:
    def rows(each: _Valuation) -> Iterator[Row]:
        triangle, ends = each.estimate.projection.triangle, each.ends
        exposure = np.zeros(each.terms.length) if triangle.exposure is None else triangle.exposure
        for i, k in enumerate(triangle.reached):
            days = {"after": last_day(ends[i]), "origin": last_day(ends[i + 1])}
            yield each.row | days | {"step": f"{each.row['at']}/{k}", "exposure": exposure[i]}

    expected = f"{{latest}}+(1-1/{{F}})*{_term('ratio')}*MAX(0,{{exposure}})"
    ultimate = f"IF({_term('on_exposure')},{expected},IF({{latest}}<0,{{latest}},{{latest}}*{{F}}))"
    return table(
        "Triangle origins",
        "Each accident period's ultimate claims. Its exposure is tied to a stored value.",
        (row for each in valuations for row in rows(each)),
        [
            *(*_START, label("after", DAY, "Accidents after")),
            *(label("origin", DAY, "Accidents up to"), stored("exposure", "Exposure")),
            work("latest", "Latest in the triangle", _claims("projected", "{month_end}"), MONEY),
            work("F", "To ultimate", "{Triangle factors.to_ultimate@step}"),
            work("used_up", "Exposure used up", "MAX(0,{exposure})/{F}", UNROUNDED),
            work("ultimate", "Ultimate claims", ultimate, UNROUNDED),
            work("reported", "Reported claims", _claims("reported", "{month_end}"), MONEY),
        ],
    )


def _terms_table(valuations: Sequence[_Valuation]) -> Table:
    def row(each: _Valuation) -> Row:
        projection = each.estimate.projection
        return {
            **each.row,
            **each.terms.model_dump(include={"method", "claims", "loss_ratio", "margin_sd"}),
            "net_of_recoveries": int(each.terms.net_of_recoveries),
            "tail": projection.pattern.tail,
            "std_error": projection.errors.total if projection.errors else None,
        }

    def origins(column: str) -> str:
        return f"{{Triangle origins.{column}@at}}"

    used_up = f"SUM({origins('used_up')})"
    claims = f'SUMIFS({origins("latest")},{origins("exposure")},">0")'
    cape_cod = f"IF({used_up}>0,MAX(0,{claims}/{used_up}),0)"
    on_exposure = '1*OR({method}="bornhuetter_ferguson",{method}="cape_cod")'
    unreported = f"SUM({origins('ultimate')})-SUM({origins('reported')})"
    return table(
        "Triangle terms",
        "Each cover's method, and the IBNR that it gives: ultimate less reported claims, and never "
        "less than nil. A tail fitted by a curve, and Mack's standard error, are not recomputed.",
        map(row, valuations),
        [
            *(*_START, given("method", TEXT), given("claims", TEXT)),
            *(given("net_of_recoveries", WHOLE), given("tail"), given("loss_ratio")),
            *(given("margin_sd"), stored("std_error", "Standard error", UNROUNDED)),
            work("on_exposure", "Uses exposure", on_exposure, WHOLE),
            work("ratio", "Loss ratio", f'IF({{method}}="cape_cod",{cape_cod},N({{loss_ratio}}))'),
            work("unreported", "Ultimate less reported", unreported, UNROUNDED),
            work("exact", "IBNR", "MAX(0,{unreported}+{margin_sd}*{std_error})", UNROUNDED),
        ],
    )


def _ibnr_table(evidence: Evidence, current: Sequence[_Valuation]) -> Table:
    held, adjusted = (
        evidence.figures(runs.run_totals, "measure", "cover", value=column)
        for column in ("amount", "adjustment")
    )
    slots = ((each.row, (each.row["product_key"], "ibnr", each.row["cover"])) for each in current)
    results, workings = f.proof({"amount": _term("exact")}, titled=False)
    return table(
        "Triangle IBNR",
        "The IBNR of each cover that takes it from a triangle, from the sheets that follow.",
        (row | {"amount": held[slot] - adjusted[slot]} for row, slot in slots),
        [*_START[:2], label("currency"), *results, f.PRODUCT_NO, f.DECIMALS, *workings],
    )


def ibnr_total(terms: Product) -> str:
    """What the product's triangles add to its line in Reserves. A scheme's own sheet has them."""
    if not terms.triangles or isinstance(terms, CreditorProduct):
        return ""
    return "SUMIFS({Triangle IBNR.amount},{Triangle IBNR.product_no},{product_no})"


def tables(evidence: Evidence, families: Mapping[str, tuple[Audit, Sequence[Part]]]) -> list[Table]:
    valuations = list(_valuations(evidence))
    if not valuations:
        return []
    current = [each for each in valuations if each.row["month"] == evidence.run.month]
    parts = {key: families[basis.terms.family][1] for key, basis in evidence.bases.items()}
    return [
        _ibnr_table(evidence, current),
        _terms_table(valuations),
        _origins_table(valuations),
        _factors_table(valuations),
        _links_table(valuations),
        _history_table(current),
        *([_ties_table(current, parts)] if evidence.whole else []),
    ]
