"""The `seriatim` command."""

import atexit
import gc
import os
import sys

import typer

from jobs.commands import (
    books,
    checking,
    data,
    demo,
    operations,
    payments,
    queries,
    quotes,
    records,
    serve,
    study,
    triangles,
    valuing,
)
from jobs.failures import plainly

app = typer.Typer(
    help="Policy administration and reserving, policy by policy.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for module in (
    demo,
    data,
    records,
    valuing,
    books,
    payments,
    queries,
    triangles,
    checking,
    operations,
    serve,
):
    app.add_typer(module.app)
app.add_typer(quotes.app, name="quote")
app.add_typer(study.app, name="study")


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        # Collecting garbage while libraries load, and again at exit, costs a short job dearly.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    try:
        app(arguments, prog_name="seriatim")
    except Exception as error:
        message = plainly(error)
        if message is None or os.environ.get("SERIATIM_DEBUG"):
            raise
        print(f"error: {message}", file=sys.stderr)
        sys.exit(1)
