"""Timing whole processes, and printing each figure beside its target."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

SERIATIM = (sys.executable, "-m", "jobs")


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def run(*command: object) -> Cost:
    """Wall time, start-up included, and peak memory."""
    # Users run with compiled modules, so the first run may write them.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    environment["PYTHONPATH"] = str(Path(__file__).parent.parent)
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        words = [str(word) for word in command]
        process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=log, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = status
        if status:
            log.seek(0)
            raise SystemExit(f"{' '.join(words)} failed:\n{log.read().decode()[-2000:]}")
    return Cost(seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


def seriatim(db: object, *arguments: object) -> Cost:
    return run(*SERIATIM, *arguments, "--db", db)


def module(name: str, *arguments: object) -> Cost:
    return run(sys.executable, "-m", f"benchmarks.{name}", *arguments)


def medians(repeats: int, *work: Callable[[], Cost]) -> list[Cost]:
    """The kinds of work take turns, so that a slow spell of the machine falls on all of them."""
    rounds = [[once() for once in work] for _ in range(repeats)]
    return [
        Cost(median(cost.seconds for cost in costs), max(cost.megabytes for cost in costs))
        for costs in zip(*rounds, strict=True)
    ]


def show(work: str, figure: str, target: str = "", met: bool | None = None) -> None:
    verdict = "" if met is None else "met" if met else "**missed**"
    print(f"| {work} | {figure} | {target} | {verdict} |", flush=True)


def show_ratio(work: str, cost: Cost, against: Cost, at_most: float | None = None) -> None:
    ratio = cost.seconds / against.seconds
    figure = f"{cost.seconds:.2f} s / {against.seconds:.2f} s = {ratio:.2f}×"
    if at_most is None:
        show(work, figure)
    else:
        show(work, figure, f"≤ {at_most:g}×", ratio <= at_most)
