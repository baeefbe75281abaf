"""CPI-linked savings, with bonus and malus."""

from tests.reference.common import INTERVAL, for_issue, month_of


def index(book, product, month):
    return book.index[product["index"], month - product["index_lag_months"]]


def bonus_yield(book, product, month):
    row = book.fund[product["fund"], month]
    a, b, d = row["closing_value"], row["paid_out"], row["paid_in"]
    c = book.fund[product["fund"], month - 1]["closing_value"]
    r = (a + b - c - d - a * product["management_charge"] / 12) / (c + d - b / 2)
    y = (1 + r) * index(book, product, month - 1) / index(book, product, month) - 1
    h = (1 + product["hurdle"]) ** (1 / 12) - 1
    return y if y < h else h + product["policyholder_share"] * (y - h)


def value(book, policy, month):
    product, term = book.products[policy["product"]], 12 * policy["term_years"]
    if not book.in_force(policy, month, term):
        return {}
    issue = month_of(policy["issue_date"])
    e, i = month - issue, for_issue(product["interest"], policy)
    g = (1 + i) ** (1 / 12)
    due = range(0, term, INTERVAL.get(policy["premium_mode"], term))
    net = policy["sum_assured"] / sum(g ** (term - k) for k in due)

    reserve = bonus = 0.0
    for k in range(e + 1):
        if k in due:
            reserve += net
            if bonus < 0:
                bonus += -bonus / sum(g ** (k - u) for u in due if u >= k)
        if "fund" in product:
            earned = bonus_yield(book, product, issue + k)
            bonus = bonus * (1 + earned) + reserve * ((1 + earned) / g - 1)
        reserve *= g

    lower = (1 + for_issue(product.get("valuation_interest", i), policy)) ** (1 / 12)
    needed = policy["sum_assured"] * lower ** (e + 1 - term)
    needed -= sum(net * lower ** (e + 1 - u) for u in due if u > e)
    linkage = index(book, product, month) / index(book, product, issue)
    return {
        "linked_reserve": reserve * linkage,
        "bonus_reserve": max(0, bonus) * linkage,
        "malus_recoverable": max(0, -bonus) * linkage if due[-1] > e else 0,
        "additional_reserve": max(0, needed - reserve) * linkage,
    }
