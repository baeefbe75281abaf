"""A small synthetic book that takes every unusual path through the valuation."""

MONTH = "2025-06"
TERMS = {"charge": 0.01, "commission": 0.4, "share": 0.5, "days": 30, "rule": "mean"}
PRODUCTS = """
[ZERO]
family = "savings"
currency = "JPY"
interest = 0.0
major_loss_rate = 0.0

[zero]
family = "savings"
currency = "KWD"
interest = { "2010-01" = 0.04, "2022-01" = -0.002 }
valuation_interest = 0.01
major_loss_rate = 0.002
mid_term_refunds = { 2 = 0.1, 4 = 0.15, 12 = 0.2 }

["=A/*"]
family = "annuity"
currency = "EUR"
interest = 0.02
valuation_interest = { "1990-01" = 0.03, "2020-01" = 0.0 }
mortality = "SHORT"
valuation_mortality = { M = "SHORT", F = "short" }

[WITH]
family = "linked"
currency = "ILS"
interest = 0.04
valuation_interest = 0.02
index = "CPI"
index_lag_months = 2
fund = "F"
management_charge = %(charge)s
hurdle = 0.02
policyholder_share = 0.8

[FLAT]
family = "linked"
currency = "ILS"
interest = 0.0
index = "CPI"
index_lag_months = 0

[UNSOLD]
family = "creditor"
currency = "USD"
life = { earning = "pro_rata" }

[BANK]
family = "creditor"
currency = "GBP"
commission = %(commission)s
expense_allowance = 0.1
profit_share = %(share)s
cooling_off_days = %(days)s

[BANK.life]
earning = "rule_of_78"
ibnr = "exposure"
annual_rate = 0.005
reported = [0.3, 0.8]
margin_sd = 1.5

[BANK.disability]
earning = "%(rule)s"
benefit = "franchise"
waiting_days = 30
max_payments = 6
monthly_recovery = [0.4, 0.0, 0.25]
ibnr = "loss_ratio"
reported = [0.2, 0.7]

[BANK.unemployment]
earning = "pro_rata"
benefit = "monthly"
waiting_days = 30
monthly_recovery = [0.1]
ibnr = "loss_ratio"
minimum_loss_ratio = 0.9
reported = [0.5]

[CARD]
family = "creditor"
currency = "GBP"
balance = "level"
commission = 0.25
profit_share = 0.5

[CARD.life]
earning = "pro_rata"
ibnr = "exposure"
annual_rate = 0.004
reported = [0.5]
minimum_one_claim = true

[CARD.disability]
earning = "pro_rata"
benefit = "elimination"
waiting_days = 14
max_payments = 3
monthly_recovery = [0.3]
ibnr = "exposure"
annual_rate = 0.05
average_payments = 2
reported = [0.1, 0.6]

[CARD.unemployment]
earning = "pro_rata"
benefit = "elimination"
monthly_recovery = [0.2]
ibnr = "exposure"
annual_rate = 0.0
average_payments = 2
reported = []
"""
_MONTHS = [f"{year}-{month:02d}" for year in range(2022, 2026) for month in range(1, 13)]


def _fund(n):
    """It gains, loses for long enough to leave the older accounts in malus, and gains again."""
    return 1e6 * 1.012 ** min(n, 14) * 0.99 ** min(max(0, n - 14), 20) * 1.03 ** max(0, n - 38)


def _lines(header, rows):
    return "\n".join([header, *rows])


