"""The command that proves a stored run."""

import typer

from jobs.commands.options import Db, Month
from jobs.commands.output import say

app = typer.Typer()


@app.command()
def verify(month: Month, db: Db = None) -> None:
    """Value the month again from the data as then known; exit 1 on any difference."""
    from admin.runs import current_run
    from jobs.progress import progress_bar
    from jobs.settings import connect
    from jobs.verify import verify_run
    from valuation.months import month_name

    database, settings = connect(db, read_only=True)
    with database.read() as connection, progress_bar() as progress:
        run = current_run(connection, month)
        verdict = verify_run(connection, run, settings.policies_at_a_time, progress)
    name = f"{month_name(month)} ({run.state} run {run.run_id}, batches 1 to {run.last_batch_id})"
    if not verdict.differences:
        print(f"{name}: all {verdict.rows_compared:,} stored rows are reproduced.")
        return
    print(*verdict.examples, sep="\n")
    say(f"{name}: {verdict.differences:,} of the rows differ.")
    if verdict.revised_methods:
        say(
            f"The method for {' and '.join(verdict.revised_methods)} policies has been corrected "
            f"since Seriatim {run.program_version} made this run"
            + (
                ", and only their figures differ."
                if verdict.only_revised
                else ", but others differ too."
            )
        )
    raise typer.Exit(1)
