"""Mortgage indemnity, one mortgage at a time, with matrices and literal sums."""

import math
from statistics import NormalDist, fmean, pstdev

import numpy as np

# Appendix B of the 1991 working party's report: years, to repayment, and to arrears.
APPENDIX_B = [
    (1, 0.0063, 0.005),
    (9, 0.0125, 0.01),
    (5, 0.0125, 0.0075),
    (3, 0.0125, 0.005),
    (2, 0.0083, 0.005),
    (2, 0.0083, 0.0025),
    (18, 0.0063, 0.0025),
]
MONTHLY = [(repays, falls) for years, repays, falls in APPENDIX_B for _ in range(12 * years)]
CATCHES_UP = 0.2636
# Synthetic: the mortgage rate and the growth of house prices.
YEARS = [(0.05, 0.02), (0.06, -0.08), (0.09, 0.15), (0.12, 0.06), (0.14, -0.03), (0.04, 0.09)]


def chain(months):
    """The chance of repossession in each month, and of running at each month's start."""
    state, repossessed, running = np.eye(9)[0], [], [1.0]
    for repays, falls in MONTHLY[:months]:
        step = np.zeros((9, 9))
        step[0, :2] = 1 - repays - falls, falls
        for behind in range(1, 8):
            step[behind, [0, behind + 1]] = CATCHES_UP, 1 - repays - CATCHES_UP
        state = state @ step
        repossessed.append(state[8])
        running.append(state[:8].sum())
    return np.array(repossessed), np.array(running)


def unearned_share(loan, value, cover, months, e, costs=2500, years=YEARS):
    rate = fmean(yearly for yearly, _ in years) / 12
    owed = loan * (1 + 8 * rate) + costs
    top, bottom = (
        math.ceil(100 * owed / value) / 100,
        math.floor(100 * (owed - cover) / value) / 100,
    )
    forces, normal = [math.log(1 + growth) for _, growth in years], NormalDist().cdf
    (repossessed, running), sigma = chain(months), pstdev(forces)

    def below(level, t):
        mean = math.log(0.9) + fmean(forces) * t / 12
        s = sigma * math.sqrt(t // 12 + (t % 12 / 12) ** 2)
        level += math.floor(200 * costs / value + 0.5) / 200 * ((1 + 0.75 * rate) ** t - 1)
        d = (math.log(level) - mean) / s
        return level * normal(d) - math.exp(mean + s * s / 2) * normal(d - s)

    claims = [p * (below(top, t) - below(bottom, t) + 1e-6) for t, p in enumerate(repossessed, 1)]
    to_come = claims[e] / 2 + sum(claims[e + 1 :])
    return min(1, to_come / sum(claims) / fmean(running[e : e + 2]))


def paths(scenarios, seed, months, years=YEARS):
    """By month and scenario: the monthly mortgage rate, house prices and inflation."""
    draws = np.random.PCG64(seed).random_raw((-(-months // 12), scenarios)) % len(years)
    rate, growth = np.array(years)[draws.astype(int).repeat(12, axis=0)[:months]].transpose(2, 0, 1)
    return rate / 12, np.cumprod((1 + growth) ** (1 / 12), 0), np.cumprod(1 + 0.75 * rate / 12, 0)


def claim_amounts(loan, value, cover, economy, costs=2500, own=1.0):
    rate, houses, inflation = economy
    return np.clip(loan * (1 + 8 * rate) + costs * inflation - 0.9 * value * houses * own, 0, cover)


def losses(loan, value, cover, months, e, scenarios, seed, varied=False):
    """The present value of one mortgage's claims in each scenario."""
    repossessed, running = chain(months)
    chance = repossessed[e:] / fmean(running[e : e + 2])
    chance[0] /= 2
    economy = paths(scenarios, seed, months - e)
    spread = 0.075 * 3 ** (np.minimum(np.arange(months - e) // 12, 14) / 14)
    deviations = np.linspace(-5, 5, 201) if varied else np.zeros(1)
    weights = np.exp(-(deviations**2) / 2)
    amounts = sum(
        weight * claim_amounts(loan, value, cover, economy, own=1 + z * spread[:, None])
        for z, weight in zip(deviations, weights / weights.sum(), strict=True)
    )
    return chance @ (amounts / economy[2])