FILES = {
    "mortality": _lines(
        "table,age,q",
        [
            *(f"SHORT,{age},{0.004 * 1.13 ** (age - 60):.5f}" for age in range(60, 91)),
            *(f"short,{age},{1 if age == 88 else (age - 60) / 200}" for age in range(60, 91)),
        ],
    ),
    "price_index": _lines(
        "index,month,value", (f"CPI,{m},{100 + n * 0.4 + n % 3}" for n, m in enumerate(_MONTHS))
    ),
    "fund_months": _lines(
        "fund,month,closing_value,paid_in,paid_out",
        (f"F,{m},{_fund(n):.2f},900,700" for n, m in enumerate(_MONTHS)),
    ),
    "dividend_yields": """
        product,term_years,from_month,rate
        ZERO,5,2020-01,0
        ZERO,5,2024-01,0.02
        zero,10,2019-01,0.05
        zero,10,2023-04,0.06
        zero,5,2022-01,0.01
    """,
    "savings_policies": """
        policy_id,product,issue_date,term_years,maturity_refund,premium_mode,premium,risk_premium,lump_sum_share,lump_sum_risk_premium,holder_name
        S-ZERO,ZERO,2022-03-31,5,1000000,monthly,18000,1000,,,=1+1
        s-zero,ZERO,2025-06-30,5,1000000,lump_sum,1050000,50000,,,@SUM(A1)
        S-DOWN,zero,2020-02-29,10,9000.125,semi_annual,600,40.5,0.4,120,Bell\x07
        S-OPENED,zero,2016-05-10,10,5000,annual,700,30,0.25,10,
        S-LUMP,zero,2020-06-15,10,7000,lump_sum,8000,300,,,
        S-NEGATIVE,zero,2022-07-01,5,3000,group_monthly,70,2,,,
        S-STATED,zero,2021-01-15,10,4000,annual,500,20,,,
        S-REVIVED,ZERO,2023-01-10,5,500000,annual,110000,9000,,,
        S-LAPSED,ZERO,2023-01-10,5,500000,annual,110000,9000,,,
        S-MATURED,ZERO,2020-06-01,5,500000,annual,110000,9000,,,
        S-FUTURE,ZERO,2025-07-01,5,500000,annual,110000,9000,,,
    """,
    "annuity_policies": """
        policy_id,product,issue_date,birth_date,sex,annual_amount,payments_per_year,deferral_years,guarantee_years,premium_mode,premium
        A-LIFE,=A/*,2015-02-28,1948-02-29,M,12000,12,0,0,lump_sum,200000
        A-NO-INTEREST,=A/*,2021-06-15,1955-06-16,F,8000,4,0,10,lump_sum,200000
        A-DEAD,=A/*,2018-09-30,1950-01-01,M,6000,2,0,10,lump_sum,100000
        A-DEAD-EARLY,=A/*,2019-03-01,1960-01-01,M,6000,1,6,10,annual,15000
        A-RUN-OUT,=A/*,2012-03-01,1945-01-01,F,6000,1,0,5,lump_sum,90000
        A-OLD,=A/*,1995-04-12,1925-01-01,F,3000,12,0,5,lump_sum,40000
        A-LONG,=A/*,2019-06-12,1937-01-01,M,3000,1,0,20,lump_sum,60000
        A-YOUNG,=A/*,2018-11-20,1978-05-05,M,10000,4,25,5,monthly,900
        A-CAPPED,=A/*,2022-01-31,1970-05-05,F,10000,12,15,0,semi_annual,1000
        A-STARTS,=A/*,2015-06-10,1958-05-05,F,10000,2,10,0,annual,20000
        A-ARREARS,=A/*,2023-01-10,1970-05-05,F,1000,1,15,0,monthly,150
    """,
    "linked_policies": """
        policy_id,product,issue_date,term_years,sum_assured,premium_mode,premium
        L-MALUS,WITH,2023-03-05,10,100000,annual,9000
        L-MONTHLY,WITH,2022-06-05,15,80000,monthly,400
        L-LUMP,WITH,2023-03-20,10,50000,lump_sum,36000
        L-OPENED,WITH,2022-04-01,10,60000,semi_annual,3000
        L-OPENED-NOW,WITH,2022-04-01,10,60000,annual,6000
        L-BONUS,WITH,2025-04-01,10,60000,annual,6000
        L-STATED,WITH,2024-01-01,10,60000,annual,6000
        L-FLAT,FLAT,2022-01-31,5,12000,monthly,210
    """,
    "creditor_policies": """
        policy_id,product,issue_date,term_months,loan_amount,flat_rate,life_premium,disability_premium,unemployment_premium,premium_mode,monthly_benefit
        00123,BANK,2024-01-31,36,9000,0.12,150.55,4000.10,310,,
        C-FREE,BANK,2024-08-15,24,2400,0,30,900,,,150
        C-COOLED,BANK,2025-04-20,24,5000,0.1,80,200,100,,
        C-SETTLED,BANK,2024-03-31,48,7000,0.09,120,333.33,95,,
        C-DEAD,BANK,2024-05-10,36,1000,0.1,100,,,,
        C-EXPIRED,BANK,2022-01-10,12,3000,0.1,40,3100,,,
        C-NEW,BANK,2025-06-30,1,1000,0.1,5,10,8,,
        M-OPEN,CARD,2024-02-29,120,2000,0,1.5,4,2,monthly,100
        M-REVIVED,CARD,2024-06-15,120,3000,0,2.25,6,,monthly,150
        M-CLOSED,CARD,2024-06-15,120,3000,0,2.25,6,,monthly,150
        M-DEAD,CARD,2023-06-15,120,1500,0,1.1,,,monthly,
    """,
    "events": """
        event_id,policy_id,type,date
        E1,S-REVIVED,reinstatement,2025-02-01
        E2,S-REVIVED,lapse,2025-02-01
        E3,S-LAPSED,lapse,2025-06-30
        E4,S-LAPSED,reinstatement,2025-07-01
        E5,A-DEAD,death,2023-01-05
        E6,A-DEAD-EARLY,death,2025-02-28
        E7,A-RUN-OUT,death,2015-01-05
        E8,C-COOLED,cancellation,2025-05-20
        E9,C-SETTLED,cancellation,2025-04-30
        E10,C-DEAD,death,2025-06-09
        E11,M-REVIVED,lapse,2025-04-20
        E12,M-REVIVED,reinstatement,2025-06-02
        E13,M-CLOSED,cancellation,2025-05-14
        E14,M-DEAD,death,2025-05-01
        E15,A-ARREARS,premium_unpaid,2025-05-10
    """,
    "claims": """
        claim_id,policy_id,cover,incurred_date,reported_date,closed_date
        K-ESTIMATED,S-ZERO,fire,2025-03-01,2025-03-02,2025-07-15
        K-UNKNOWN,S-MATURED,fire,2025-03-01,2025-03-02,
        K-LIFE,C-DEAD,life,2025-06-09,2025-06-20,
        K-LEVEL,M-DEAD,life,2025-05-01,2025-05-20,
        K-WAITING,00123,disability,2025-06-20,2025-06-25,
        K-FRANCHISE,C-FREE,disability,2025-01-20,2025-02-01,
        K-MONTHLY,00123,unemployment,2025-02-10,2025-03-25,
        K-ELIMINATION,M-OPEN,disability,2025-05-20,2025-06-01,
        K-OVERPAID,M-OPEN,unemployment,2025-01-20,2025-02-01,
        K-AFTER-END,C-EXPIRED,disability,2023-01-05,2023-02-01,
        K-CLOSED,00123,disability,2024-03-20,2024-04-25,2024-09-01
        K-LATER,00123,disability,2025-06-28,2025-07-03,
    """,
    "claim_movements": """
        movement_id,claim_id,type,date,amount
        T1,K-ESTIMATED,estimate,2025-04-01,90000
        T2,K-ESTIMATED,estimate,2025-04-01,70000
        T3,K-ESTIMATED,payment,2025-04-01,5000
        T4,K-ESTIMATED,payment,2025-05-01,20000
        T5,K-ESTIMATED,recovery,2025-05-02,3000
        T6,K-ESTIMATED,estimate,2025-07-01,1
        T7,K-FRANCHISE,payment,2025-03-01,150
        T8,K-OVERPAID,payment,2025-03-01,2000
        T9,K-CLOSED,payment,2024-06-01,680
        T10,K-CLOSED,recovery,2025-02-01,80
        T11,K-MONTHLY,payment,2025-07-01,340
    """,
    "profit_commission_payments": """
        payment_id,product,date,amount
        P1,BANK,2024-06-15,100
        P2,BANK,2025-02-15,50
        P3,BANK,2025-07-15,70
        P4,CARD,2025-01-15,20
    """,
    "opening_balances": """
        balance_id,month,product,policy_id,cover,item,amount
        B1,2021-12,zero,S-OPENED,,dividend_account,90
        B2,2023-09,zero,S-OPENED,,dividend_account,150.5
        B3,2025-12,zero,S-OPENED,,dividend_account,999
        B4,2024-03,WITH,L-OPENED,,bonus_account,-2500
        B5,2025-06,WITH,L-OPENED-NOW,,bonus_account,800
        B6,2024-06,BANK,,disability,earned_premium,25000
        B7,2024-06,BANK,,disability,claims_paid,4000
        B8,2024-06,BANK,,,profit_commission_paid,900
    """,
    "adjustments": """
        adjustment_id,month,product,policy_id,measure,amount,reason
        J1,2025-06,zero,S-STATED,maturity_reserve,1800.5,Terms in dispute
        J2,2025-05,zero,S-LUMP,maturity_reserve,1,Last month only
        J3,2025-06,WITH,L-STATED,bonus_reserve,75,Terms in dispute
        J4,2025-06,BANK,,ibnr,500,A factory has closed
        J5,2025-06,BANK,,deferred_commission,-20,Written down
        J6,2025-06,ZERO,,outstanding_claims,10000,Storm
    """,
}
ONE_MORE = """
    policy_id,product,issue_date,term_years,sum_assured,premium_mode,premium
    {},FLAT,2024-01-01,5,{},annual,300
"""


