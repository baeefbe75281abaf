"""A synthetic book small enough to work out by hand, and the means to read its reports.

Loan 1 is 12,000 free of interest over 24 months from January 2024. Its premiums of 240 (life) and
480 (disability) are earned pro rata, so 10 and 20 a month, and half of that in the first month.
Loan 2 is the same over 48 months from February 2025, with premiums of 480 and 960.
The savings policy pays in 12,000 a year at no interest, and 1,200 a year for its cover.
"""

from openpyxl import load_workbook

from reports.returns.layout import NO_DATA

SCHEME = """
    ["{code}"]
    family = "creditor"
    currency = "GBP"
    commission = 0.25
    expense_allowance = 0.10
    profit_share = 0.5
    life = {{ earning = "pro_rata" }}
    disability = {{ earning = "pro_rata", benefit = "monthly", monthly_recovery = [0.5] }}
"""
SAVINGS = """
    [SAVE]
    family = "savings"
    currency = "JPY"
    interest = 0.0
    major_loss_rate = 0.0
"""
FILES = {
    "products": SCHEME.format(code="BANK") + SAVINGS,
    "creditor_policies": """
        policy_id,product,issue_date,term_months,loan_amount,flat_rate,life_premium,disability_premium
        1,BANK,2024-01-15,24,12000,0,240,480
        2,BANK,2025-02-15,48,12000,0,480,960
    """,
    "savings_policies": """
        policy_id,product,issue_date,term_years,maturity_refund,premium_mode,premium,risk_premium
        3,SAVE,2024-02-15,5,60000,annual,13200,1200
    """,
    "dividend_yields": "product,term_years,from_month,rate\nSAVE,5,2024-01,0",
    "claims": """
        claim_id,policy_id,cover,incurred_date,reported_date
        C1,1,disability,2024-11-01,2024-11-05
    """,
    "claim_movements": """
        movement_id,claim_id,type,date,amount
        M1,C1,estimate,2024-11-05,100
        M2,C1,payment,2024-12-10,30
        M3,C1,payment,2025-02-10,50
        M4,C1,recovery,2025-02-20,5
    """,
    "profit_commission_payments": "payment_id,product,date,amount\n=P1,BANK,2024-12-20,40",
}
GREY = "no data"


def _shown(cell):
    blank_and_marked = cell.value is None and cell.fill.fgColor.rgb == f"FF{NO_DATA}"
    return GREY if blank_and_marked else cell.value


class Report:
    def __init__(self, path):
        self.book = load_workbook(path)

    def rows(self, sheet):
        """The cells of each row that hold something."""
        rows = ([v for v in map(_shown, row) if v is not None] for row in self.book[sheet].rows)
        return [row for row in rows if row]

    def row(self, sheet, label, under=None):
        """The rest of the first row with this label, after the heading `under` if one is given."""
        rows = self.rows(sheet)
        labels = [str(row[0]) for row in rows]
        start = next(n for n, text in enumerate(labels) if text.startswith(under or ""))
        return rows[labels.index(label, start)][1:]

    def coded(self, sheet, code):
        return next(row[2:] for row in self.rows(sheet) if row[1:2] == [code])

    def text(self, sheet):
        return " ".join(str(value) for row in self.rows(sheet) for value in row)

    def failures(self):
        return [row[0] for row in self.rows("Checks") if row[-1] == "FAILS"]


def month_end(office, month, name="return"):
    office.run("month-end", month)
    return published(office, month, name)


def published(office, month, name="return"):
    return Report(office.folder / "out" / month / f"{name}-{month}.xlsx")
