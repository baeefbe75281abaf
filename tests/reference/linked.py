"""CPI-linked savings, with bonus and malus."""

from tests.reference.annuity import alive_at, survivors, table_for
from tests.reference.common import INTERVAL, anniversaries, for_issue, index, month_of


def bonus_yield(book, product, month):
    row = book.fund[product["fund"], month]
    a, b, d = row["closing_value"], row["paid_out"], row["paid_in"]
    c = book.fund[product["fund"], month - 1]["closing_value"]
    r = (a + b - c - d - a * product["management_charge"] / 12) / (c + d - b / 2)
    y = (1 + r) * index(book, product, month - 1) / index(book, product, month) - 1
    h = (1 + product["hurdle"]) ** (1 / 12) - 1
    return y if y < h else h + product["policyholder_share"] * (y - h)


def alive_by_month(book, product, policy, term):
    """Without death cover, nobody is taken to die."""
    if "mortality" not in product:
        return [1.0] * (term + 1)
    table = table_for(book, for_issue(product["mortality"], policy), policy)
    alive = survivors(table, anniversaries(policy["birth_date"], policy["issue_date"]) // 12)
    return [alive_at(alive, k / 12) for k in range(term + 1)]


def cover(alive, g, now):
    """The value of 1 paid at the end of the month of death, or of the term."""
    term = len(alive) - 1
    deaths = sum((alive[k] - alive[k + 1]) * g ** (now - k - 1) for k in range(now, term))
    return (deaths + alive[term] * g ** (now - term)) / alive[now]


def value(book, policy, month):
    product, term = book.products[policy["product"]], 12 * policy["term_years"]
    if not book.in_force(policy, month, term):
        return {}
    issue = month_of(policy["issue_date"])
    e, i = month - issue, for_issue(product["interest"], policy)
    g = (1 + i) ** (1 / 12)
    due = range(0, term, INTERVAL.get(policy["premium_mode"], term))
    assured, alive = policy["sum_assured"], alive_by_month(book, product, policy, term)
    net = assured * cover(alive, g, 0) / sum(alive[k] * g**-k for k in due)

    reserve = bonus = 0.0
    for k in range(e + 1):
        if k in due:
            reserve += net
            if bonus < 0:
                bonus += -bonus / sum(g ** (k - u) for u in due if u >= k)
        if "fund" in product:
            earned = bonus_yield(book, product, issue + k)
            bonus = bonus * (1 + earned) + reserve * ((1 + earned) / g - 1)
        reserve = (reserve * g * alive[k] - assured * (alive[k] - alive[k + 1])) / alive[k + 1]

    lower = (1 + for_issue(product.get("valuation_interest", i), policy)) ** (1 / 12)
    needed = assured * cover(alive, lower, e + 1)
    needed -= sum(net * lower ** (e + 1 - u) * alive[u] / alive[e + 1] for u in due if u > e)
    linkage = index(book, product, month) / index(book, product, issue)
    return {
        "linked_reserve": reserve * linkage,
        "bonus_reserve": max(0, bonus) * linkage,
        "malus_recoverable": max(0, -bonus) * linkage if due[-1] > e else 0,
        "additional_reserve": max(0, needed - reserve) * linkage,
    }
