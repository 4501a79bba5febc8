"""How a doubt is named, told and linked."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple
from urllib.parse import quote, unquote, urlencode

import numpy as np

from oversight.plain import digest

EVENTS, UPLOAD = "/staff/events/", "/staff/uploads/"
_ABOUT_ONE_SECURITY = ("jump", "effect", "currency", "newcomer")


class Doubt(NamedTuple):
    row: int
    code: str
    cause: str
    url: str


def code(kind: str, key: str, *figures: object) -> str:
    return ":".join([kind, quote(key), *map(str, figures)])


def code_of_many(kind: str, facts: Iterable[object]) -> str:
    return f"{kind}:{digest(sorted(map(str, facts)))[:16]}"


def security_url(key: str) -> str:
    return f"/staff/securities/{quote(key)}/"


def judgement_url(key: str, day: date) -> str:
    return "/staff/judgements/new/?" + urlencode({"key": key, "day": day})


def remedies(hold_code: str, day: date) -> list[tuple[str, str]]:
    """Every place where a hold of the gate can be put right, as labels and addresses."""
    kind, _, rest = hold_code.partition(":")
    key = unquote(rest.partition(":")[0])
    if kind in _ABOUT_ONE_SECURITY:
        return [("Prices", security_url(key)), ("Events", EVENTS), ("Expert judgement", judgement_url(key, day))]
    if kind in ("stale_rate", "rate_jump"):
        return [("Upload rates", UPLOAD), ("Expert judgement", judgement_url(key, day))]
    if kind in ("missing", "stale", "repeated", "converted"):
        calendar = [("Record a holiday", "/staff/market-data/calendar/enter/")] if kind == "missing" else []
        return [("Upload prices", UPLOAD), *calendar, ("Disruptions", "/staff/disruptions/")]
    return []


def named(name: str, key: str) -> str:
    return key if name == key else f"{name} ({key})"


def figure(value: float) -> str:
    return np.format_float_positional(value, precision=8, fractional=False, trim="-")


def change(factor: float) -> str:
    return f"{factor - 1:+,.1%}".replace("%", " %").replace("-", "−")
