"""The views. Each takes a visit and its parameters, and its docstring describes it in the API."""

from collections.abc import Callable

from reports.console.page import Page
from reports.console.pages.attention import checks, exceptions, warnings
from reports.console.pages.comparing import compare
from reports.console.pages.history import history
from reports.console.pages.movement import movement
from reports.console.pages.overview import overview
from reports.console.pages.policies import explain, policies, policy, search
from reports.console.pages.reserves import reserves
from reports.console.pages.runs import reports, runs
from reports.console.pages.schemes import schemes
from reports.console.pages.triangles import triangles

View = Callable[..., Page]
# The first is the front page.
VIEWS: list[View] = [
    overview,
    checks,
    warnings,
    exceptions,
    reserves,
    policies,
    policy,
    explain,
    search,
    movement,
    history,
    triangles,
    schemes,
    compare,
    runs,
    reports,
]
MENU = {
    "/": "Month-end",
    "/reserves": "Reserves",
    "/movement": "Movement",
    "/history": "Over time",
    "/triangles": "Triangles",
    "/schemes": "Schemes",
    "/compare": "Compare",
    "/runs": "Runs",
    "/reports": "Reports",
}
