"""JSON that reads back from either database exactly as it was written, so that it can be hashed."""

import hashlib
import json
import math
from datetime import date, time
from decimal import Decimal
from typing import Any
from uuid import UUID


def plain(value: Any) -> Any:
    """The value as JSON types. Dates and decimals become text."""
    return json.loads(json.dumps(value, default=_text), parse_float=_number, parse_constant=str)


def digest(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _text(value: Any) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Decimal | UUID):
        return str(value)
    raise TypeError(f"A {type(value).__name__} cannot be stored as JSON.")


def _number(text: str) -> float | int:
    # PostgreSQL's jsonb gives 1e+20 back as an integer and -0.0 as 0.0.
    number = float(text)
    return int(Decimal(text)) if math.fabs(number) >= 1e16 else number + 0.0
