"""Claims paid and outstanding, for any family."""

from tests.reference.common import month_end, rounded


def reported(book, policy, month):
    return [c for c in book.claims[policy["policy_id"]] if c["reported_date"] <= month_end(month)]


def movements(book, claim, kind, month):
    return [
        row
        for row in book.movements[claim["claim_id"]]
        if row["type"] == kind and row["date"] <= month_end(month)
    ]


def total(rows, product):
    return sum(rounded(row["amount"], product) for row in rows)


def paid(book, product, claim, month):
    payments = total(movements(book, claim, "payment", month), product)
    return payments - total(movements(book, claim, "recovery", month), product)


def outstanding(book, product, claim, month, cost=0):
    if claim["closed_date"] and claim["closed_date"] <= month_end(month):
        return 0
    payments = movements(book, claim, "payment", month)
    if estimates := movements(book, claim, "estimate", month):
        latest = max(estimates, key=lambda row: (row["date"], row["movement_id"]))
        cost = latest["amount"]
        payments = [row for row in payments if row["date"] > latest["date"]]
    return max(0, rounded(cost, product) - total(payments, product))
