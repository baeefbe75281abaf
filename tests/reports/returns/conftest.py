import pytest

from tests.reports.small_book import FILES


@pytest.fixture
def small(office):
    office.load(**FILES)
    return office