def load(office):
    """Import the book, and then change terms from a month on, amend, and void."""
    terms = dict(TERMS)
    office.load(products=PRODUCTS % terms, **FILES)
    for month, change in (
        ("2024-10", {"charge": 0.005, "commission": 0.35}),
        ("2025-03", {"commission": 0.3, "share": 0.75}),
        ("2025-06", {"days": 14, "rule": "rule_of_78"}),
    ):
        terms |= change
        options = ("--amend", "--reason", "New terms", "--effective", month)
        office.load(*options, products=PRODUCTS % terms)
    office.load(linked_policies=ONE_MORE.format("L-AMENDED", 1000))
    office.load("--amend", "--reason", "Typo", linked_policies=ONE_MORE.format("L-AMENDED", 1400))
    office.load(linked_policies=ONE_MORE.format("L-VOIDED", 1000))
    office.run("void", "L-VOIDED", "--reason", "Never sold")
    office.load(linked_policies=ONE_MORE.format("L-WRONG-FILE", 1000))
    office.run("void", "9", "--reason", "Wrong file")


def close(office):
    """Close two months. In the second, news comes of a death on a policy that has lapsed."""
    office.run("month-end", "2025-05", "--no-reports")
    office.run("close", "2025-05", "--no-reports")
    office.run("nightly", "--through", "2025-06-24")
    office.load(events="event_id,policy_id,type,date\nE16,A-ARREARS,death,2025-06-25")
    office.run("month-end", MONTH, "--no-reports")
    office.run("close", MONTH, "--no-reports")
