"""The web console's pages, on a large book and a small one."""

import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import httpx

from benchmarks.books import MONTH, fresh
from benchmarks.measure import SERIATIM, Cost, medians, seriatim, show

_PRODUCT, _OLD = "ACCIDENT", "2023-06"


@contextmanager
def _serving(db: Path) -> Iterator[httpx.Client]:
    command = [*SERIATIM, "serve", "--port", "0", "--db", str(db)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen(command, cwd=Path(__file__).parents[1], **pipes) as server:
        try:
            address = next(word for word in server.stdout.readline().split() if "://" in word)
            with httpx.Client(base_url=address, timeout=600, trust_env=False) as client:
                yield client
        finally:
            server.terminate()


def _fetch(client: httpx.Client, path: str) -> Cost:
    start = time.perf_counter()
    client.get(path).raise_for_status()
    return Cost(time.perf_counter() - start, 0)


def _pages(client: httpx.Client) -> dict[str, str]:
    def table(path: str, name: str) -> dict:
        return client.get(f"/api{path}").json()["tables"][name]

    policies = f"/policies?product={_PRODUCT}"
    years = table(f"/reserves?product={_PRODUCT}", "years")["rows"]
    rarest = min(years, key=lambda row: row["policies"])["issue_year"]
    movers = table("/compare?currency=JPY", "movers-JPY")["next"].removeprefix("/api")
    return {
        "front page": "/",
        "reserves by basis": f"/reserves?product={_PRODUCT}",
        "a product's policies": policies,
        "those of its rarest year": f"{policies}&issue_year={rarest}",
        "those with a claim": f"{policies}&measure=outstanding_claims",
        "a policy": "/policy?id=A00000006",
        "its reserve explained": "/explain?id=A00000006",
        "search by id": "/search?q=A00000006",
        "search for one holder": "/search?q=synthetic+holder+00000777",
        "search that matches every holder": "/search?q=synthetic+holder",
        "search that matches none": "/search?q=nobody",
        "movement": "/movement",
        "reserves over time": "/history",
        "triangles": "/triangles?kind=incurred",
        "a scheme's account": "/schemes?product=BANKLOAN",
        "two runs compared": "/compare",
        "a later page of movers": movers,
    }


def _show(work: str, large: Cost, small: Cost) -> None:
    ratio = large.seconds / small.seconds
    figure = f"{1000 * large.seconds:,.0f} ms / {1000 * small.seconds:,.0f} ms = {ratio:.2f}×"
    show(f"console: {work}", figure, "≤ 2×", ratio <= 2)


def time_pages(large: Path, small: Path, old: str, repeats: int) -> None:
    """Of databases that each have runs of two months together, and of an `old` one."""
    with _serving(large) as one, _serving(small) as other:
        # Each of these waits for its part of what the server reads ahead.
        wait = sum(_fetch(one, path).seconds for path in ("/compare", "/triangles", "/search?q=a"))
        show("console: start-up and reading ahead", f"{wait:.1f} s")
        pages = [(client, _pages(client)) for client in (one, other)]
        for name in pages[0][1]:
            work = (partial(_fetch, client, paths[name]) for client, paths in pages)
            _show(f"{name} / the same on 1,000 policies", *medians(5 * repeats, *work))
        for name, path in (
            ("one product compared", f"/compare?product={_PRODUCT}"),
            ("an old month's policies", f"/policies?product={_PRODUCT}&run={old}"),
            ("an old month compared", f"/compare?against={old}"),
            ("an old month's triangles", f"/triangles?run={old}"),
        ):
            _show(f"first visit, not read ahead: {name}", _fetch(one, path), _fetch(other, path))


def console(n: int, repeats: int) -> None:
    large, small = fresh(n), fresh(1000)
    for db in (large, small):
        for month in (_OLD, MONTH):
            seriatim(db, "month-end", month, "--no-reports")
    time_pages(large, small, _OLD, repeats)
