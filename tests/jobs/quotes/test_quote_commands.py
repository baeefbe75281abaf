"""What every quote has in common: refusals, workbooks and a quick start."""

import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from openpyxl import load_workbook

from tests.quoting import table
from tests.support import BOOK, invoke

SAVINGS = "quote savings --maturity-refund 1000 --term-years 5 --interest 0.05 --major-loss-rate 0"
ANNUITY = "quote annuity --age 60 --interest 0.01 --mortality deaths.csv"
LINKED = "quote linked --sum-assured 1000 --term-years 3 --interest 0.03"
LOAN = "quote loan --amount 3000 --flat-rate 0.12 --term-months 36"
CREDITOR = "quote creditor --term-months 12 --flat-rate 0.1 --life-annual-rate 0.004"
SICK = "--disability-annual-rate .1 --disability-benefit monthly --disability-monthly-recovery .2"
CONTINGENT = "quote contingent --probability 0.01 --loan 100"
SCHEME = "study scheme --premium 100 --months 6 --term-months 12 --claims-ratio 0.4 --earning mean"
FUND = f"study fund --fund-months {BOOK}/fund_months.csv --price-index {BOOK}/price_index.csv"
FILES = {
    "deaths.csv": "table,age,q\nT,60,0.1\nT,61,0.2\nT,62,1",
    "gap.csv": "table,age,q\nT,60,0.1\nT,62,1",
    "twice.csv": "table,age,q\nT,60,0.1\nT,60,1",
    "held.csv": "asset_class,value\nequities,10",
    "gold.csv": "asset_class,value\ngold,10",
    "nil.csv": "asset_class,value\nequities,0",
}


@pytest.fixture(autouse=True)
def _files(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text + "\n")


REFUSALS = [
    (SAVINGS, "--interest 12", "--interest: found 12.0, expected a fraction"),
    (SAVINGS, "--interest nan", "--interest: found nan, expected a finite number"),
    (SAVINGS, "--term-years 0", "--term-years"),
    (SAVINGS, "--maturity-refund inf", "expected an amount above 0"),
    (SAVINGS, "--maturity-refund 0.001", "a whole number of 0.01"),
    (SAVINGS, "--currency POUNDS", "ISO 4217"),
    (SAVINGS, "--instalment-factors monthly:1:1", "monthly from 1/12 to 1.5/12"),
    (SAVINGS, "--instalment-factors weekly:0.1:0.1", "--instalment-factors: found 'weekly'"),
    (SAVINGS, "--mid-term-refunds 3", "expected YEAR:SHARE"),
    (SAVINGS, "--term-years 100 --dividend-yield 0.5", "too large"),
    ("quote savings --maturity-refund 1", "--term-years 5", "give --interest, or a --product"),
    (ANNUITY, "--income 1 --premium 1", "either --income or --premium"),
    (ANNUITY, "--income 1 --age 63", "starts at age 63, but the table runs from 60 to 62"),
    (ANNUITY, "--income 1 --premium-mode annual", "only be bought with a lump sum"),
    (ANNUITY, "--income 1 --commission 0.5 --expenses 0.5", "nothing of the premium is left"),
    (ANNUITY, "--income 1 --mortality gap.csv", "no rate for age 61"),
    (ANNUITY, "--income 1 --mortality twice.csv", "row 3, column age"),
    (ANNUITY, "--income 1 --mortality absent.csv", "absent.csv"),
    (ANNUITY, f"--income 1 --mortality {BOOK}/mortality.csv", "more than one table"),
    (LINKED, "--yields 0.03,4", "--yields: found '4', expected a fraction"),
    (LINKED, "--yields 0.03x4", "4 yields for 3 years"),
    (LINKED, "--yields 0.03x0", "such as 0.038x6"),
    (LINKED, "--guaranteed-yield 0.05", "needs --yields"),
    (LOAN, "--flat-rate 12", "write 12% as 0.12"),
    (LOAN, "--flat-rate 12%", "write 12% as 0.12"),
    (LOAN, "--amount nan", "expected an amount"),
    (LOAN, "--term-months 600 --premium-rate 0.2", "cannot be lent"),
    (CREDITOR, "--scheme budget", "--flat-rate does not apply to --scheme budget"),
    (CREDITOR, "--disability-annual-rate 0.1", "give --disability-benefit"),
    (CREDITOR, f"{SICK} --disability-monthly-recovery 1", "--disability-monthly-recovery: found"),
    (CREDITOR, "--benefit-rules unemployment", "give --unemployment-monthly-recovery"),
    ("quote creditor", f"--scheme mortgage {SICK}", "needs max_payments"),
    ("quote creditor", "--scheme mortgage --life-annual-rate 0.1", "needs disability or"),
    ("quote creditor", "", "give a --product"),
    (CONTINGENT, "--outcome 0.5:100:0", "add up to 0.5"),
    (CONTINGENT, "--outcome 1:0:100", "loses more with the loan"),
    (CONTINGENT, "--outcome 1:100:0 --exponent 1.4", "--exponent needs --unit"),
    (CONTINGENT, "--probability 0.5 --loading 1", "as large as the loss"),
    (CONTINGENT, "", "give --spread, --outcome or --loading"),
    (SCHEME, "--paid 0.5,0.4", "add up to 0.9"),
    (SCHEME, "--profit-share 75", "--profit-share: found 75.0"),
    (FUND, "--from 2026-01 --to 2025-01", "after the last month"),
    (FUND, "--to 2026-07", "no row of CHET for 2026-07"),
    ("study fund", "--holdings gold.csv", "row 2, column asset_class"),
    ("study fund", "--holdings nil.csv", "add up to nothing"),
    ("study fund", "--holdings held.csv --by-year", "give --product or --fund-months"),
]


