"""Listening, and reading the latest month ahead of those who will ask about it."""

import os
import socket
import threading
import time

import uvicorn

from reports.console.guard import Guard, bracketed, log
from reports.console.pages import READ_AHEAD
from reports.console.visit import Site
from reports.queries.paging import Window
from reports.queries.search import word_index
from valuation.errors import SeriatimError

_SECONDS_BETWEEN_LOOKS = 30


def listen(address: str, port: int) -> tuple[socket.socket, str]:
    """The socket, and its address for a browser."""
    family, host = socket.AF_INET6 if ":" in address else socket.AF_INET, bracketed(address)
    try:
        listener = socket.create_server((address, port), family=family)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise SeriatimError(
            f"cannot listen on {host}:{port}: {cause}; check console.address, or try another --port"
        ) from None
    # Connections inherit this. Without it, a page can wait 40 ms behind its own headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener, f"http://{host}:{listener.getsockname()[1]}/"


def read_ahead(site: Site) -> None:
    """Fill the memo with what takes longer on a larger book. Quick if nothing has changed."""
    with site.visit(Window("", 1)) as visit:
        word_index(visit.connection, visit.memo)
        for view in READ_AHEAD if visit.latest else ():
            view(visit)


def _keep_reading_ahead(site: Site) -> None:
    while True:
        try:
            read_ahead(site)
        except Exception as error:
            # The page that needs it will fail in the same way, and say so to its reader.
            log.warning("could not read ahead: %s", getattr(error, "orig", error))
        time.sleep(_SECONDS_BETWEEN_LOOKS)


def run(app: Guard, site: Site, listener: socket.socket) -> None:
    """Until interrupted."""
    threading.Thread(target=_keep_reading_ahead, args=(site,), daemon=True).start()
    config = uvicorn.Config(
        app,
        # The guard must see who really connected.
        proxy_headers=False,
        ws="none",
        server_header=False,
        access_log=False,
        log_level="warning",
        timeout_graceful_shutdown=5,
    )
    uvicorn.Server(config).run([listener])
