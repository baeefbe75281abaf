"""Why a scheme's own reserves differ from a month before."""

from collections.abc import Mapping

from valuation import covers, ibnr
from valuation.family import Accounts, Movement, Slot, as_movement
from valuation.scheme.account import ACCOUNT, RECOVERABLE, recoverable

Causes = dict[str, float]


def _ibnr_workings(accounts: Accounts, cover: str) -> Mapping[str, float]:
    return {name.removeprefix("ibnr_"): n for name, n in accounts.workings_of(cover).items()}


def _line(accounts: Accounts, item: str) -> int:
    return accounts.lines.get(("", item), 0)


def _revised(opening: Accounts, closing: Accounts, name: str) -> float:
    return closing.workings["", name] - opening.workings.get(("", name), 0.0)


def _profit_commission(opening: Accounts, closing: Accounts) -> dict[Slot, Causes]:
    """The liability and the asset are the two signs of one amount, and share its causes."""

    def change(item: str) -> int:
        return _line(closing, item) - _line(opening, item)

    def held(item: str) -> bool:
        return bool(_line(opening, item) or _line(closing, item))

    # A change in whether the lender refunds turns a deficit into an asset, or the asset back.
    received = _line(opening, "profit_commission_paid") + _line(opening, "advance")
    refundable = ("", RECOVERABLE) in closing.lines
    restated = recoverable(_line(opening, "lender_share"), received) if refundable else 0
    turned = restated - _line(opening, RECOVERABLE)

    share = closing.workings["", "profit_share"]
    reshared = _revised(opening, closing, "profit_share") * _line(opening, "balance")
    causes = {
        **{item: share * sign * change(item) for item, sign in ACCOUNT.items()},
        "payments": -change("profit_commission_paid"),
        "advance": -change("advance"),
        "deficit": change("deficit") + turned,
        "change_of_basis": reshared + _revised(opening, closing, "earlier_shares"),
    }
    owed = causes | {"floor": change(RECOVERABLE) - turned}
    if not (held(RECOVERABLE) and refundable):
        written_off = {Slot(RECOVERABLE): {"change_of_basis": 1.0 * turned}}
        return {Slot("profit_commission"): owed} | (written_off if held(RECOVERABLE) else {})
    back = {line: -amount for line, amount in causes.items()}
    back["change_of_basis"] += turned
    back["floor"] = change("profit_commission")
    return {
        Slot("profit_commission"): owed if held("profit_commission") else {},
        Slot(RECOVERABLE): back,
    }


def _deferred_commission_lines(
    old_rate: float, rate: float, opening_unearned: float, policies: Movement
) -> dict[str, float]:
    """The lines of rate × unearned premium: a change of rate, and then the premium's own."""
    causes = {"change_of_basis": (rate - old_rate) * opening_unearned}
    for slot, lines in policies.items():
        if slot.measure == "unearned_premium":
            for line, amount in lines.items():
                causes[line] = causes.get(line, 0) + rate * amount
    return causes


def roll(opening: Accounts, closing: Accounts, policies: Movement) -> Movement:
    """Each reserve moves by the lines of its own account."""
    lines = _profit_commission(opening, closing)
    for name in covers.COVERS:
        before, after = (_ibnr_workings(accounts, name) for accounts in (opening, closing))
        lines[Slot("ibnr", name)] = ibnr.movement(before, after)
    old_rate, rate = (each.workings.get(("", "commission"), 0.0) for each in (opening, closing))
    deferred = _deferred_commission_lines(old_rate, rate, _line(opening, "unearned"), policies)
    return as_movement(lines | {Slot("deferred_commission"): deferred})
