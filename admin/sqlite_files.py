"""SQLite files as wholes.

A database in use keeps a write-ahead log, so that readers and a writer do not block each other.
A backup keeps none, so that it is one file that can be read anywhere.
"""

import sqlite3
from contextlib import closing
from pathlib import Path

from admin.atomic import replacing
from valuation.errors import SeriatimError


def _open(path: Path, mode: str) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode={mode}", uri=True, timeout=30))


def put_in_use(path: Path) -> None:
    with _open(path, "rwc") as connection:
        connection.execute("PRAGMA journal_mode = WAL")


def put_away(path: Path) -> None:
    with _open(path, "rw") as connection:
        connection.execute("PRAGMA journal_mode = DELETE")


def is_backup(path: Path) -> bool:
    """Whether this is a copy of a Seriatim database that nobody has worked in since."""
    try:
        with _open(path, "ro") as connection:
            connection.execute("SELECT version_num FROM alembic_version, batch_files LIMIT 1")
            return connection.execute("PRAGMA journal_mode").fetchone() != ("wal",)
    except sqlite3.DatabaseError:
        return False


def copy_sqlite(source: Path, target: Path) -> None:
    """Copy the file as it stood at one moment, whatever is being written to it."""
    with replacing(target) as draft:
        draft.write_bytes(b"")
        with _open(source, "ro") as live, _open(draft, "rw") as copy:
            live.backup(copy)
            (verdict,) = copy.execute("PRAGMA quick_check(1)").fetchone()
        if verdict != "ok":
            raise SeriatimError(f"{source} is damaged, so no copy was kept: {verdict}")
        put_away(draft)
