"""A market's events in the order in which they apply."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta
from itertools import groupby

from indices.engine.events import REMOVALS, TYPES, Event
from indices.engine.market import Market

# Whether the named exchange holds a full session on the day.
IsTradingDay = Callable[[str, date], bool]
_FRIDAY = 4


def in_order(events: Iterable[Event]) -> list[Event]:
    """By ex-date, then dividends, spin-offs, capital decreases, rights, stock dividends, splits and removals.

    Where one security's events of a day carry a `sequence`, they trade places among themselves to follow it.
    """
    ordered = sorted(events, key=lambda e: (e.ex_date, TYPES[e.type].rank, e.key, e.type, e.other))
    places: dict[tuple[date, str], list[int]] = defaultdict(list)
    for place, event in enumerate(ordered):
        if event.sequence is not None:
            places[event.ex_date, event.key].append(place)
    for group in places.values():
        for place, event in zip(group, sorted((ordered[p] for p in group), key=lambda e: e.sequence or 0), strict=True):
            ordered[place] = event
    return ordered


def by_security(ordered: Sequence[Event]) -> dict[str, list[Event]]:
    """Without those that the committee set aside."""
    counted = sorted((e for e in ordered if e.treatment != "ignore"), key=lambda e: e.key)
    return {key: list(events) for key, events in groupby(counted, key=lambda e: e.key)}


def endings(ordered: Sequence[Event]) -> dict[str, Event]:
    """Each security's first removal."""
    return {e.key: e for e in reversed(ordered) if e.type in REMOVALS and e.treatment != "ignore"}


def due_date(event: Event, market: Market, is_trading_day: IsTradingDay) -> date:
    """The ex-date, but a confirmed dividend waits for Friday, or a day more if its market is shut (2.1.1.3.3)."""
    if event.type != "dividend_confirmation":
        return event.ex_date
    friday = event.ex_date + timedelta((_FRIDAY - event.ex_date.weekday()) % 7)
    return friday if is_trading_day(market.security(event.key, friday).exchange, friday) else friday + timedelta(1)
