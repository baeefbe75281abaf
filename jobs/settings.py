"""seriatim.toml in the working folder."""

import os
import tomllib
from pathlib import Path

from pydantic import Field, ValidationError

from admin.database import Database
from admin.upgrade import open_database
from admin.validation import describe
from reports.options import ReportOptions
from valuation.errors import SeriatimError

SETTINGS_FILE = Path("seriatim.toml")


class Settings(ReportOptions):
    db: str = "seriatim.db"
    # Reports go to a folder for each month inside this one.
    out: str = "out"
    year_end_month: int = Field(default=12, ge=1, le=12)
    keep_drafts: int = Field(default=3, ge=1)
    policies_at_a_time: int = Field(default=250_000, ge=1)

    def year_end_before(self, month: int) -> int:
        return month - 1 - (month - self.year_end_month) % 12

    def target(self, db: str | None) -> str:
        """The database named by --db, else SERIATIM_DB, else the settings."""
        return db or os.environ.get("SERIATIM_DB") or self.db


def load_settings(path: Path = SETTINGS_FILE) -> Settings:
    if not path.exists():
        return Settings()
    try:
        return Settings.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except ValidationError as error:
        problems = (f"{path}: {describe(Settings, found)}" for found in error.errors())
        raise SeriatimError("\n".join(problems)) from None
    except (OSError, ValueError) as error:
        raise SeriatimError(f"{path} cannot be read: {error}") from None


def connect(db: str | None, *, read_only: bool = False) -> tuple[Database, Settings]:
    """What nearly every command starts with."""
    settings = load_settings()
    return open_database(settings.target(db), read_only=read_only), settings
