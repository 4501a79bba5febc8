"""Numbers as people write them, in German or English. Files and form fields share this rule."""

import re
from decimal import Decimal

from indices.engine.errors import Refusal

MARKS = {".": "point", ",": "comma"}
LARGEST = Decimal("1e20")

_PLAIN = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"})
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(?:[1-9]\d{{0,2}}(?P<group>[{other} '])\d{{3}}(?:(?P=group)\d{{3}})*|\d*)"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d{{1,2}})?",
        re.ASCII,
    )
    for mark, other in ((".", ","), (",", "."))
}


def reading(text: str, mark: str) -> Decimal | None:
    """The number that the text spells with this decimal mark, if it spells one."""
    text = text.strip() if text.isascii() else text.translate(_PLAIN).strip()
    match = _FORMS[mark].fullmatch(text) if len(text) <= 60 else None
    if not match:
        return None
    number = Decimal((text.replace(match["group"], "") if match["group"] else text).replace(",", "."))
    return number if -LARGEST < number < LARGEST else None


def readings(text: str) -> dict[str, Decimal]:
    """What the text means under each decimal mark that fits it."""
    return {mark: number for mark in MARKS if (number := reading(text, mark)) is not None}


def both_readings(text: str) -> str:
    small, large = sorted(readings(text).values(), key=abs)
    return f'"{text.strip()}" can be {small} (with decimals) or {large} (with a thousands mark)'


def parse_number(text: str, *, decimal: str = "", fraction: bool = False) -> Decimal:
    """A typed number. `decimal` fixes the mark; with `fraction`, "26,375 %" gives 0.26375."""
    typed = text.strip()
    percent = fraction and typed.endswith("%")
    digits = typed.removesuffix("%") if percent else typed
    found = {number for mark, number in readings(digits).items() if decimal in ("", mark)}
    if not found:
        raise Refusal(f'"{typed[:60]}" is not a number; type it like 1234.56 or 1.234,56')
    if len(found) > 1 and not fraction:
        raise Refusal(f"{both_readings(typed)}; type {typed}0 for the first or {max(found, key=abs)} for the second")
    # No fraction or percentage runs into the thousands.
    number = min(found, key=abs)
    return number.scaleb(-2) if percent else number
