"""From the rows imported, through the policies and their reserves, to the ledger and return."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
from sqlalchemy import select

from admin import bulk
from admin.batches import read_versions
from admin.schema import records, runs
from reports.audit import formulas as f
from reports.audit import triangles, unexpired
from reports.audit.evidence import Evidence
from reports.audit.family import Audit, Part, over_parts
from reports.audit.reinsurance import treaties
from reports.audit.tables import MONEY, WHOLE, Col, Formulas, Table, label, stored, table, work
from reports.queries.journal import balances
from reports.queries.postings import last_posting
from reports.queries.sources import Sources
from reports.returns.forms.provisions import NET_OF_ASSETS, TOTAL, provisions
from reports.xlsx import Style, style
from valuation.families import FAMILIES
from valuation.measures import CEDED, measure_named
from valuation.money import DECIMALS
from valuation.product_reserves import measures_of

# Each family's audit, by name, with the parts into which its policies are cut.
Families = Mapping[str, tuple[Audit, Sequence[Part]]]
COUNT = style.COUNT


def _sum(name: str, meaning: str, formula: Formulas, look: Style = MONEY) -> Col:
    return work(name, meaning, formula, look)._replace(width=18 if look == MONEY else 13)


def _nil(*names: str) -> Col:
    return f.agrees(f"AND({','.join(f'{{{name}_difference}}=0' for name in names)})")


def _shown(parts: Sequence[Part], alias: str, column: str) -> str:
    return over_parts(parts, alias, f"SUMIFS({{part.{column}}},{{part.product_no}},{{product_no}})")


def _count(evidence: Evidence, key: int, line: str) -> int:
    return int(evidence.tallies[key, "", f"policies_{line}", evidence.run.month])


def _set_aside(evidence: Evidence, family: str) -> int:
    """The rows imported that no longer count. Only an amendment or a void can leave any."""
    view, connection, policies = evidence.view, evidence.connection, records.policy_tables[family]
    special = (view.amends | ~view.counts).nonzero()[0]
    if not len(special):
        return 0
    touched = select(policies.c.policy_key).where(
        bulk.among(connection, policies.c.batch_id, special)
    )
    skip = tuple(set(policies.c.keys()) - {"policy_key", "batch_id", "voided"})
    whose = policies.c.policy_key.in_(touched.correlate(None))
    versions = read_versions(connection, policies, view.last_batch, whose, skip=skip)
    return int((~view.live(versions)).sum())


def rows_table(evidence: Evidence, families: Families) -> Table:
    def imported(column: str) -> str:
        return f"SUMIFS({{Imports.{column}}},{{Imports.kind}},{{kind}})"

    return table(
        "Rows read",
        "Step 1. The policy rows in every import, less those since replaced or voided or not yet "
        "in effect, are the policies that the run read.",
        (
            {
                "kind": records.policy_tables[name].name,
                "set_aside": _set_aside(evidence, name),
                "read": sum(
                    _count(evidence, r["product_key"], "read") for r, _ in audit.products()
                ),
            }
            for name, (audit, _) in families.items()
        ),
        [
            label("kind"),
            _sum("added", "Rows added", imported("added"), COUNT),
            _sum("amended", "Rows that amend or void", imported("amended"), COUNT),
            stored("set_aside", "Replaced, voided or not in effect", COUNT),
            *f.beside("read", "Policies read", "{added}+{amended}-{set_aside}", COUNT),
            _nil("read"),
        ],
    )


def counts_table(evidence: Evidence, families: Families) -> Table:
    rows = pd.DataFrame(
        row
        | {
            name: _count(evidence, row["product_key"], name)
            for name in ("read", "valued", "not_in_force")
        }
        | {"in_force": _count(evidence, row["product_key"], "closing")}
        | {"results": evidence.population.totals[row["product_key"], "policies"]}
        | {"family": basis.terms.family}
        for row, basis in evidence.products()
    )

    def shown(column: str) -> list[str]:
        return [_shown(families[name][1], "policy", column) for name in rows["family"]]

    about = (
        "Step 2. Each policy read was valued or is not in force, and each one valued has a result. "
    )
    counted = [
        stored("in_force", "In force stored", COUNT),
        _sum("shown", "Valued in this sample", shown("valued"), COUNT),
    ]
    checks = "{read_difference}=0,{valued_difference}=0"
    if evidence.whole:
        about += "Which are in force, and valued, is recomputed from their dates and events. "
        counted = [
            *f.beside("in_force", "In force", shown("in_force"), COUNT),
            _sum("shown", "Valued on the policy sheets", shown("valued"), COUNT),
        ]
        checks += ",{in_force_difference}=0,{shown}={valued}"
    return Table(
        "Policies valued",
        f"{about}A policy that has ended is still valued if it has guaranteed payments to come "
        "or a provisional value.",
        rows,
        [
            label("product"),
            *f.beside("read", "Read", "{valued}+{not_in_force}", COUNT),
            stored("not_in_force", "Not in force stored", COUNT),
            stored("results", "Rows of results stored", COUNT),
            *f.beside("valued", "Valued", "{results}", COUNT),
            *counted,
            f.agrees(f"AND({checks})"),
            f.PRODUCT_NO,
        ],
    )


def _stored_columns(family: str, measure: str) -> tuple[str, list[str]]:
    """The sheet and columns that hold a measure policy by policy."""
    if measure == "outstanding_claims":
        return "claims", [measure]
    return "policy", [c for c, slot in FAMILIES[family].results.items() if slot.measure == measure]


def _side(measure: str) -> str:
    gross = measure.removeprefix(CEDED)
    side = "asset" if measure_named(gross).asset else "provision"
    return side if gross == measure else f"ceded {side}"


def _reserve_rows(evidence: Evidence, families: Families) -> Iterator[dict[str, Any]]:
    for row, basis in evidence.products():
        key, family = row["product_key"], basis.terms.family
        audit, parts = families[family]
        held = (measure for product, measure in list(evidence.totals) if product == key)
        for measure in dict.fromkeys([*measures_of(basis.terms), *held]):
            alias, columns = _stored_columns(family, measure)
            formula = "+".join(_shown(parts, alias, column) for column in columns)
            formula = formula or audit.product_figures.get(measure, "")
            if measure == "ibnr":
                formula = "+".join(filter(None, [formula, triangles.ibnr_total(basis.terms)]))
            frames = [
                part.block.claims if alias == "claims" else part.block.policies for part in parts
            ]
            shown = sum(int(t.loc[t["product_key"] == key, columns].sum().sum()) for t in frames)
            yield row | {
                "measure": measure,
                "side": _side(measure),
                "formula": formula
                or unexpired.figure(basis, measure)
                or treaties.figure(basis, evidence.run.month, measure),
                "rest": 0 if evidence.whole else evidence.population.totals[key, measure] - shown,
                "total": evidence.totals[key, measure],
            }


def _ledger(evidence: Evidence, rows: pd.DataFrame) -> pd.DataFrame:
    connection, run = evidence.connection, evidence.run
    held = balances(connection, run.month, upto=last_posting(connection, run))
    sums = held.groupby(["product", "account"])["amount"].sum().to_dict()
    return rows.assign(
        ledger=[sums.get(pair, 0) for pair in zip(rows["product"], rows["measure"], strict=True)]
    )


def reserves_table(evidence: Evidence, families: Families) -> Table:
    rows = _ledger(evidence, pd.DataFrame(_reserve_rows(evidence, families)))
    whose = "{Adjustments.product_no},{product_no},{Adjustments.measure},{measure}"
    columns = [
        *(label("product"), label("measure"), label("side"), label("currency")),
        _sum("shown", "On this workbook's sheets", rows["formula"].tolist()),
        stored("rest", "Other policies, in the listing"),
        _sum(
            "adjusted",
            "Manual adjustments",
            f"SUMIFS({{Adjustments.amount}},{whose},{{Adjustments.stands}},1)",
        ),
        *f.beside("total", "Reserve", f.rounded("{shown}+{rest}+{adjusted}")),
    ]
    about = (
        "Step 3. The stored figures of the policies, claims and schemes, with any manual "
        "adjustments, add up to each product's reserves. "
    )
    if evidence.run.state == "closed":
        about += "Closing the month posted them, so each is the balance of its ledger account."
        columns += [*f.beside("ledger", "Ledger", "{total_recomputed}"), _nil("total", "ledger")]
    else:
        about += (
            f"This run is a {evidence.run.state} and has posted nothing, so the ledger holds what "
            "the last closing left. Closing posts the rest, and the final workbook checks that "
            "each account then equals its reserve."
        )
        columns += [
            _nil("total"),
            stored("ledger", "In the ledger so far"),
            _sum("to_post", "Left for closing to post", f.rounded("{total_recomputed}-{ledger}")),
        ]
    return Table("Reserves", about, rows, [*columns, f.PRODUCT_NO, f.DECIMALS])


def return_table(evidence: Evidence) -> Table:
    def total(side: str) -> str:
        whose = f'{{Reserves.currency}},{{currency}},{{Reserves.side}},"{side}"'
        return f"SUMIFS({{Reserves.total_recomputed}},{whose})"

    sources = Sources.load(evidence.connection, evidence.run)
    forms = {currency: provisions(sources.only(currency)) for currency in sources.currencies}
    return table(
        "Return",
        "Step 4. The reserves in each currency are the gross and reinsured totals of the return's "
        "form of technical provisions.",
        (
            {"currency": currency, "decimals": DECIMALS[currency]}
            | {"total": int(form.figure(TOTAL, 0).scaleb(DECIMALS[currency]))}
            | {"net": int(form.figure(NET_OF_ASSETS, 0).scaleb(DECIMALS[currency]))}
            | {"ceded": int(form.figure(TOTAL, 1).scaleb(DECIMALS[currency]))}
            for currency, form in forms.items()
        ),
        [
            label("currency"),
            *f.beside("total", TOTAL, f.rounded(total("provision"))),
            *f.beside("net", NET_OF_ASSETS, f.rounded(f"{{total_recomputed}}-{total('asset')}")),
            *f.beside("ceded", "Reinsured", f.rounded(total("ceded provision"))),
            *(_nil("total", "net", "ceded"), label("decimals", WHOLE)),
        ],
    )


def movement_table(evidence: Evidence) -> Table:
    apart = {
        "opening": "Opening",
        "change_of_basis": "Change of basis",
        "corrected_data": "Corrected data",
        "late_reported": "Reported late",
        "other": "The month's business",
        "unexplained": "Unexplained",
    }
    found: dict[tuple[int, str], dict[str, int]] = {}
    for (key, measure, line), amount in evidence.figures(
        runs.run_movements, "measure", "line"
    ).items():
        lines = found.setdefault((key, measure), dict.fromkeys(apart, 0))
        if line != "closing":
            lines[line if line in apart else "other"] += amount
    products = {row["product_key"]: row for row, _ in evidence.products()}
    return table(
        "Movement",
        "Last month's reserves and the stored causes of change add up to this month's. The causes "
        "are tied to stored values; the return and `seriatim movement` list them one by one.",
        (
            products[key] | lines | {"measure": measure, "closing": evidence.totals[key, measure]}
            for (key, measure), lines in found.items()
            if key in products
        ),
        [
            *(label("product"), label("measure"), label("currency")),
            *(stored(line, title) for line, title in apart.items()),
            *f.beside("closing", "Closing", f.rounded("SUM({opening:unexplained})")),
            *(_nil("closing"), f.PRODUCT_NO, f.DECIMALS),
        ],
    )
