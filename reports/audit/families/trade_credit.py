"""Trade credit policies, from their declarations and their buyers' debts and limits."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from admin.contracts.trade_credit import BUYER_LIMITS, TURNOVER_DECLARATIONS
from reports.audit import formulas as f
from reports.audit.basis import FROM_MONTH, PRODUCT, since
from reports.audit.families import credit_years
from reports.audit.family import Audit, Part
from reports.audit.tables import (
    DAY,
    MONEY,
    TEXT,
    UNROUNDED,
    WHOLE,
    Col,
    Table,
    as_dates,
    given,
    inputs,
    label,
    table,
    where,
    work,
)
from valuation.months import Ints
from valuation.trade_credit.premiums import DAYS_A_MONTH, governing
from valuation.trade_credit.terms import OTHER, TradeCreditProduct

_FACTORS = ("country", "sector", "grade", "credit_days")
_RUN_OFF = f"ROUNDUP(({{max_credit_days}}+N({{waiting_days}}))/{DAYS_A_MONTH},0)"
_OWN_POLICY = f.agrees("EXACT({policy_id},{policy.policy_id@policy_key})")


def _of_policy(column: str) -> str:
    return f"{{policy.{column}@policy_key}}"


def _tariff(name: str, column: str = "value") -> str:
    return f"{{Credit tariff.{column}@{name}_table=table_key}}"


def _named(name: str, key: str) -> str:
    return f"SUMPRODUCT(EXACT({_tariff(name, 'name')},{key})*{_tariff(name)})"


def _by_country(name: str) -> str:
    listed = f"SUMPRODUCT(1*EXACT({_tariff(name, 'name')},{{country}}))"
    return _named(name, f'IF({listed},{{country}},"{OTHER}")')


def _band(name: str, below: str, offset: str = "") -> str:
    return f"INDEX({_tariff(name)},COUNTIF({_tariff(name, 'bound')},{below}){offset})"


def _at_issue(setting: str) -> str:
    return f"{{Credit terms.{setting}@issue_terms=terms_key}}"


def _pricing() -> list[Col]:
    specific = f'({_of_policy("policy_type")}="specific_account")*{_at_issue("specific_account")}'
    loading = f"(N({_of_policy('political_percentage')})>0)*{_by_country('political_loading')}"
    commission = (
        f.rounded(f"{_at_issue('commission')}*{{{c}}}") for c in ("commercial", "political")
    )
    expenses = f.rounded(f"{_at_issue('expense_allowance')}*{{premiums}}")
    return [
        work("for_country", "Points for country", _by_country("country"), WHOLE),
        work("for_sector", "For sector", _named("sector", "{sector}"), WHOLE),
        work("for_grade", "For grade", _named("grade", _of_policy("grade")), WHOLE),
        work("for_credit", "For credit", _band("credit_days", '"<"&{credit_days}', "+1"), WHOLE),
        work("for_type", "For type of policy", specific, WHOLE),
        work("points", "Points", "SUM({for_country:for_type})", WHOLE),
        work("rate", "Rate", _band("rates", '"<="&{points}')),
        work("loading", "Political loading", loading),
        work("commercial", "Commercial premium", f.rounded("{turnover}*{rate}"), MONEY),
        work("political", "Political premium", f.rounded("{turnover}*{loading}"), MONEY),
        work("premiums", "Premium", "{commercial}+{political}", MONEY),
        work("commission", "Commission", "+".join(commission), MONEY),
        work("expense_allowance", "Expense allowance", expenses, MONEY),
    ]


def _earning() -> list[Col]:
    days = f"{{credit_days}}+N({_of_policy('waiting_days')})"
    share = f"IF({{known}},MAX(0,1-{DAYS_A_MONTH}*({{t}}+0.5)/{{risk_days}}),0)"
    pattern = _tariff("reported")
    late = f"IF(AND({{known}},{{t}}<ROWS({pattern})),1-INDEX({pattern},{{t}}+1),0)"
    unreported = "{premiums}*MAX(0,{late}-{share})"
    return [
        work("known", "Declared by the valuation", "1*({date}<=VALUATION_DATE)", WHOLE),
        work("t", "Months since supply", f.months_between("{month}", "VALUATION_DATE"), WHOLE),
        work("risk_days", "Days at risk", days, WHOLE),
        work("share", "Unexpired share", share),
        work("unearned_premium", "Unearned", f.rounded("{premiums}*{share}"), MONEY),
        work("deferred_commission", "Deferred", f.rounded("{commission}*{share}"), MONEY),
        work("late", "Share of claims not yet known", late),
        work("unreported", "Premium earned, with claims not known", unreported, UNROUNDED),
    ]


def _owner() -> list[Col]:
    return [
        work("product_no", "Row in Products", _of_policy("product_no"), WHOLE),
        f.DECIMALS,
        work("issued", "Policy issued", _of_policy("issue_date"), DAY),
    ]


def _indemnity(first: pd.Series) -> list[Col]:
    def claim(column: str) -> str:
        return f"{{claims.{column}@claim_id}}"

    supplied, ended = claim("supplied_date"), _of_policy("ended_on")
    expiry = f"EDATE({{issued}},{_of_policy('term_months')})"
    in_time = f"AND({{day}}>={{issued}},{{day}}<{expiry},OR({ended}=0,{{day}}<={ended}))"
    shares = f"N({_of_policy('political_percentage')}),{_of_policy('insured_percentage')}"
    debt = f"{{in_time}}*({{percentage}}>0)*N({claim('loss_amount')})"
    dates, closed = "{limits.date@debtor}", claim("closed_date")
    decided = f"SUMPRODUCT(MAX(({dates}<={{day}})*{dates}))"
    own = f"SUMIFS({{limits.amount@debtor}},{dates},{{decided}})"
    limit = f"IF({{decided}}>0,{{own}},N({_of_policy('discretionary_limit')}))"
    withdrawn = f"1*AND(N({closed})>0,N({closed})<=VALUATION_DATE,N({claim('paid')})=0)"
    earlier = "{earlier above}+{debt above}*(1-{withdrawn above})"
    payable = f"{{percentage}}*MAX(0,{{admitted}}-N({_of_policy('excess')}))"
    return [
        work("day", "Supplied on", f'IF({supplied}="",{claim("incurred_date")},{supplied})', DAY),
        work("in_time", "Within the cover's period", f'1*OR({supplied}="",{in_time})', WHOLE),
        work("percentage", "Insured share", f'IF({claim("cover")}="political",{shares})'),
        work("debt", "Debt covered", debt, MONEY),
        work("decided", "Latest limit's date", decided, DAY),
        work("own", "That limit", own, MONEY),
        work("limit", "Limit", limit, MONEY),
        work("withdrawn", "Closed with nothing paid", withdrawn, WHOLE),
        work("earlier", "Earlier debts", where(first, "0", earlier), MONEY),
        work("admitted", "Admitted", "MIN({debt},MAX(0,{limit}-{earlier}))", MONEY),
        work("payable", "Payable", payable, UNROUNDED),
        work("outstanding_claims", "Outstanding", claim("outstanding_claims"), MONEY),
    ]


def _with_debtor(rows: pd.DataFrame, *order: str) -> pd.DataFrame:
    debtor = rows["policy_key"].astype(str) + "/" + rows["buyer"].astype(str)
    return rows.assign(debtor=debtor).sort_values(["policy_key", "buyer", *order])


def _tariff_rows(terms: TradeCreditProduct) -> Iterator[dict[str, Any]]:
    tables = {name: getattr(terms.points, name) for name in _FACTORS}
    tables |= {"rates": terms.rates, "political_loading": terms.political_loading}
    tables["reported"] = dict(enumerate(terms.reported))
    for name, entries in tables.items():
        banded = name in ("credit_days", "rates", "reported")
        for key, value in entries.items():
            found = {"name": None, "bound": int(key)} if banded else {"name": key, "bound": None}
            yield {"table": name, **found, "value": value}


class TradeCredit(Audit):
    name = "trade_credit"
    about = "Unearned premium and deferred commission, added up from the policy's declarations."
    term = "{term_months}"
    bad_debts = True
    held_after_ending = f"AND({{e}}>=0,{{e}}<={{N}}+{_RUN_OFF})"
    product_figures: ClassVar[Mapping[str, str]] = credit_years.PRODUCT_FIGURES

    def workings(self, part: Part) -> list[Col]:
        return [
            work(name, meaning, f"SUM({{declarations.{column}@policy_key}})", MONEY)
            for name, meaning, column in (
                ("unearned", "Unearned on declarations", "unearned_premium"),
                ("deferred", "Deferred on declarations", "deferred_commission"),
            )
        ]

    def results(self, part: Part) -> dict[str, str]:
        return {"unearned_premium": "{unearned}", "deferred_commission": "{deferred}"}

    def claim_cost(self, part: Part) -> list[Col]:
        return [work("expected", "Payable", "{debts.payable@claim_id}", UNROUNDED)]

    def _terms_keys(self, products: pd.Series, months: Ints) -> pd.Series:
        """Links to the terms that governed each month."""
        version = np.zeros(len(products), dtype=np.int64)
        for key in products.unique():
            theirs = (products == key).to_numpy()
            version[theirs] = governing(self.evidence.bases[key], months[theirs])
        return products.astype(str) + "/" + version.astype(str)

    def _declarations(self, part: Part) -> Table:
        block = part.block
        rows, issued = block.declarations, block.policies["issue_month"].to_numpy()
        at_issue, at_supply, today = (
            self._terms_keys(rows["product_key"], months)
            for months in (
                issued[block.rows_of(rows)],
                rows["month"].to_numpy(),
                np.full(len(rows), self.month),
            )
        )
        links = {f"{name}_table": at_issue + f"/{name}" for name in (*_FACTORS, "rates")}
        links["political_loading_table"] = at_supply + "/political_loading"
        links["reported_table"] = today + "/reported"
        return part.table(
            "declarations",
            "Turnover is priced on the tariff of the policy's month of issue and the political "
            "loading of the month of supply, and earned evenly while the debts are at risk.",
            rows.assign(month=as_dates(rows["month"]), issue_terms=at_issue, **links),
            [*inputs(TURNOVER_DECLARATIONS), _OWN_POLICY, *_owner(), *_pricing(), *_earning()],
        )

    def schedules(self, part: Part) -> list[Table]:
        debts = _with_debtor(part.block.claims, "reported_date", "claim_id")
        moves = part.block.movements
        same_buyer = f.agrees("EXACT({buyer},{claims.buyer@claim_id})")
        named = [label("claim_id"), label("policy_id"), label("buyer"), same_buyer]
        return [
            self._declarations(part),
            part.table(
                "debts",
                "What is payable on each claim. A buyer's debts use up its limit in the order "
                "in which they were reported.",
                debts,
                [*named, *_owner(), *_indemnity(~debts["debtor"].duplicated())],
            ),
            part.table(
                "limits",
                "Each buyer's limits, by the day from which they apply.",
                _with_debtor(part.block.limits, "date"),
                [*inputs(BUYER_LIMITS), _OWN_POLICY],
            ),
            part.table(
                "cash",
                "Claim payments and recoveries, with the issue date that sets their underwriting "
                "year.",
                moves[moves["type"] != "estimate"],
                [label("movement_id"), label("claim_id"), *_owner(), *credit_years.CASH_COLUMNS],
            ),
        ]

    def _history(self) -> Iterator[tuple[dict[str, Any], TradeCreditProduct]]:
        for row, basis in self.products():
            for number, (start, terms) in enumerate(basis.history):
                yield row | since(start) | {"terms_key": f"{row['product_key']}/{number}"}, terms

    def basis(self) -> list[Table]:
        rates = ("commission", "expense_allowance", "specific_account", "expected_loss_ratio")
        return [
            table(
                "Credit terms",
                "The terms that governed each month. A blank from_month means from the start.",
                (
                    row | terms.model_dump() | {"specific_account": terms.points.specific_account}
                    for row, terms in self._history()
                ),
                [
                    *(PRODUCT, FROM_MONTH, *map(given, rates)),
                    *(given("accounting", TEXT), given("equalisation")),
                ],
            ),
            table(
                "Credit tariff",
                "The points, rates, political loadings and reporting pattern of those terms.",
                (
                    row | entry | {"table_key": f"{row['terms_key']}/{entry['table']}"}
                    for row, terms in self._history()
                    for entry in _tariff_rows(terms)
                ),
                [
                    *(PRODUCT, FROM_MONTH, label("table"), given("name", TEXT)),
                    *(given("bound"), given("value")),
                ],
            ),
        ]

    def accounts(self, parts: Sequence[Part]) -> list[Table]:
        return credit_years.tables(self, parts)
