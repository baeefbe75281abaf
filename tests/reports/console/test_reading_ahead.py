import pytest

from admin.upgrade import open_database
from jobs.console import site_of
from jobs.settings import Settings
from reports.console.pages.comparing import compare
from reports.console.pages.policies import search
from reports.console.pages.triangles import triangles
from reports.console.reading_ahead import read_ahead
from reports.queries import movers
from reports.queries import search as searching
from reports.queries import triangles as claims
from reports.queries.paging import Window


def test_pages_that_were_read_ahead_read_no_whole_table_again(changing, monkeypatch):
    for month in ("2024-11", "2024-12"):
        changing.run("month-end", month, "--no-reports")
    site = site_of(open_database(changing.db, read_only=True), Settings())
    with site.visit(Window("", 5)) as visit:
        read_ahead(visit)
        for module, reading in ((movers, "_read"), (searching, "_build"), (claims, "histories")):
            monkeypatch.setattr(module, reading, lambda *_, **__: 1 / 0)
        assert compare(visit, against="2024-12").tables[1].rows
        assert search(visit, "smith").tables[0].rows
        assert triangles(visit, kind="incurred", grain="quarter").tables[0].rows
        with pytest.raises(ZeroDivisionError):
            compare(visit, against="2024-11")
    site.library.close()
