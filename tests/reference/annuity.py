"""Annuities, by the net level premium method."""

from tests.reference.common import INTERVAL, anniversaries, anniversary, for_issue, index, month_of


def survivors(table, age):
    """l at each whole number of years after the age, down to nobody."""
    alive = [1.0]
    for x in range(age, max(table)):
        alive.append(alive[-1] * (1 - table[x]))
    return [*alive, 0.0]


def alive_at(alive, time):
    year = int(time)
    if year + 1 >= len(alive):
        return 0.0
    return alive[year] + (time - year) * (alive[year + 1] - alive[year])


def benefits(policy, alive, v, now, *, after, dead=False):
    """The value now of the payments that fall later than `after`."""
    d, g, m = policy["deferral_years"], policy["guarantee_years"], policy["payments_per_year"]
    total = 0.0
    for j in range(m * max(g, len(alive))):
        time = d + j / m
        if time <= after:
            continue
        if j < g * m:
            chance = 1.0
        else:
            chance = 0.0 if dead else alive_at(alive, time) / alive_at(alive, max(now, d))
        total += policy["annual_amount"] / m * v ** (time - now) * chance
    return total


def table_for(book, names, policy):
    return book.tables[names if isinstance(names, str) else names[policy["sex"]]]


def after_reset(book, product, policy):
    """The policy with the income that its fund buys at the start, and the tables that priced it."""
    names, d = for_issue(product["mortality"], policy), policy["deferral_years"]
    start = month_of(policy["issue_date"]) + 12 * d
    known = [key for key in product.get("reset_mortality", {}) if month_of(key) <= start]
    if not d or not known:
        return policy, names
    latest = product["reset_mortality"][max(known)]
    v = 1 / (1 + for_issue(product["interest"], policy))
    age = anniversaries(policy["birth_date"], policy["issue_date"]) // 12
    fund, cost = (
        benefits(policy, survivors(table_for(book, these, policy), age), v, d, after=-1)
        for these in (names, latest)
    )
    return policy | {"annual_amount": policy["annual_amount"] * fund / cost}, latest


def value(book, policy, month):
    product, issued = book.products[policy["product"]], policy["issue_date"]
    e, d = month - month_of(issued), policy["deferral_years"]
    ending = book.ending(policy, month)
    dead = bool(ending)
    if e < 0 or (
        ending and (ending["type"] != "death" or ending["date"] < anniversary(issued, 12 * d))
    ):
        return {}
    policy, names = after_reset(book, product, policy)
    i = for_issue(product.get("valuation_interest", product["interest"]), policy)
    standard = for_issue(product.get("valuation_mortality", names), policy)
    reserve = net_level(policy, table_for(book, standard, policy), i, e, dead)
    if product.get("valuation_floor"):
        i = for_issue(product["interest"], policy)
        reserve = max(reserve, net_level(policy, table_for(book, names, policy), i, e, dead))
    if "index" in product:
        reserve *= index(book, product, month) / index(book, product, month_of(issued))
    return {"annuity_reserve": reserve}


def net_level(policy, table, i, e, dead):
    v, d, issued = 1 / (1 + i), policy["deferral_years"], policy["issue_date"]
    now = (e + 0.5) / 12
    age = anniversaries(policy["birth_date"], issued) // 12
    alive = survivors(table, min(age, max(table) - int(max(now, d))))

    reserve = benefits(policy, alive, v, now, after=now, dead=dead)
    if now < d and policy["premium_mode"] != "lump_sum":
        due = [k / 12 for k in range(0, 12 * d, INTERVAL[policy["premium_mode"]])]
        level = benefits(policy, alive, v, 0, after=-1) / sum(v**time for time in due)
        net = min(level, policy["premium"])
        reserve -= sum(net * v ** (time - now) for time in due if time > now)
    return reserve
