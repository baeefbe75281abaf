"""The `seriatim` command."""

import os
import sys

import typer

from jobs.commands import books, checking, data, operations, queries, records, valuing
from valuation.errors import SeriatimError

app = typer.Typer(
    help="Policy administration and reserving, policy by policy.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for module in (data, records, valuing, books, queries, checking, operations):
    app.add_typer(module.app)


def _plainly(error: Exception) -> str | None:
    """What to tell the user of a failure that is not the program's own fault."""
    if isinstance(error, SeriatimError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory; nothing was written"
    # The driver's own message, as SQLAlchemy's would quote the statement and its data.
    cause = getattr(error, "orig", None) or error
    if type(cause).__module__.startswith(("sqlite3", "psycopg")):
        return f"the database failed: {str(cause).strip()}"
    return None


def main(arguments: list[str] | None = None) -> None:
    try:
        app(arguments, prog_name="seriatim")
    except Exception as error:
        message = _plainly(error)
        if message is None or os.environ.get("SERIATIM_DEBUG"):
            raise
        print(f"error: {message}", file=sys.stderr)
        sys.exit(1)
