"""What to write in place of a keyword that fastpdip does not have."""

from __future__ import annotations

import difflib
from collections.abc import Sequence


def for_keyword(name: str, known: Sequence[str]) -> str:
    nearest = difflib.get_close_matches(name, known, 1)
    return f"the nearest is {nearest[0]!r}" if nearest else "no known name is near it"
