"""The annuities as a cashflower model, which must be written at the top of a module."""

import pandas as pd
from cashflower import ModelPointSet, variable

from benchmarks.annuities import AGE, FEW, INCOME, INTEREST, SURVIVAL, TO_NEXT

policy = ModelPointSet(data=pd.DataFrame({"age": AGE, "payment": INCOME * TO_NEXT / 12})[:FEW])


@variable()
def alive(t):
    if t == 0:
        return 1.0
    return alive(t - 1) * SURVIVAL[12 * int(policy.get("age")) + t - 1]


@variable()
def present_value(t):
    return alive(t) * policy.get("payment") * (1 + INTEREST) ** (-t / 12)
