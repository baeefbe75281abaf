"""The `study` commands."""

import typer

from jobs.commands.studies import book, fund, mortality_table, mortgage, scheme, trade_credit

app = typer.Typer(no_args_is_help=True)
for module in (mortality_table, book, scheme, fund, mortgage, trade_credit):
    app.add_typer(module.app)
