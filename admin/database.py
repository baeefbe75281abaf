"""Opening the database, and its transactions and locks."""

import re
import sqlite3
import threading
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

from sqlalchemy import (
    URL,
    Connection,
    Engine,
    NullPool,
    create_engine,
    event,
    func,
    make_url,
    select,
    text,
)
from sqlalchemy.exc import ArgumentError, DBAPIError

from valuation.errors import SeriatimError

# How long a writer waits for another to finish.
_PATIENCE_SECONDS = 120
# Long enough that another process's glance at a job's lock does not turn the job away.
_GLANCE_SECONDS = 0.25
# PostgreSQL's advisory locks are numbers. On SQLite the job's is a file beside the database.
_JOB_LOCK, _WRITE_LOCK = zlib.crc32(b"seriatim books"), zlib.crc32(b"seriatim write")
LOCK_SUFFIX = ".books.lock"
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


def _open_file(path: Path, read_only: bool) -> sqlite3.Connection:
    connection = sqlite3.connect(
        f"file:{quote(path.as_posix())}?mode={'ro' if read_only else 'rwc'}",
        uri=True,
        timeout=_PATIENCE_SECONDS,
        # The driver's own transactions would let DDL escape a rollback.
        isolation_level=None,
    )
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA recursive_triggers = ON")
    connection.execute("PRAGMA cache_size = -65536")
    return connection


def _begin_sqlite(connection: Connection) -> None:
    writes = connection.get_execution_options().get("writes")
    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")


def _set_up_session(read_only: bool, connection: Any, _: Any) -> None:
    connection.execute("SET DateStyle = ISO")
    connection.execute("SET client_encoding = UTF8")
    connection.execute("SET extra_float_digits = 1")
    if read_only:
        connection.execute("SET default_transaction_read_only = on")
    connection.commit()


@lru_cache(maxsize=8)
def _engine(url: URL, read_only: bool) -> Engine:
    """An engine holds no connection, but keeps the statements that it has compiled."""
    if url.drivername == "sqlite":
        creator = partial(_open_file, Path(str(url.database)), read_only)
        engine = create_engine(url, creator=creator, poolclass=NullPool)
        event.listen(engine, "begin", _begin_sqlite)
    else:
        engine = create_engine(url, poolclass=NullPool)
        event.listen(engine, "connect", partial(_set_up_session, read_only))
    return engine


class Database:
    """A SQLite file or a PostgreSQL database. Printing it never shows a password."""

    def __init__(self, target: str, *, read_only: bool = False) -> None:
        self.url, self.read_only = _url(target), read_only
        self.path = Path(str(self.url.database)) if self.url.drivername == "sqlite" else None
        self.engine = _engine(self.url, read_only)
        # By thread, the connection that serves one transaction of a job after another.
        self._jobs: dict[int, Connection] = {}

    def __str__(self) -> str:
        public = self.url.set(drivername="postgresql", query={})
        return str(self.path or public.render_as_string(hide_password=True))

    @contextmanager
    def _connection(self, *, writes: bool) -> Iterator[Connection]:
        kept = self._jobs.get(threading.get_ident())
        opened = nullcontext(kept) if kept and not kept.in_transaction() else self.engine.connect()
        with opened as connection:
            connection.execution_options(writes=writes)
            if not self.path:
                level = "READ COMMITTED" if writes else "REPEATABLE READ"
                connection.execution_options(isolation_level=level)
            yield connection

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One consistent view, whatever is written meanwhile."""
        with self._connection(writes=False) as connection, closing(connection.begin()):
            yield connection

    @contextmanager
    def write(self, *, alone: bool = True) -> Iterator[Connection]:
        """One transaction. Those that are `alone` commit one at a time, as batches must."""
        with self._connection(writes=True) as connection, connection.begin():
            if alone and not self.path:
                connection.execute(select(func.pg_advisory_xact_lock(_WRITE_LOCK)))
            yield connection

    @contextmanager
    def job(self) -> Iterator[None]:
        """Be the only process that values, posts or closes. The lock dies with the process.

        One job may call another.
        """
        thread = threading.get_ident()
        if thread in self._jobs:
            yield
            return
        with self._file_lock() if self.path else self._session_lock() as granted:
            if not granted:
                raise Busy(
                    f"another process is already running a job on {self}; wait for it to finish"
                )
            self._jobs[thread] = self.engine.connect()
            try:
                yield
            finally:
                self._jobs.pop(thread).close()

    def job_is_running(self) -> bool:
        """Whether any process holds the job's lock. It needs no right to write."""
        if not self.path:
            held = text(
                "SELECT count(*) FROM pg_locks JOIN pg_database ON pg_database.oid = database "
                "WHERE datname = current_database() AND locktype = 'advisory' AND granted "
                "AND classid = 0 AND objid::bigint = :number"
            )
            with self.read() as connection:
                return bool(connection.scalar(held, {"number": _JOB_LOCK}))
        if not (file := self._lock_file()).exists():
            return False
        with closing(sqlite3.connect(f"{file.as_uri()}?mode=ro", uri=True, timeout=0)) as lock:
            return not _unless_busy(lock, "PRAGMA schema_version")

    def _lock_file(self) -> Path:
        assert self.path
        return Path(f"{self.path.resolve()}{LOCK_SUFFIX}")

    @contextmanager
    def _file_lock(self) -> Iterator[bool]:
        # A job of several transactions cannot hold the database's own lock between them.
        lock = sqlite3.connect(self._lock_file(), timeout=_GLANCE_SECONDS, isolation_level=None)
        with closing(lock):
            yield _unless_busy(lock, "PRAGMA journal_mode = OFF", "BEGIN EXCLUSIVE")

    @contextmanager
    def _session_lock(self) -> Iterator[bool]:
        with self.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as session:
            try:
                yield bool(session.scalar(select(func.pg_try_advisory_lock(_JOB_LOCK))))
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
