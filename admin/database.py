"""Opening the database, and its transactions and locks."""

import re
import sqlite3
import threading
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from sqlalchemy import URL, Connection, NullPool, create_engine, event, func, make_url, select, text
from sqlalchemy.exc import ArgumentError, DBAPIError

from valuation.errors import SeriatimError

# How long a writer waits for another to finish.
_PATIENCE_SECONDS = 120
# Long enough that another process's glance at a job's lock does not turn the job away.
_GLANCE_SECONDS = 0.25
# A mistyped URL or a libpq connection string, which must not be taken for a file's name.
_NOT_A_PATH = re.compile(r"^postgres(ql)?(\+\w+)?(:|//)|^[^/\\:]{2,}:.*@|\bpassword\s*=", re.I)


class Busy(SeriatimError):
    """Another process is running the job."""


def _url(target: str) -> URL:
    # The text may hold a password, so it is not repeated.
    unreadable = SeriatimError(
        "the database URL cannot be read; expected postgresql://USER@HOST/NAME or a file's path. "
        "In a password, write @ as %40"
    )
    if "://" not in target:
        if _NOT_A_PATH.search(target):
            raise unreadable
        return URL.create("sqlite", database=str(Path(target).expanduser().absolute()))
    try:
        url = make_url(target)
    except (ArgumentError, ValueError):
        raise unreadable from None
    if url.password and "@" in target.partition("@")[2]:
        # The rest of the password would be taken for the host, and so appear in messages.
        raise unreadable
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return _url(str(url.database))
    raise SeriatimError("the database must be a SQLite file or a postgresql:// URL")


def _lock_number(name: str) -> int:
    return zlib.crc32(f"seriatim {name}".encode())


class Database:
    """A SQLite file or a PostgreSQL database. Printing it never shows a password."""

    def __init__(self, target: str, *, read_only: bool = False) -> None:
        self.url, self.read_only = _url(target), read_only
        self.path = Path(str(self.url.database)) if self.url.drivername == "sqlite" else None
        self._jobs: set[tuple[int, str]] = set()
        if self.path:
            self.engine = create_engine(self.url, creator=self._open_file, poolclass=NullPool)
            event.listen(self.engine, "begin", _begin_sqlite)
        else:
            self.engine = create_engine(self.url, poolclass=NullPool)
            event.listen(self.engine, "connect", self._set_up_session)

    def __str__(self) -> str:
        public = self.url.set(drivername="postgresql", query={})
        return str(self.path or public.render_as_string(hide_password=True))

    def _open_file(self) -> sqlite3.Connection:
        assert self.path
        mode = "ro" if self.read_only else "rwc"
        connection = sqlite3.connect(
            f"file:{quote(self.path.as_posix())}?mode={mode}",
            uri=True,
            timeout=_PATIENCE_SECONDS,
            # The driver's own transactions would let DDL escape a rollback.
            isolation_level=None,
        )
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA recursive_triggers = ON")
        connection.execute("PRAGMA cache_size = -65536")
        return connection

    def _set_up_session(self, connection: Any, _: Any) -> None:
        connection.execute("SET DateStyle = ISO")
        connection.execute("SET client_encoding = UTF8")
        connection.execute("SET extra_float_digits = 1")
        if self.read_only:
            connection.execute("SET default_transaction_read_only = on")
        connection.commit()

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One consistent view, whatever is written meanwhile."""
        with self.engine.connect() as connection:
            if not self.path:
                connection.execution_options(isolation_level="REPEATABLE READ")
            connection.begin()
            yield connection

    @contextmanager
    def write(self, *, alone: bool = True) -> Iterator[Connection]:
        """One transaction. Those that are `alone` commit one at a time, as batches must."""
        with self.engine.connect().execution_options(writes=True) as connection, connection.begin():
            if alone and not self.path:
                connection.execute(select(func.pg_advisory_xact_lock(_lock_number("write"))))
            yield connection

    @contextmanager
    def job(self, name: str = "books") -> Iterator[None]:
        """Be the only process running this job. The lock dies with the process.

        The jobs that value, post or close share the default name, as each depends on the others.
        One of them may call another.
        """
        holder = (threading.get_ident(), name)
        if holder in self._jobs:
            yield
            return
        with (self._file_lock if self.path else self._session_lock)(name) as granted:
            if not granted:
                raise Busy(
                    f"another process is already running a job on {self}; wait for it to finish"
                )
            self._jobs.add(holder)
            try:
                yield
            finally:
                self._jobs.remove(holder)

    def job_is_running(self, name: str = "books") -> bool:
        """Whether any process holds the job's lock. It needs no right to write."""
        if not self.path:
            held = text(
                "SELECT count(*) FROM pg_locks JOIN pg_database ON pg_database.oid = database "
                "WHERE datname = current_database() AND locktype = 'advisory' AND granted "
                "AND classid = 0 AND objid::bigint = :number"
            )
            with self.read() as connection:
                return bool(connection.scalar(held, {"number": _lock_number(name)}))
        if not (file := self._lock_file(name)).exists():
            return False
        with closing(sqlite3.connect(f"{file.as_uri()}?mode=ro", uri=True, timeout=0)) as lock:
            return not _unless_busy(lock, "PRAGMA schema_version")

    def _lock_file(self, name: str) -> Path:
        assert self.path
        return Path(f"{self.path.resolve()}.{name}.lock")

    @contextmanager
    def _file_lock(self, name: str) -> Iterator[bool]:
        # A job of several transactions cannot hold the database's own lock between them.
        lock = sqlite3.connect(self._lock_file(name), timeout=_GLANCE_SECONDS, isolation_level=None)
        with closing(lock):
            yield _unless_busy(lock, "PRAGMA journal_mode = OFF", "BEGIN EXCLUSIVE")

    @contextmanager
    def _session_lock(self, name: str) -> Iterator[bool]:
        with self.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as session:
            try:
                yield bool(session.scalar(select(func.pg_try_advisory_lock(_lock_number(name)))))
            finally:
                # Closing the session frees the lock too, but only some moments later.
                with suppress(DBAPIError):
                    session.execute(select(func.pg_advisory_unlock_all()))


def _unless_busy(lock: sqlite3.Connection, *statements: str) -> bool:
    try:
        for statement in statements:
            lock.execute(statement)
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        return False
    return True


def _begin_sqlite(connection: Connection) -> None:
    writes = connection.get_execution_options().get("writes")
    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
