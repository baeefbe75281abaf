"""Savings-type policies: maturity and dividend reserves, deferred and unearned premium."""

from tests.reference.common import INTERVAL, for_issue, month_of


def deposit(refund, n, i, q):
    x = (1 - q) / (1 + i)
    return refund * x**n / sum(x**k for k in range(n))


def reserve(refund, p, n, i, q, share, e):
    """The refund less the deposits to come; a lump sum holds those deposits already."""
    v, x = 1 / (1 + i), (1 - q) / (1 + i)
    t, f = e // 12 + 1, (e % 12 + 0.5) / 12
    annual = refund * x ** (n - t) - sum(p * x**k for k in range(n - t))
    prepaid = sum(p * v**k for k in range(n - t))
    return (annual + share * prepaid) * x ** (1 - f)


def dividend_yield(book, policy, year):
    starts = month_of(policy["issue_date"]) + 12 * (year - 1)
    declared = [
        (row["from_month"], row["rate"])
        for row in book.rows["dividend_yields"]
        if (row["product"], row["term_years"]) == (policy["product"], policy["term_years"])
        and row["from_month"] <= starts
    ]
    return max(declared)[1]


def accumulated(book, policy, p, i, q, share, e):
    t, f = e // 12 + 1, (e % 12 + 0.5) / 12
    r = {k: (1 + dividend_yield(book, policy, k)) / (1 - q) for k in range(1, t + 1)}

    def growth(since):
        factor = r[t] ** f
        for k in range(since, t):
            factor *= r[k]
        return factor

    annual = sum(p * growth(k) for k in range(1, t + 1))
    lump_sum = sum(
        p * (1 - q) ** min(k - 1, t) * (1 + i) ** -(k - 1) * growth(1)
        for k in range(1, policy["term_years"] + 1)
    )
    return share * lump_sum + (1 - share) * annual


def value(book, policy, month):
    product, n = book.products[policy["product"]], policy["term_years"]
    if not book.in_force(policy, month, 12 * n):
        return {}
    e = month - month_of(policy["issue_date"])
    i, q = for_issue(product["interest"], policy), product["major_loss_rate"]
    lower = for_issue(product.get("valuation_interest", i), policy)
    refund, h = policy["maturity_refund"], INTERVAL.get(policy["premium_mode"])
    share = policy.get("lump_sum_share", 0) if h else 1
    p = deposit(refund, n, i, q)
    held = reserve(refund, p, n, i, q, share, e)

    term_left = (12 * n - e - 0.5) / (12 * n)
    unearned = policy.get("lump_sum_risk_premium", 0) * term_left
    unearned += policy["risk_premium"] * ((h - e % h - 0.5) / h if h else term_left)
    offsets = range(0, 12, h or 12)
    not_due = sum(offset > e % 12 for offset in offsets) / len(offsets)
    return {
        "maturity_reserve": held,
        "dividend_reserve": max(0, accumulated(book, policy, p, i, q, share, e) - held),
        "deferred_premium": (1 - share) * p * not_due,
        "unearned_premium": unearned,
        "additional_reserve": max(0, reserve(refund, p, n, lower, q, share, e) - held),
    }
