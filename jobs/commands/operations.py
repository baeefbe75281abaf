"""Commands that keep the system running."""

from typing import Annotated

import typer

from jobs.commands.options import Db

app = typer.Typer()


@app.command()
def backup(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A new file, or an earlier backup.")],
    db: Db = None,
) -> None:
    """Copy the database to one file, while it is in use."""
    from admin.backup import back_up
    from admin.database import Database
    from jobs.progress import progress_bar
    from jobs.settings import connect

    target = Database(file).path
    if target is None:
        raise typer.BadParameter("a backup is a file; `restore` fills a PostgreSQL database")
    database, _ = connect(db, read_only=True)
    with progress_bar() as progress:
        back_up(database, target, progress)
    print(f"Backed up {database} to {target}.")


@app.command()
def restore(
    source: Annotated[str, typer.Argument(help="A backup, or the path or URL of a database.")],
    db: Db = None,
) -> None:
    """Fill a new database from a backup, or move one to PostgreSQL."""
    from admin import backup
    from admin.database import Database
    from jobs.progress import progress_bar
    from jobs.settings import load_settings

    target = Database(load_settings().target(db))
    with progress_bar() as progress:
        rows = backup.restore(source, target, progress)
    print(f"Copied {rows:,} rows from {Database(source)} to {target}; every table's count agrees.")
