"""An index's returns and risk, each marked with the kinds of level that went into it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from indices import queries, statistics
from indices.models import Index, Level
from indices.queries import Published
from publication.freshness import remembered
from rebalancing.schedule import add_months

Status = Level.Status
RESTATED = "restated"
MEANINGS = {
    Status.BACK_TESTED.value: "calculated afterwards by the same rules, and not published on the day",
    Status.INHERITED.value: "published by the previous administrator",
    Status.DETERMINED.value: "set by the committee during a market disruption",
    RESTATED: "corrected after it was first published",
}


class Figure(NamedTuple):
    period: str
    value: float | None
    marks: list[str]


class Period(NamedTuple):
    name: str
    cumulative: Figure
    annualised: Figure
    volatility: Figure
    drawdown: Figure


@dataclass(frozen=True)
class Performance:
    periods: list[Period]  # those that the history is long enough for
    years: list[Figure]  # newest first
    worst: statistics.Drawdown | None
    high: Published  # of the last twelve months
    low: Published
    marks: list[str]  # of the whole history


def marks_of(rows: Sequence[Published]) -> list[str]:
    present = {row.status for row in rows} | {RESTATED for row in rows if row.restated}
    return [mark for mark in MEANINGS if mark in present]


def since(rows: Sequence[Published], day: date) -> Sequence[Published]:
    """From the last close on or before the day; nothing if the history is shorter."""
    return next((rows[at:] for at in reversed(range(len(rows))) if rows[at].date <= day), [])


def start_of(last: date, months: int | None) -> date:
    """None stands for the year to date."""
    return date(last.year - 1, 12, 31) if months is None else add_months(last, -months)


@remembered(16)
def history(index: Index) -> list[Published]:
    return queries.series(index)


@remembered(64)
def of(index: Index) -> Performance:
    rows = history(index)
    last = rows[-1].date
    days, levels = np.array([row.date for row in rows], "datetime64[D]"), np.array([row.level for row in rows], float)
    windows = {name: since(rows, start_of(last, months)) for name, months in statistics.PERIODS.items()}
    returns, periods = statistics.period_returns(days, levels), []
    for name, window in (windows | {"Since start": rows}).items():
        if len(window) > 1:
            own = days[-len(window) :], levels[-len(window) :]
            worst = statistics.worst_drawdown(*own)
            yearly = statistics.annualised_return(*own) if name not in ("Year to date", "1 year") else None
            periods.append(
                Period(
                    name,
                    Figure(name, returns[name], _return_marks(window)),
                    Figure(name, yearly, _return_marks(window)),
                    Figure(name, statistics.volatility(own[1]), marks_of(window)),
                    Figure(name, worst.depth if worst else None, marks_of(window)),
                )
            )
    years = []
    for year, value in reversed(statistics.calendar_year_returns(days, levels).items()):
        until = rows[: int(days.searchsorted(np.datetime64(date(year, 12, 31)), "right"))]
        years.append(Figure(str(year), value, _return_marks(since(until, date(year - 1, 12, 31)) or until)))
    year_rows = [row for row in rows if row.date > add_months(last, -12)]
    high, low = (pick(year_rows, key=lambda row: float(row.level)) for pick in (max, min))
    return Performance(periods, years, statistics.worst_drawdown(days, levels), high, low, marks_of(rows))


def _return_marks(window: Sequence[Published]) -> list[str]:
    """A return rests on its two ends, and on whatever history was not live in between."""
    return marks_of([window[0], window[-1], *(r for r in window if r.status in (Status.BACK_TESTED, Status.INHERITED))])
