import re
import shlex
import shutil
import tomllib

from pydantic import BaseModel

from jobs.settings import Settings
from tests.support import BOOK, ROOT, invoke

RUNBOOK = (ROOT / "docs/operations.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", RUNBOOK, re.DOTALL)


def settings_of(model, within=""):
    for name, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from settings_of(type(field.default), f"{name}.")
        else:
            yield within + name


def test_the_runbooks_commands_run_in_order():
    shutil.copytree(BOOK, "book")
    commands = "".join(blocks("sh")).splitlines()
    assert commands
    for command in commands:
        # The workbooks take most of the time, and have tests of their own.
        quick = ["--no-reports"] if command.split()[1] in ("month-end", "close") else []
        result = invoke(*shlex.split(command)[1:], *quick)
        assert result.code == 0, (command, result.err)


def test_the_runbook_lists_every_setting():
    listed = re.findall(r"^\| `([\w.]+)` \|", RUNBOOK.partition("## Settings")[2], re.MULTILINE)
    assert sorted(listed) == sorted(settings_of(Settings))
    assert Settings.model_validate(tomllib.loads(*blocks("toml"))).schedule.holidays
