"""Annuities, by the net level premium method."""

from tests.reference.common import INTERVAL, anniversaries, anniversary, for_issue, month_of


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


def value(book, policy, month):
    product, issued = book.products[policy["product"]], policy["issue_date"]
    e, d = month - month_of(issued), policy["deferral_years"]
    ending = book.ending(policy, month)
    dead = bool(ending)
    if e < 0 or (
        ending and (ending["type"] != "death" or ending["date"] < anniversary(issued, 12 * d))
    ):
        return {}
    v = 1 / (1 + for_issue(product.get("valuation_interest", product["interest"]), policy))
    names = for_issue(product.get("valuation_mortality", product["mortality"]), policy)
    table = book.tables[names if isinstance(names, str) else names[policy["sex"]]]
    now = (e + 0.5) / 12
    age = anniversaries(policy["birth_date"], issued) // 12
    alive = survivors(table, min(age, max(table) - int(max(now, d))))

    reserve = benefits(policy, alive, v, now, after=now, dead=dead)
    if now < d and policy["premium_mode"] != "lump_sum":
        due = [k / 12 for k in range(0, 12 * d, INTERVAL[policy["premium_mode"]])]
        level = benefits(policy, alive, v, 0, after=-1) / sum(v**time for time in due)
        net = min(level, policy["premium"])
        reserve -= sum(net * v ** (time - now) for time in due if time > now)
    return {"annuity_reserve": reserve}
