"""The `quote` commands, and the two studies that take their basis in the same way."""

import typer

from jobs.commands.quotes import contingent, creditor, policies

app = typer.Typer(
    help="Price a policy or a loan, on a product or on options alone. Quotes store nothing.",
    no_args_is_help=True,
)
for module in (policies, creditor, contingent):
    app.add_typer(module.app)