@pytest.mark.parametrize(("command", "options", "message"), REFUSALS, ids=[r[2] for r in REFUSALS])
def test_a_bad_option_is_refused_by_name_and_nothing_is_written(command, options, message):
    result = invoke(*shlex.split(f"{command} {options} --xlsx quote.xlsx"))
    assert result.code in (1, 2)
    assert message in result.err
    assert (result.out, Path("quote.xlsx").exists()) == ("", False)


def test_a_product_that_cannot_give_the_basis_says_why(book):
    for command, message in {
        f"{SAVINGS} --product CHET": "no savings product 'CHET'; there are FINE, HOME",
        "quote annuity --age 60 --income 1 --product PENSION": "needs --sex",
        f"{ANNUITY} --income 1 --product PENSION --issue-month 1990-01": "before the product's",
        f"{ANNUITY} --income 1 --mortality LOST": "'LOST' has not been imported; there are NEW_F",
        f"{LINKED} --product VAV --yields 0.03": "VAV names no fund",
        "study fund --product VAV": "VAV names no fund",
        f"{CREDITOR} --product NORTHBANK": "needs --unemployment-annual-rate",
        SCHEME.replace("--earning mean", "--product NORTHBANK"): "different rules needs --earning",
    }.items():
        assert message in book.attempt(*shlex.split(command)).err


@pytest.mark.parametrize(
    "command",
    [
        SAVINGS,
        f"{ANNUITY} --income 100",
        LINKED,
        f"{LINKED} --yields 0.02",
        LOAN,
        CREDITOR,
        f"quote creditor --benefit-rules disability {SICK}",
        f"{CONTINGENT} --outcome 1:100:0 --loading 0.2",
        SCHEME,
        f"{FUND} --holdings held.csv",
    ],
    ids=lambda command: command.split()[1],
)
def test_the_workbook_has_the_printed_table_a_chart_and_the_inputs_but_no_address(command):
    rows = table(f"{command} --xlsx quote.xlsx --db secret.db")
    workbook = load_workbook("quote.xlsx")
    written = list(workbook.worksheets[0].values)[-1]
    assert list(written[: len(rows[-1])]) == list(rows[-1].values())
    assert any(sheet._charts for sheet in workbook)
    assert "secret" not in str(list(workbook["Inputs"].values))
    assert not Path("secret.db").exists()


def test_help_loads_no_heavy_library():
    script = """
import contextlib, sys
from jobs.cli import main
for command in (["quote", "creditor"], ["study", "fund"]):
    with contextlib.suppress(SystemExit):
        main([*command, "--help"])
sys.exit(sorted({"numpy", "openpyxl", "sqlalchemy"} & set(sys.modules)) or 0)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
