"""The only place that asks what time it is, and who is there."""

import getpass
import os
from datetime import UTC, date, datetime, tzinfo

from admin.batches import Stamp


def login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        # A container's user often has a number and no name.
        return f"uid {os.getuid()}"


def stamp() -> Stamp:
    return Stamp(login(), datetime.now(UTC).replace(tzinfo=None))


def today(zone: tzinfo | None = None) -> date:
    return stamp().time.replace(tzinfo=UTC).astimezone(zone).date()
