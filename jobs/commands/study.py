"""The `study` commands. Each area has a module with an `app` of its own, added here."""

import typer

from jobs.commands import book_studies, mortality_table, mortgage, trade_credit
from jobs.commands.quotes import scheme_and_fund

app = typer.Typer(no_args_is_help=True)
app.add_typer(mortality_table.app)
app.add_typer(book_studies.app)
app.add_typer(mortgage.app)
app.add_typer(trade_credit.app)
app.add_typer(scheme_and_fund.app)
