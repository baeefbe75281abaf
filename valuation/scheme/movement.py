"""Why a scheme's own reserves differ from a month before."""

from collections.abc import Mapping
from fractions import Fraction

from valuation import covers, ibnr
from valuation.family import Accounts, Movement, Slot
from valuation.scheme.account import ACCOUNT


def _ibnr_workings(accounts: Accounts, cover: str) -> Mapping[str, float]:
    items = accounts.workings.items()
    return {name.removeprefix("ibnr_"): value for (of, name), value in items if of == cover}


def roll(opening: Accounts, closing: Accounts, policies: Movement) -> Movement:
    """Each reserve moves by the lines of its own account."""
    lines: dict[Slot, dict[str, float]] = {
        Slot("ibnr", name): ibnr.movement(*(_ibnr_workings(a, name) for a in (opening, closing)))
        for name in covers.COVERS
    }

    def before(item: str) -> int:
        return opening.lines.get(("", item), 0)

    def change(item: str) -> int:
        return closing.lines["", item] - before(item)

    def revised(name: str) -> float:
        return closing.workings["", name] - opening.workings.get(("", name), 0.0)

    share = closing.workings["", "profit_share"]
    lines[Slot("profit_commission")] = {
        **{item: share * sign * change(item) for item, sign in ACCOUNT.items()},
        "payments": -change("profit_commission_paid"),
        "deficit": change("deficit"),
        "change_of_basis": revised("profit_share") * before("balance") + revised("earlier_shares"),
    }
    deferred = {"change_of_basis": revised("commission") * before("unearned")}
    for slot, causes in policies.items():
        if slot.measure == "unearned_premium":
            for line, amount in causes.items():
                deferred[line] = deferred.get(line, 0) + closing.workings["", "commission"] * amount
    lines[Slot("deferred_commission")] = deferred
    return {slot: {k: Fraction(v) for k, v in causes.items()} for slot, causes in lines.items()}
