"""Moments as seconds since 1970, which no change of the clocks disturbs."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from django.utils import timezone


def day_in(zone: str, now: float) -> date:
    return datetime.fromtimestamp(now, ZoneInfo(zone)).date()


def midnight(zone: str, day: date) -> int:
    return int(datetime.combine(day, time(), ZoneInfo(zone)).timestamp())


def bounds(zone: str, day: date) -> tuple[int, int]:
    """The day's first and last second."""
    return midnight(zone, day), midnight(zone, day + timedelta(1)) - 1


def moment(second: float) -> datetime:
    return datetime.fromtimestamp(second, timezone.get_default_timezone())
