"""Dates and moments on the command line and in query strings."""

from datetime import date, datetime, time

from django.utils import timezone

from indices.engine.errors import Refusal
from oversight import audit


def day(text: str | None, name: str) -> date | None:
    try:
        return None if text is None else date.fromisoformat(text)
    except ValueError:
        raise Refusal(f'{name} needs a date such as 2024-01-31, not "{text}"') from None


def known(text: str | None, name: str = "as_of") -> int | None:
    """The audit entry of a moment. A date means the end of that day, and the zone is Frankfurt's by default."""
    if not text:
        return None
    # An unescaped plus sign in a query string arrives as a space.
    head, space, tail = text.rpartition(" ")
    text = f"{head}+{tail}" if space and ":" in head else text
    try:
        moment = (
            datetime.fromisoformat(text) if len(text) > 10 else datetime.combine(date.fromisoformat(text), time.max)
        )
        return audit.known_at(moment if moment.tzinfo else timezone.make_aware(moment))
    except (ValueError, OverflowError):
        raise Refusal(f'{name} needs a date or moment such as 2024-01-31T18:00:00+01:00, not "{text}"') from None
