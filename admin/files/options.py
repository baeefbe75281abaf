"""What the user says about a file that the file does not say for itself."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Literal

from valuation.errors import SeriatimError

DateOrder = Literal["dmy", "mdy", "ymd"]


@dataclass(frozen=True)
class ReadOptions:
    """`today` places two-digit years. `mapping` goes from a file's heading to our column."""

    today: date
    kind: str | None = None
    name: str | None = None
    column: str | None = None
    date_order: DateOrder | None = None
    decimal: str | None = None
    encoding: str | None = None
    mapping: Mapping[str, str] = field(default_factory=dict)


def load_mapping(path: Path) -> dict[str, str]:
    """Read a TOML file of lines such as `"Loan no." = "policy_id"`."""
    try:
        mapping = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise SeriatimError(f"{path}: cannot read the column mapping: {error}") from error
    return mapping
