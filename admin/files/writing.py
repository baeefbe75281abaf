"""Writing a file whole or not at all."""

import os
from pathlib import Path

from valuation.errors import SeriatimError


def write_whole(path: Path, data: bytes) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(data)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise SeriatimError(f"{path}: cannot be written: {error.strerror}") from error
