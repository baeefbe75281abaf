"""Annuities, from yearly commutation columns.

Survivors are linear within a year of age, so payments at months u of the year from age x are
worth Σ vᵘᐟ¹² (D_x − u/12 · C_x), or α D_x − β C_x. That is exact for any frequency.
"""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from admin import layouts
from reports.audit import formulas as f
from reports.audit.basis import (
    FROM_MONTH,
    INTEREST_ROW,
    PRODUCT,
    SERIES,
    entry,
    issue_periods,
    keyed,
    named_series,
    since,
)
from reports.audit.family import Audit, Part
from reports.audit.tables import (
    TEXT,
    UNROUNDED,
    WHOLE,
    Col,
    Table,
    given,
    inputs,
    label,
    only_if,
    table,
    where,
    work,
)
from valuation.basis import MortalityTable

_BY_SEX = '(2*{product_no}+({sex}="M"))'
_U = "{Months.u}"


def _contract() -> list[Col]:
    first = "{step}*ROUNDUP(MAX({e}+1,{start})/{step},0)"
    count = "MAX(0,{until}-{first})/{step}"
    certain = f"{{payment}}*{{v}}^(({{first}}-{{now}})/12)*{f.annuity_due('{i_step}', count)}"
    return [
        work(
            "standard", "Row in Standards", f.row_in("Standards", _BY_SEX, "{issue_month}"), WHOLE
        ),
        work("v", "Discount for a year", f.pick("Standards.v", "standard")),
        work("now", "Months from issue to now", "{e}+0.5")._replace(look=WHOLE.but(number="0.0_)")),
        work("payment", "Each payment", "{annual_amount}/{payments_per_year}", UNROUNDED),
        work("i_step", "Interest between payments", "{v}^(-{step}/12)-1"),
        work("first", "Month of the next payment", first, WHOLE),
        work("certain", "Guaranteed payments to come", certain, UNROUNDED),
    ]


def _for_life() -> list[Col]:
    def column(name: str, row: str = "year_row") -> str:
        return f.pick(f"Commutation.{name}", row)

    oldest = f"{f.pick('Standards.last_age', 'standard')}-INT({{start_or_now}})"
    lives = f"{column('l', 'age_row')}-MOD({{start_or_now}},1)*{column('d', 'age_row')}"
    age, year = "{a}+INT({start_or_now})", "{a}+INT({first_life}/12)"
    paid = f"(MOD({_U},{{step}})=0)*{{v}}^({_U}/12)"
    rest = f"({_U}>=MOD({{first_life}},12))*{paid}"
    value = "{payment}*({this_year}+{later_years})/({v}^({a}+{now}/12)*{lives})"
    return [
        *f.anniversaries("lived", "Age at issue in months", "{birth_date}", "{issue_date}"),
        work("start_or_now", "Years to the later of now and the start", "MAX({now},{start})/12"),
        work("a", "Age at issue, within the table", f"MIN(INT({{lived}}/12),{oldest})", WHOLE),
        work("age_row", "Row in Commutation", f.row_in("Commutation", "{standard}", age), WHOLE),
        work("lives", "Survivors then", lives),
        work("first_life", "Month of the next payment for life", "MAX({first},{until})", WHOLE),
        work(
            "year_row", "Its row in Commutation", f.row_in("Commutation", "{standard}", year), WHOLE
        ),
        work("alpha_1", "Σ v^(u/12), rest of that year", f"SUMPRODUCT({rest})"),
        work("beta_1", "Σ u/12 v^(u/12), rest of that year", f"SUMPRODUCT({rest}*{_U})/12"),
        work("alpha", "Σ v^(u/12), a whole year", f"SUMPRODUCT({paid})"),
        work("beta", "Σ u/12 v^(u/12), a whole year", f"SUMPRODUCT({paid}*{_U})/12"),
        work(
            "this_year",
            "Σ v^x l in that year",
            f"{{alpha_1}}*{column('D')}-{{beta_1}}*{column('C')}",
        ),
        work("later_years", "Σ v^x l after it", f"{{alpha}}*{column('N')}-{{beta}}*{column('M')}"),
        work("for_life", "Payments for life", value, UNROUNDED),
    ]


def _premiums() -> list[Col]:
    level = f"({{certain}}+{{for_life}})*{{v}}^({{now}}/12)/{f.annuity_due('{i_h}', '{start}/{h}')}"
    to_come = f.annuity_due("{i_h}", "({start}-{next_due})/{h}")
    return [
        work("i_h", "Interest between premiums", "{v}^(-{h}/12)-1"),
        work("level", "Level premium for the benefits", level, UNROUNDED),
        work("net", "Net premium, at most the gross", "MIN({level},{premium})", UNROUNDED),
        work("next_due", "Month of the next premium", "{h}*(INT({e}/{h})+1)", WHOLE),
        work(
            "premiums",
            "Net premiums to come",
            f"{{net}}*{{v}}^(({{next_due}}-{{now}})/12)*{to_come}",
            UNROUNDED,
        ),
    ]


