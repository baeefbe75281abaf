"""Copies of a database that is in use."""

import sqlite3
from contextlib import closing
from pathlib import Path

from admin.atomic import replacing


def copy_sqlite(source: Path, target: Path) -> None:
    with (
        replacing(target) as draft,
        closing(sqlite3.connect(source)) as live,
        closing(sqlite3.connect(draft)) as copy,
    ):
        live.backup(copy)
