"""The `quote` commands."""

import typer

from jobs.commands.quotes import annuity, contingent, creditor, linked, loan, savings

app = typer.Typer(no_args_is_help=True)
for module in (savings, annuity, linked, loan, creditor, contingent):
    app.add_typer(module.app)
