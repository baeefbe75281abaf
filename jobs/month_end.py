"""The month-end job: value the book and store a draft run."""

from collections.abc import Iterator
from importlib.metadata import version

from sqlalchemy import Connection

from admin.batches import last_batch, next_number
from admin.database import Database
from admin.runs import Run, all_runs, current_runs, prune_drafts
from admin.schema.runs import runs
from jobs import clock
from jobs.progress import Progress, silent
from jobs.settings import Settings
from jobs.valuing.plan import Plan, make_plan
from jobs.valuing.ranges import store_rows, value_range
from jobs.valuing.totals import conclude
from valuation.errors import SeriatimError
from valuation.families import FAMILIES
from valuation.months import month_name
from valuation.reserving import Summary


def _begin(connection: Connection, month: int, trial: bool, settings: Settings) -> tuple[int, Plan]:
    batch, previous = last_batch(connection), current_runs(connection).get(month - 1)
    plan = make_plan(connection, month, batch, settings.year_end_before(month), previous)
    if not plan.bases:
        raise SeriatimError("there is nothing to value yet; run `seriatim import` first")
    run_id, stamp = next_number(connection, runs.c.run_id), clock.stamp()
    connection.execute(
        runs.insert().values(
            run_id=run_id,
            month=month,
            trial=trial,
            last_batch_id=batch,
            previous_run_id=previous.run_id if previous else None,
            year_end=plan.year_end,
            program_version=version("seriatim"),
            method_versions={name: family.version for name, family in FAMILIES.items()},
            prepared_by=stamp.user,
            started_at=stamp.time,
        )
    )
    return run_id, plan


def _value_here(
    connection: Connection, run_id: int, plan: Plan, size: int, progress: Progress
) -> Iterator[dict[int, Summary]]:
    for first, end in plan.ranges(size):
        rows, summaries = value_range(connection, plan, first, end)
        store_rows(connection, run_id, rows)
        progress(f"Valuing {month_name(plan.month)}", end - 1, plan.last_key)
        yield summaries


def month_end(
    database: Database,
    month: int,
    settings: Settings,
    *,
    trial: bool = False,
    progress: Progress = silent,
) -> Run:
    """Store a run of the month, whole or not at all."""
    with database.job(), database.write(alone=False) as connection:
        run_id, plan = _begin(connection, month, trial, settings)
        parts = _value_here(connection, run_id, plan, settings.policies_at_a_time, progress)
        store_rows(connection, run_id, conclude(connection, plan, parts))
        finish = runs.update().where(runs.c.run_id == run_id)
        connection.execute(finish.values(finished_at=clock.stamp().time))
        prune_drafts(connection, month, settings.keep_drafts)
        return all_runs(connection)[run_id]
