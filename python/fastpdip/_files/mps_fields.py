"""The words and numbers of one MPS line, in free or fixed form."""

from __future__ import annotations

import math
import re

# Fortran writes D for E, and drops the letter before a three-digit exponent.
_FORTRAN_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[dD]([-+]?\d+)|([-+]\d{3}))")
_FIXED_FIELDS = (0, 3), (4, 12), (14, 22), (22, 39), (39, 47), (47, None)


def fixed_fields(line: str) -> list[str]:
    """By column, so that names may hold spaces."""
    line = line.expandtabs()
    if line[3:4].strip() or line[12:14].strip():
        raise ValueError("does not keep to the columns of fixed form")
    fields = [field for start, end in _FIXED_FIELDS if (field := line[start:end].strip())]
    # Columns 73 and on may hold a card number.
    if len(line) > 72 and not line[61:72].strip():
        return fixed_fields(line[:61])
    if not fields:
        raise ValueError("has nothing but a card number")
    return fields


def number(text: str, may_be_infinite: bool = False) -> float:
    try:
        value = float(text)
    except ValueError:
        match = _FORTRAN_NUMBER.fullmatch(text)
        if match is None:
            hint = "; write a decimal point, and no thousands separator" if "," in text else ""
            raise ValueError(f"{text!r} is not a number{hint}") from None
        value = float(f"{match[1]}e{match[2] or match[3]}")
    if "_" in text or math.isnan(value):
        raise ValueError(f"{text!r} is not a number")
    if math.isinf(value) and not may_be_infinite:
        raise ValueError(f"the coefficient {text!r} is infinite")
    return value
