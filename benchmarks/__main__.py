"""Prints the table in docs/performance.md."""

import argparse
import contextlib
import os
import platform
import tempfile

from benchmarks.cases import ON_REQUEST, USUAL

cases = {case.__name__: case for case in (*USUAL, *ON_REQUEST)}
parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("--only", nargs="+", choices=cases, default=[case.__name__ for case in USUAL])
parser.add_argument("--policies", type=int, default=1_000_000)
parser.add_argument("--repeats", type=int, default=3)
options = parser.parse_args()

print(
    f"{options.policies:,} policies, medians of {options.repeats}, {os.cpu_count()} cores, ", end=""
)
print(f"Python {platform.python_version()}\n\n| work | figure | target | |\n|---|---|---|---|")
with tempfile.TemporaryDirectory(prefix="seriatim-bench-") as folder, contextlib.chdir(folder):
    for name in options.only:
        cases[name](options.policies, options.repeats)
