"""The command that starts the web console."""

from typing import Annotated

import typer

from jobs.commands.options import Db

app = typer.Typer()


@app.command()
def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 8000,
    db: Db = None,
) -> None:
    """Serve the read-only web console, until stopped."""
    from jobs.console import serve_console

    serve_console(db, port)
