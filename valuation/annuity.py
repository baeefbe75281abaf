"""Annuities by the net level premium method, on the basis for their issue month.

a is the age last birthday at issue, d the deferral, g the guarantee and s = (e + ½)/12 the
time since issue. Death during the deferral returns the fund, so only interest applies until d.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import BeforeValidator

from valuation.basis import Basis, MortalityTable
from valuation.block import Status, coded, premium_interval
from valuation.errors import CannotValue, MissingData
from valuation.family import Doubts, Family, Lines, Slot, Standard, Step, Workings
from valuation.interest import instalments_value
from valuation.life_table import Commutation, last_age
from valuation.months import Flags, Floats, Ints, anniversaries_by, anniversary
from valuation.terms import ByIssueMonth, InterestProduct, Name, Settings, entry_for


class TablesBySex(Settings):
    M: Name
    F: Name


def _for_both_sexes(value: Any) -> Any:
    return {"M": value, "F": value} if isinstance(value, str) else value


Tables = Annotated[TablesBySex, BeforeValidator(_for_both_sexes)]


class AnnuityProduct(InterestProduct):
    mortality: ByIssueMonth[Tables]
    valuation_mortality: ByIssueMonth[Tables] | None = None

    @property
    def reserving_mortality(self) -> dict[str, TablesBySex]:
        return self.valuation_mortality or self.mortality

    def by_issue_month(self) -> list[Mapping[str, object]]:
        return [*super().by_issue_month(), self.mortality, self.reserving_mortality]

    def table_names(self) -> set[str]:
        entries = [*self.mortality.values(), *self.reserving_mortality.values()]
        return {name for tables in entries for name in (tables.M, tables.F)}


@dataclass(frozen=True)
class Annuities:
    """Contracts as arrays. Times are whole months from issue."""

    payment: Floats
    step: Ints
    start: Ints
    guaranteed_until: Ints
    force: Floats
    columns: Commutation

    def certain(self, first: Ints, now: Floats) -> Floats:
        """Σ payment · v^(τ−s) over the guaranteed payments from month `first` on."""
        due = np.maximum(first, self.start)
        left, value = np.flatnonzero(due < self.guaranteed_until), np.zeros(len(due))
        value[left] = self.payment[left] * instalments_value(
            due[left], self.guaranteed_until[left], self.step[left], now[left], self.force[left]
        )
        return value

    def lives(self, age: Ints, now: Floats) -> Floats:
        """l(a + max(s, d))."""
        return self.columns.lives(24 * age + (2 * np.maximum(now, self.start)).astype(np.int64))

    def for_life(self, age: Ints, first: Ints, now: Floats) -> Floats:
        """Σ payment · v^(τ−s) · l(a+τ)/l(a + max(s, d)) over the rest, from month `first` on."""
        due = -(-np.maximum(first, self.guaranteed_until) // self.step) * self.step
        later = self.columns.n(12 * age + due, self.step)
        return self.payment * later * np.exp(self.force * (age + now / 12)) / self.lives(age, now)


def age_at_issue(policies: pd.DataFrame) -> Ints:
    return anniversaries_by(policies["birth_date"], policies["issue_date"]) // 12


def _standards(policies: pd.DataFrame, terms: AnnuityProduct) -> tuple[Ints, list[Standard]]:
    issued, rates = policies["issue_month"].to_numpy(), terms.reserving_interest
    table = 2 * entry_for(terms.reserving_mortality, issued)
    table += coded(policies["sex"], {"M": 0, "F": 1})
    names = [name for pair in terms.reserving_mortality.values() for name in (pair.M, pair.F)]
    standards = [Standard("Net level premium", name, i) for name in names for i in rates.values()]
    return table * len(rates) + entry_for(rates, issued), standards


def annuities_of(
    policies: pd.DataFrame, basis: Basis[AnnuityProduct]
) -> tuple[Annuities, Ints, Ints]:
    """The contracts, and the first and last age of each one's table."""
    standard, standards = _standards(policies, basis.terms)
    tables = []
    for place, (_, name, interest) in enumerate(standards):
        table = basis.reference.mortality.get(name)
        if table is None and (standard == place).any():
            missing = policies["policy_key"][standard == place]
            raise MissingData(f"the mortality table {name} has not been imported", missing)
        tables.append((table or MortalityTable(0, (1.0,)), interest or 0.0))
    a_year = policies["payments_per_year"].to_numpy()
    start = 12 * policies["deferral_years"].to_numpy()
    annuities = Annuities(
        payment=policies["annual_amount"].to_numpy() / a_year,
        step=12 // a_year,
        start=start,
        guaranteed_until=start + 12 * policies["guarantee_years"].to_numpy(),
        force=np.log1p([interest for _, interest in tables])[standard],
        columns=Commutation(tables, standard),
    )
    youngest = np.array([table.first_age for table, _ in tables])[standard]
    return annuities, youngest, np.array([last_age(table) for table, _ in tables])[standard]


