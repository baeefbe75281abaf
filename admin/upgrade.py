"""Creating the schema, bringing it up to date, and refusing a database that is neither."""

from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, inspect, text

import migrations
from admin.backup import copy_sqlite
from admin.database import Database
from valuation.errors import SeriatimError

_FOLDER = Path(migrations.__file__).parent
# Read from the file names, because importing Alembic would slow every command.
REVISIONS = sorted(path.name[:4] for path in _FOLDER.glob("versions/[0-9]*.py"))


class Upgrade(NamedTuple):
    before: str | None
    after: str
    backup: Path | None


def _revision(database: Database, connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    revision = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if revision not in REVISIONS:
        raise SeriatimError(
            f"{database} has schema {revision}, which this version of Seriatim does not know; "
            "install a newer one"
        )
    return str(revision)


def open_database(target: str, *, read_only: bool = False) -> Database:
    """A database that exists and has the current schema."""
    database, revision = Database(target, read_only=read_only), None
    if database.path is None or database.path.is_file():
        with database.read() as connection:
            revision = _revision(database, connection)
    if revision is None:
        raise SeriatimError(f"there is no Seriatim database at {database}; run `seriatim init`")
    if revision != REVISIONS[-1]:
        raise SeriatimError(f"{database} has an older schema; run `seriatim init` to upgrade it")
    return database


def upgrade(database: Database, to: str = REVISIONS[-1]) -> Upgrade:
    """Create or migrate the schema in one transaction. A SQLite file is backed up first."""
    from alembic import command
    from alembic.config import Config

    if database.path:
        database.path.parent.mkdir(parents=True, exist_ok=True)
    with database.read() as connection:
        before = _revision(database, connection)
        if before is None and inspect(connection).get_table_names():
            raise SeriatimError(f"{database} holds another program's tables; use an empty database")
    if before == to:
        return Upgrade(before, to, None)

    backup = None
    if database.path and before:
        backup = database.path.with_name(f"{database.path.name}.schema-{before}.bak")
        copy_sqlite(database.path, backup)
    if database.path:
        with database.engine.connect() as connection:
            # So that readers and a writer do not block each other. It is kept in the file.
            connection.connection.cursor().execute("PRAGMA journal_mode = WAL")
    with database.write() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
        command.upgrade(config, to)
    return Upgrade(before, to, backup)
