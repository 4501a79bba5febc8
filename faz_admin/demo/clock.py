"""Dates the demo's past acts. Only the `demo` command uses this, and only on a database without real data."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Any

from django.utils import timezone


class Clock:
    """Runs at the real speed, some way behind. It is only ever put forward, and never past the real time."""

    def __init__(self, behind: timedelta) -> None:
        self.behind = behind

    def forward_to(self, day: date, hour: int, minute: int = 0) -> None:
        self.behind = max(timedelta(), min(self.behind, _since(day, time(hour, minute))))


@contextmanager
def put_back(day: date) -> Iterator[Clock]:
    """Until the block ends, Django's `timezone.now()` tells the clock's time, which starts as that day begins."""
    clock = Clock(_since(day, time.min))

    class Earlier(datetime):
        @classmethod
        def now(cls, tz: tzinfo | None = None) -> Any:
            return datetime.now(tz) - clock.behind

    # Model fields hold on to `timezone.now` itself, so it is that function's source of time which is exchanged.
    names = vars(timezone)
    real, names["datetime"] = names["datetime"], Earlier
    try:
        yield clock
    finally:
        names["datetime"] = real


def _since(day: date, moment: time) -> timedelta:
    return timedelta(
        seconds=datetime.now().timestamp() - timezone.make_aware(datetime.combine(day, moment)).timestamp()
    )
