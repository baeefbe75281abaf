"""The `study` commands. Each area has a module with an `app` of its own, added here."""

import typer

app = typer.Typer(help="Actuarial studies. They store nothing.", no_args_is_help=True)
