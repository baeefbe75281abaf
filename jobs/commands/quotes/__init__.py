"""The `quote` commands, and the two studies that take their basis in the same way."""

import typer

from jobs.commands.quotes import contingent, creditor, policies

app = typer.Typer(no_args_is_help=True)
for module in (policies, creditor, contingent):
    app.add_typer(module.app)
