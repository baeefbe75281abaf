"""Publishing a run's reports where the user wants them."""

from pathlib import Path

from admin.database import Database
from admin.runs import Run, closed_months
from jobs.settings import Settings
from reports.manifest import MANIFEST, read_manifest
from reports.publish import publish
from valuation.months import month_name


def report_folder(month: int, settings: Settings, out: Path | None = None) -> Path:
    return out or Path(settings.out).expanduser() / month_name(month)


def write_reports(
    database: Database,
    run: Run,
    settings: Settings,
    out: Path | None = None,
    *,
    audit_all: bool = False,
) -> str:
    """Publish the run, unless it is a draft of a closed month. Gives what to tell the user."""
    with database.read() as connection:
        superseded = run.state != "closed" and run.month in closed_months(connection)
    if superseded:
        return (
            f"{month_name(run.month)} is closed, so its final reports stand "
            "and none were written for this draft."
        )
    if audit_all:
        settings = settings.model_copy(update={"audit_all": True})
    folder = report_folder(run.month, settings, out)
    names = "".join(f"\n  {path.name}" for path in publish(database, run, folder, settings))
    manifest = read_manifest(folder / MANIFEST) or {}
    warnings = "".join(f"warning: {text}\n" for text in manifest.get("warnings", ()))
    state = "final" if run.state == "closed" else run.state
    return f"{warnings}The {state} reports are in {folder}:{names}"
