"""Telling someone that a job failed."""

import logging
import os
import subprocess
from collections.abc import Sequence

log = logging.getLogger("seriatim")
_PATIENCE_SECONDS = 60
# The system limits the size of a variable. Standard input has the whole message.
_VARIABLE_LENGTH = 2000


def alert(command: Sequence[str], job: str, period: str, message: str) -> None:
    """Log the failure and pass it to the user's command. No shell sees the message."""
    text = f"{job} {period}".strip() + f" failed: {message}"
    log.error("%s", text)
    if not command:
        return
    facts = {
        "SERIATIM_JOB": job,
        "SERIATIM_PERIOD": period,
        "SERIATIM_MESSAGE": message[:_VARIABLE_LENGTH],
    }
    try:
        code = subprocess.run(
            command,
            input=f"{text}\n".encode(errors="backslashreplace"),
            env=os.environ | facts,
            timeout=_PATIENCE_SECONDS,
        ).returncode
        trouble = f"ended with status {code}" if code else None
    except subprocess.TimeoutExpired:
        trouble = f"was stopped after {_PATIENCE_SECONDS} seconds"
    except (OSError, ValueError) as error:
        trouble = f"cannot be run: {getattr(error, 'strerror', error)}"
    if trouble:
        # Its arguments may hold a secret, so only the program is named.
        log.error("the on_failure command %s %s", command[0], trouble)
