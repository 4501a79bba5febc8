"""Performance figures of a level series. They describe an index and never feed a level, so floats will do.

`days` ascend and `levels` has one value for each. Results are fractions; None stands for too short a history.
"""

import calendar
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from indices.engine.exact import Days, Floats

DAYS_A_YEAR = 365.25
SESSIONS_A_YEAR = 252
# Months back; None reaches to the last close of the year before.
PERIODS: dict[str, int | None] = {
    "1 month": 1,
    "3 months": 3,
    "Year to date": None,
    "1 year": 12,
    "3 years": 36,
    "5 years": 60,
    "10 years": 120,
}


@dataclass(frozen=True, slots=True)
class Drawdown:
    depth: float  # negative, or zero if the index never fell
    peak: date
    trough: date
    recovered: date | None


def return_since(days: Days, levels: Floats, day: date) -> float | None:
    """From the last close on or before the day to the latest one."""
    at = int(days.searchsorted(np.datetime64(day), "right")) - 1
    return _change(levels[at], levels[-1]) if at >= 0 else None


def period_returns(days: Days, levels: Floats) -> dict[str, float | None]:
    """Cumulative returns over each of PERIODS, and since the start."""
    if not len(days):
        return dict.fromkeys([*PERIODS, "Since start"])
    last: date = days[-1].item()
    starts = {
        name: date(last.year - 1, 12, 31) if months is None else _months_before(last, months)
        for name, months in PERIODS.items()
    } | {"Since start": days[0].item()}
    return {name: return_since(days, levels, start) for name, start in starts.items()}


def annualised_return(days: Days, levels: Floats) -> float | None:
    """The compound yearly rate. Less than a year is not annualised."""
    elapsed = (days[-1].item() - days[0].item()).days if len(days) else 0
    if elapsed < 365 or levels[0] <= 0:
        return None
    return float((levels[-1] / levels[0]) ** (DAYS_A_YEAR / elapsed) - 1)


def calendar_year_returns(days: Days, levels: Floats) -> dict[int, float | None]:
    """From one year's last close to the next. The first year counts from the start, the last to the latest close."""
    if len(days) < 2:
        return {}
    years = days.astype("datetime64[Y]").astype(int) + 1970
    ends = np.append(np.flatnonzero(np.diff(years)), len(days) - 1)
    starts = np.append(0, ends[:-1])
    return {int(years[b]): _change(levels[a], levels[b]) for a, b in zip(starts, ends, strict=True) if b > a}


def volatility(levels: Floats) -> float | None:
    """The sample standard deviation of daily log returns, annualised."""
    if len(levels) < 3 or levels.min() <= 0:
        return None
    return float(np.diff(np.log(levels)).std(ddof=1) * np.sqrt(SESSIONS_A_YEAR))


def drawdowns(levels: Floats) -> Floats:
    """How far each close lies below the highest one so far."""
    highs = np.maximum.accumulate(levels)
    return np.divide(levels, highs, out=np.ones(len(levels)), where=highs > 0) - 1


def worst_drawdown(days: Days, levels: Floats) -> Drawdown | None:
    if not len(days):
        return None
    depths = drawdowns(levels)
    trough = int(depths.argmin())
    peak = int(np.flatnonzero(depths[: trough + 1] == 0)[-1])
    back = np.flatnonzero(depths[trough:] == 0)
    recovered = days[trough + back[0]].item() if back.size else None
    return Drawdown(float(depths[trough]), days[peak].item(), days[trough].item(), recovered)


def turnover(before: Mapping[str, float], after: Mapping[str, float]) -> float:
    """One-way: the part of the index that is sold to get from one set of weights to the other."""
    return sum(abs(after.get(key, 0) - before.get(key, 0)) for key in sorted(before.keys() | after.keys())) / 2


def _change(earlier: float, later: float) -> float | None:
    return float(later / earlier - 1) if earlier > 0 else None


def _months_before(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))