def _mortality(tables: dict[str, MortalityTable]) -> Table:
    rows = pd.DataFrame(
        [
            (name, age, q, number, age == first, age == first + len(rates) - 1)
            for number, name, (first, rates) in named_series(tables, tables)
            for age, q in enumerate(rates, first)
        ],
        columns=["table", "age", "q", "series", "is_first", "is_last"],
    )
    return Table(
        "Mortality",
        "Survivors from 1 at each table's first age. Nobody survives its last, whatever q says.",
        rows,
        [
            *inputs(layouts.MORTALITY),
            SERIES,
            keyed("{series}", "{age}"),
            work("l", "Survivors", where(rows["is_first"], "1", "{l above}*(1-{q above})")),
            work("d", "Deaths", where(rows["is_last"], "{l}", "{l}*{q}")),
        ],
    )


def _commutation(standards: pd.DataFrame, tables: dict[str, MortalityTable]) -> Table:
    """Each standard's ages, and one more at which everything is nil."""
    rows = pd.DataFrame(
        [
            (number, name, age, age == first + len(rates))
            for number, name in enumerate(standards["mortality"], 1)
            if name in tables
            for first, rates in [tables[name]]
            for age in range(first, first + len(rates) + 1)
        ],
        columns=["standard", "table", "age", "beyond"],
    )
    row = f.row_in("Mortality", f.pick("Standards.table_no", "standard"), "{age}", latest=False)
    discount = f"{f.pick('Standards.v', 'standard')}^{{age}}"
    workings = [
        work("row", "Row in Mortality", row, WHOLE),
        work("l", "Survivors", f.pick("Mortality.l", "row")),
        work("d", "Deaths", f.pick("Mortality.d", "row")),
        work("D", "v^x l", f"{discount}*{{l}}"),
        work("C", "v^x d", f"{discount}*{{d}}"),
        work("N", "Σ D at later ages", "{D below}+{N below}"),
        work("M", "Σ C at later ages", "{C below}+{M below}"),
    ]
    return Table(
        "Commutation",
        "Commutation columns for each row of Standards. Deaths are discounted to the start of "
        "their year, and the sums are over the ages after the row's own.",
        rows,
        [
            *(label("standard", WHOLE), label("age", WHOLE), keyed("{standard}", "{age}")),
            *(c._replace(formula=where(rows["beyond"], "", str(c.formula))) for c in workings),
        ],
    )


class Annuity(Audit):
    name = "annuity"
    about = (
        "The net level premium reserve, recomputed from the policy, its interest rate and the "
        "mortality table. After a death in payment, the guaranteed payments stay reserved."
    )
    term = ""
    held_after_ending = (
        'AND({status}="death",{ended_on}>=EDATE({issue_date},{start}),{e}<={until}-{step})'
    )

    def workings(self, part: Part) -> list[Col]:
        return [
            work("start", "Months to the first payment", "12*{deferral_years}", WHOLE),
            work("until", "Months to the guarantee's end", "{start}+12*{guarantee_years}", WHOLE),
            work("step", "Months between payments", "12/{payments_per_year}", WHOLE),
            *only_if("computed", _contract()),
            work("alive", "Alive", "{computed}*{in_force}", WHOLE),
            *only_if("alive", _for_life()),
            work("h", "Months between premiums", f.code("{premium_mode}"), WHOLE),
            work("paying", "Still paying", "1*AND({computed},{h}>0,{e}<{start})", WHOLE),
            *only_if("paying", _premiums()),
        ]

    def results(self, part: Part) -> dict[str, str]:
        return {"annuity_reserve": "{certain}+{for_life}-{premiums}"}

    def _standards(self) -> Iterator[dict[str, Any]]:
        for product, basis in self.products():
            terms = basis.terms
            for sex in "FM":
                for month in issue_periods(
                    terms, terms.reserving_interest, terms.reserving_mortality
                ):
                    name = getattr(entry(terms.reserving_mortality, month), sex)
                    yield product | since(month) | {"sex": sex, "mortality": name}

    def basis(self) -> list[Table]:
        ages = "({Mortality.series}={table_no})*({Mortality.l}>0)*{Mortality.age}"
        standards = table(
            "Standards",
            "The table and interest on which annuities are reserved, by sex and first month of "
            "issue. The table is valuation_mortality where the product has one.",
            self._standards(),
            [
                *(PRODUCT, given("sex", TEXT), FROM_MONTH, given("mortality", TEXT), f.PRODUCT_NO),
                keyed(_BY_SEX, "{from_month}"),
                INTEREST_ROW._replace(formula=f.row_in("Interest", "{product_no}", "{from_month}")),
                work("v", "Discount for a year", f"1/(1+{f.pick('Interest.reserving', 'rates')})"),
                work(
                    "table_no",
                    "Table's number",
                    f.series_of("Mortality.table", "{mortality}"),
                    WHOLE,
                ),
                work("last_age", "Last age with survivors", f"SUMPRODUCT(MAX({ages}))", WHOLE),
            ],
        )
        imported = next(self.products())[1].reference.mortality
        tables = {name: imported[name] for name in standards.rows["mortality"] if name in imported}
        months = table(
            "Months",
            "The months of a year of age, for summing the payments within it.",
            ({"u": u} for u in range(12)),
            [given("u", WHOLE)._replace(width=24)],
        )
        return [standards, _mortality(tables), _commutation(standards.rows, tables), months]
