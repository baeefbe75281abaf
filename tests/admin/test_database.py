import zipfile

import pytest
from sqlalchemy import make_url

from admin.database import Busy, Database
from tests.databases import contents
from tests.support import BOOK, Office
from valuation.errors import SeriatimError

SECRET = "hunter2"


def with_password(url, **changes):
    """The throw-away server takes any password. One that is given to the tests has its own."""
    url = make_url(url)
    url = url.set(password=url.password or SECRET, **changes)
    return url.render_as_string(
        hide_password=False
    ), SECRET if url.password == SECRET else f":{url.password}@"


def text_of(path):
    if not zipfile.is_zipfile(path):
        return path.read_bytes()
    with zipfile.ZipFile(path) as workbook:
        return b"".join(map(workbook.read, workbook.namelist()))


def test_a_password_reaches_no_output_log_or_file(postgres_url, tmp_path):
    url, password = with_password(postgres_url)
    office = Office(url, tmp_path)
    office.settings("audit_policies = 8")
    results = [
        office.attempt("status"),
        office.run("init"),
        office.run("import", BOOK),
        office.run("month-end", "2025-11"),
        office.attempt("month-end", "2026-09"),
        office.run("backup", "copy.db"),
        office.attempt("backup", url),
        office.attempt("restore", url),
        office.attempt("status"),
        Office("moved.db", tmp_path).run("restore", url),
        Office(with_password(url, database="absent")[0], tmp_path).attempt("schedule", "--once"),
    ]
    with office.database().job():
        results.append(office.attempt("nightly"))
    said = "".join(result.out + result.err for result in results)
    assert said.count(":***@") >= 6
    assert password not in said + repr(contents(office))
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert any(path.suffix == ".xlsx" for path in files)
    assert not [path for path in files if password.encode() in text_of(path)]


@pytest.mark.parametrize(
    "target",
    [
        f"postgresql://clerk:a@{SECRET}@localhost/books",
        f"postgresql://clerk:{SECRET}@localhost:port/books",
        f"postgresql://clerk:{SECRET}/books",
        f"postgresql:/clerk:{SECRET}@localhost/books",
        f"clerk:{SECRET}@localhost/books",
        f"host=localhost password={SECRET}",
        f"mysql://clerk:{SECRET}@localhost/books",
    ],
)
def test_a_mistyped_url_is_refused_without_being_repeated(target):
    with pytest.raises(SeriatimError) as refusal:
        Database(target)
    assert SECRET not in str(refusal.value)


def test_a_password_given_as_a_parameter_is_not_shown():
    database = Database(f"postgresql://clerk@localhost/books?password={SECRET}")
    assert str(database) == "postgresql://clerk@localhost/books"


def test_a_job_may_call_another_but_no_one_else_may_start(either):
    mine, theirs = either.database(), either.database()
    assert not theirs.job_is_running()
    with mine.job():
        with mine.job():
            pass
        assert theirs.job_is_running()
        with pytest.raises(Busy), theirs.job():
            pass
    assert not theirs.job_is_running()


def test_a_job_that_fails_frees_the_lock_at_once(either):
    with pytest.raises(ZeroDivisionError), either.database().job():
        _ = 1 / 0
    assert not either.database().job_is_running()