def _net_premiums(
    policies: pd.DataFrame, annuities: Annuities, e: Ints, benefits: Floats, doubts: Doubts
) -> tuple[Floats, Floats]:
    """The net premium, and the value at interest alone of those still to fall due.

    It is the level instalment whose value equals that of the benefits, or the gross premium
    if that is less. Until d the benefits only earn interest, so they can be compared today.
    """
    h, gross = premium_interval(policies), policies["premium"].to_numpy()
    doubts.add("instalment premiums with no deferral", policies, (h > 0) & (annuities.start == 0))
    paying = np.flatnonzero((h > 0) & (e < annuities.start))
    terms = annuities.start[paying], h[paying], e[paying] + 0.5, annuities.force[paying]
    net, future = np.zeros(len(e)), np.zeros(len(e))
    net[paying] = benefits[paying] / instalments_value(np.zeros_like(paying), *terms)
    doubts.add("the net premium is above the gross, which is used instead", policies, net > gross)
    net = np.minimum(net, gross)
    future[paying] = net[paying] * instalments_value(e[paying] + 1, *terms)
    return net, future


class Annuity(Family[AnnuityProduct]):
    name = "annuity"
    version = 1
    product = AnnuityProduct
    benefit = "annual_amount"
    results: ClassVar[Mapping[str, Slot]] = {"annuity_reserve": Slot("annuity_reserve")}
    steps: ClassVar[Mapping[str, Step]] = {
        "e": Step("Months since issue", "valuation month − issue month; s = (e + ½)/12"),
        "a": Step("Age at issue", "last birthday, at most the table's last age − max(s, d)"),
        "force": Step("Force of interest", "ln(1+i); v = 1/(1+i)"),
        "lives": Step("Survivors now", "l(a + max(s, d)), from 1 at the table's first age"),
        "payment": Step("Each payment", "annual_amount / payments_per_year", True),
        "certain": Step("Guaranteed payments to come", "Σ payment · v^(τ−s)", True),
        "for_life": Step("Payments for life", "Σ payment · v^(τ−s) l(a+τ) / lives", True),
        "net_premium": Step("Net premium", "level, and at most the gross premium", True),
        "premiums": Step("Net premiums to come", "Σ net_premium · v^(τ−s)", True),
        "annuity_reserve": Step("Annuity reserve", "certain + for_life − premiums", True),
    }

    def term_months(self, policies: pd.DataFrame) -> Ints:
        return np.full(len(policies), np.iinfo(np.int32).max)

    def held_after_ending(self, policies: pd.DataFrame, status: Status, month: int) -> Flags:
        """After a death in payment, until the month of the last guaranteed payment."""
        held = status.ended_by("death")
        if not held.any():
            return held
        dead = policies[held]
        start = 12 * dead["deferral_years"].to_numpy()
        last = start + 12 * dead["guarantee_years"] - 12 // dead["payments_per_year"]
        started = status.date[held] >= anniversary(dead["issue_date"], start)
        held[held] = started & (month - dead["issue_month"] <= last).to_numpy()
        return held

    def value(
        self, policies: pd.DataFrame, basis: Basis[AnnuityProduct], month: int, doubts: Doubts
    ) -> Workings:
        annuities, youngest, oldest = annuities_of(policies, basis)
        e, alive = month - policies["issue_month"].to_numpy(), policies["in_force"].to_numpy()
        now, years = e + 0.5, np.maximum(e, annuities.start) // 12
        true_age = age_at_issue(policies)
        if (young := alive & (true_age + years < youngest)).any():
            cause = "the annuitant is younger than the first age of the mortality table"
            raise CannotValue(cause, policies["policy_key"][young])
        age = np.minimum(true_age, oldest - years)
        message = "the annuitant is older than the mortality table, and is valued at its last age"
        doubts.add(message, policies, alive & (age < true_age))

        certain = annuities.certain(e + 1, now)
        for_life = annuities.for_life(age, e + 1, now) * alive
        net, premiums = _net_premiums(policies, annuities, e, certain + for_life, doubts)
        return {
            "e": e,
            "a": age,
            "force": annuities.force,
            "lives": annuities.lives(age, now),
            "payment": annuities.payment,
            "certain": certain,
            "for_life": for_life,
            "net_premium": net,
            "premiums": premiums,
            "annuity_reserve": certain + for_life - premiums,
        }

    def roll(
        self,
        policies: pd.DataFrame,
        basis: Basis[AnnuityProduct],
        opening: Workings,
        closing: Workings,
    ) -> dict[str, Lines]:
        annuities, _, _ = annuities_of(policies, basis)
        e, age, alive = closing["e"], closing["a"], policies["in_force"].to_numpy()
        due = annuities.payment * (e >= annuities.start) * (e % annuities.step == 0)
        certain = due * (e < annuities.guaranteed_until)
        for_life = (due - certain) * alive
        premium = closing["net_premium"] * (e % np.maximum(premium_interval(policies), 1) == 0)

        half = np.exp(annuities.force / 24)
        # An annuitant beyond the table is made a year younger at each anniversary.
        life_fund = annuities.for_life(age, e, e - 0.5) * alive
        before, midway = annuities.lives(age, e - 0.5), annuities.lives(age, e + 0.0)
        survivorship = half**2 * (
            life_fund * before / closing["lives"] - opening["for_life"]
        ) - half * for_life * (midway / closing["lives"] - 1)
        flow = premium - certain - for_life
        lines = {
            "net_premiums": premium,
            "payments": -certain - for_life,
            "interest": opening["annuity_reserve"] * (half**2 - 1) + flow * (half - 1),
            "survivorship": survivorship,
        }
        return {"annuity_reserve": lines}

    def standards(
        self, policies: pd.DataFrame, terms: AnnuityProduct
    ) -> tuple[Ints, list[Standard]]:
        return _standards(policies, terms)
