"""Users' codes as parts of file names."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable

_LONGEST = 60


def file_stems(codes: Iterable[str]) -> dict[str, str]:
    """A stem for each code that is safe and distinct on any file system.

    A code that had to be changed, or that differs from another only in case, gains a short hash.
    """
    plain = {code: re.sub(r"[^A-Za-z0-9_.-]", "_", code)[:_LONGEST] for code in codes}
    uses = Counter(code.lower() for code in plain)
    return {
        code: stem
        if stem == code and uses[code.lower()] == 1
        else f"{stem}~{hashlib.sha256(code.encode()).hexdigest()[:8]}"
        for code, stem in plain.items()
    }
