"""The web console's pages, on a large book and a small one."""

import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median

import httpx

from benchmarks.books import MONTH, fresh
from benchmarks.measure import SERIATIM, Cost, medians, seriatim, show

# The second month is within the year that the console reads ahead, and the first is not.
_PRODUCT, _OLDER, _OLD = "ACCIDENT", "2022-06", "2023-06"
_FIRST_VISITS = {
    "one product compared": f"/compare?product={_PRODUCT}",
    "an old month's policies": f"/policies?product={_PRODUCT}&run={_OLDER}",
    "an old month's triangles": f"/triangles?run={_OLDER}",
    "compared with six months before": f"/compare?against={_OLD}",
    "compared with eighteen months before": f"/compare?against={_OLDER}",
    "an old month's incurred triangles": f"/triangles?run={_OLDER}&kind=incurred",
}


@contextmanager
def _serving(db: Path) -> Iterator[httpx.Client]:
    """Once the server has read ahead."""
    command = [*SERIATIM, "serve", "--port", "0", "--db", str(db)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, cwd=Path(__file__).parents[1], **pipes) as server:
        try:
            address = next(word for word in server.stdout.readline().split() if "://" in word)
            next(line for line in server.stdout if "read ahead in" in line)
            threading.Thread(target=server.stdout.read, daemon=True).start()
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
        "triangles": "/triangles",
        "incurred triangles": "/triangles?kind=incurred",
        "a scheme's account": "/schemes?product=BANKLOAN",
        "two runs compared": "/compare",
        "a later page of movers": movers,
    }


def _show(work: str, large: Cost, small: Cost) -> None:
    ratio = large.seconds / small.seconds
    figure = f"{1000 * large.seconds:,.0f} ms / {1000 * small.seconds:,.0f} ms = {ratio:.2f}×"
    show(f"console: {work}", figure, "≤ 2×", ratio <= 2)


def _first_visits(large: Path, small: Path) -> list[list[Cost]]:
    costs = []
    for db in (large, small):
        with _serving(db) as client:
            client.get("/runs").raise_for_status()  # Compiles the templates.
            costs.append([_fetch(client, path) for path in _FIRST_VISITS.values()])
    return costs


def console(n: int, repeats: int) -> None:
    large, small = fresh(n), fresh(1000)
    for db in (large, small):
        for month in (_OLDER, _OLD, MONTH):
            seriatim(db, "month-end", month, "--no-reports")
    start = time.perf_counter()
    with _serving(large) as one:
        show("console: start-up and reading ahead", f"{time.perf_counter() - start:.1f} s")
        with _serving(small) as other:
            pages = [(client, _pages(client)) for client in (one, other)]
            for name in pages[0][1]:
                work = (partial(_fetch, client, paths[name]) for client, paths in pages)
                _show(name, *medians(5 * repeats, *work))
    rounds = [_first_visits(large, small) for _ in range(repeats)]
    for place, name in enumerate(_FIRST_VISITS):
        seconds = (median(costs[side][place].seconds for costs in rounds) for side in (0, 1))
        _show(f"first visit: {name}", *(Cost(each, 0) for each in seconds))
