"""The market is simulated one calendar year at a time, so that a later end leaves the earlier history as it was."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from indices.engine.exact import Days, Floats
from marketdata.calendars import Calendars

NOTICE = 20  # weekdays from an event's announcement to its ex-date
DAILY = 1 / 261  # a weekday, in years


@dataclass(frozen=True, eq=False)
class Year:
    days: Days  # its weekdays
    dates: list[date]  # the same, as Python dates
    open: dict[str, NDArray[np.bool_]]  # for each exchange, which of the days are sessions
    event_days: NDArray[np.intp]  # positions of the days that, like the day before, are a session everywhere

    def __len__(self) -> int:
        return len(self.days)


class Quotes(NamedTuple):
    """One year's prices: a row for each of its days and a column for each key, NaN where there is none."""

    keys: Sequence[str]
    close: Floats
    volume: Floats | None = None


def years(first: date, last: date, exchanges: Iterable[str]) -> Iterator[Year]:
    """From the first day to the end of the last day's year."""
    calendars = Calendars()
    sessions = {exchange: calendars.sessions(exchange, first, date(last.year, 12, 31)) for exchange in exchanges}
    for number in range(first.year, last.year + 1):
        days = np.arange(np.datetime64(max(first, date(number, 1, 1))), np.datetime64(date(number + 1, 1, 1)))
        days = days[np.is_busday(days)]
        if not days.size:
            continue
        is_open = {exchange: np.isin(days, found) for exchange, found in sessions.items()}
        everywhere = np.logical_and.reduce(list(is_open.values()))
        event_days = np.flatnonzero(everywhere[1:] & everywhere[:-1]) + 1
        yield Year(days, days.tolist(), is_open, event_days[event_days > NOTICE])


def wander(rng: np.random.Generator, start: Floats, days: int, volatility: float, pull: float) -> Floats:
    """Random paths from `start`, a column each, that give up the part `pull` of their distance from zero in a year."""
    shocks = rng.standard_normal((days, len(start))) * (volatility * np.sqrt(DAILY))
    return start + np.cumsum(shocks - start * pull * DAILY, axis=0)


def figure(value: float, places: int) -> Decimal:
    return Decimal(f"{value:.{places}f}")
