"""How long disability and unemployment claims last, and the days of benefit that they cost."""

from functools import lru_cache

import numpy as np

from valuation.months import Floats, Ints

# Longer than any loan, and a whole number of 30-day months.
_DAYS = 30 * 1400


@lru_cache(maxsize=64)
def log_claiming(monthly_recovery: tuple[float, ...]) -> Floats:
    """ln l(x) by day: a constant force within each 30 days, of which the last repeats."""
    month = np.minimum(np.arange(_DAYS - 1) // 30, len(monthly_recovery) - 1)
    return np.append(0.0, np.cumsum(np.log1p(-np.array(monthly_recovery))[month] / 30))


@lru_cache(maxsize=64)
def _log_tail(monthly_recovery: tuple[float, ...], step: int) -> Floats:
    """ln Σ l(x), l(x + step), … in logarithms, because l underflows on an old claim."""
    days = log_claiming(monthly_recovery).reshape(-1, step)
    return np.logaddexp.accumulate(days[::-1], axis=0)[::-1].ravel()


def _sum_p(recovery: tuple[float, ...], lasted: Ints, first: int, end: Ints, step: int) -> Floats:
    """Σ p(x) over x = first, first + step, … below `end`, with p(x) = min(1, l(x)/l(D))."""
    count = np.maximum(-(-(end - first) // step), 0)
    past = np.clip((lasted - first) // step + 1, 0, count)
    future = np.flatnonzero(past < count)
    tail, now = _log_tail(recovery, step), log_claiming(recovery)[lasted[future]]
    total = past.astype(float)
    total[future] += np.exp(tail[first + step * past[future]] - now)
    total[future] -= np.exp(tail[first + step * count[future]] - now)
    return total


def benefit_limit(days_left: Ints, benefit: str, waiting: int, max_payments: int | None) -> Ints:
    """Z: the days to the loan's end, capped at 30 · max + w (franchise: 30 · max)."""
    if max_payments is None:
        return days_left
    return np.minimum(days_left, 30 * max_payments + (0 if benefit == "franchise" else waiting))


def benefit_days(
    recovery: tuple[float, ...], benefit: str, waiting: int, lasted: Ints, limit: Ints
) -> Floats:
    """The days of benefit expected in all, for claims that have lasted D days.

    elimination  Σ(x = w..Z−1) p(x)
    franchise    that, plus w · p(w) if w < Z
    monthly      30 Σ p(x) over x = w, w + 30, … below Z
    """
    if benefit == "monthly":
        return 30 * _sum_p(recovery, lasted, waiting, limit, 30)
    days = _sum_p(recovery, lasted, waiting, limit, 1)
    if benefit == "franchise":
        days += waiting * _sum_p(recovery, lasted, waiting, np.minimum(limit, waiting + 1), 1)
    return days
