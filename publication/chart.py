"""The chart of an index page: one range, perhaps against another index."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Any

from indices import queries
from indices.models import Index
from indices.queries import Published
from publication import performance
from publication.performance import Status

Trace = dict[str, Any]

# Months back; None is the year to date.
RANGES: dict[str, int | None] = {"1M": 1, "3M": 3, "YTD": None, "1Y": 12, "3Y": 36, "5Y": 60, "10Y": 120}
ALL = "All"
_DASHES = {Status.BACK_TESTED.value: "dot", Status.INHERITED.value: "dash"}
_CAUSES = {"rebalance": "Rebalance", "recap": "Re-capping", "replacement": "Replacement"}


@dataclass(frozen=True)
class Chart:
    figure: dict[str, Any]
    ranges: list[str]
    range: str
    other: Index | None
    rebased_on: date | None  # None with `other`: the two have no day in common


def of(index: Index, wanted: str = "", other: Index | None = None) -> Chart:
    rows = performance.history(index)
    windows = {name: performance.since(rows, performance.start_of(rows[-1].date, n)) for name, n in RANGES.items()}
    windows = {name: window for name, window in windows.items() if window} | {ALL: rows}
    chosen = next(name for name in (wanted, "1Y", ALL) if name in windows)
    own, theirs, scale, rebased_on = windows[chosen], [], 1.0, None
    if other:
        others = performance.history(other)
        common = {row.date for row in others if float(row.level)} & {row.date for row in own if float(row.level)}
        if rebased_on := min(common, default=None):
            own = performance.since(own, rebased_on)
            scale = 100 / float(own[0].level)
            rest = [row for row in others if rebased_on <= row.date <= own[-1].date]
            theirs = _traces(other.ticker, rest, 100 / float(rest[0].level), "--series-2", named=True)
    data = [*_traces(index.ticker, own, scale, "--series-1", named=bool(theirs)), *theirs]
    layout = {
        "showlegend": True,
        "hovermode": "x unified",
        "uirevision": f"{chosen} {other}",
        "dragmode": False,
        "xaxis": {"type": "date", "hoverformat": "%-d %b %Y"},
        "yaxis": {"side": "right"},
    }
    figure = {"data": [*data, *_rebalances(index, own, scale)], "layout": layout}
    return Chart(figure, list(windows), chosen, other, rebased_on)


def _traces(ticker: str, rows: Sequence[Published], scale: float, colour: str, named: bool) -> list[Trace]:
    """A line for each stretch of back-tested, inherited or live levels, and points for the other marks."""
    traces: list[Trace] = []
    hover = "%{y:,.2f}" if named else "%{text}"

    def points(rows: Sequence[Published], name: str, **style: Any) -> Trace:
        return {
            "name": name,
            "x": [row.date for row in rows],
            "y": [round(float(row.level) * scale, 6) for row in rows],
            **({} if named else {"text": [row.level for row in rows]}),
            "hovertemplate": hover,
            **style,
        }

    joint: list[Published] = []
    for status, stretch in groupby(rows, lambda row: row.status if row.status in _DASHES else ""):
        own, line = list(stretch), {"color": colour, "dash": _DASHES.get(status, "solid")}
        if joint:  # drawn apart, so that no day is in two stretches under the pointer
            quiet = {"showlegend": False, "hoverinfo": "skip", "hovertemplate": None}
            traces.append(points([*joint, own[0]], "", mode="lines", line=line, **quiet))
        name = f"{ticker}, {status}" if status else ticker
        traces.append(points(own, name, mode="lines" if len(rows) > 1 else "markers", line=line))
        joint = own[-1:]
    for mark, symbol, marked in (
        ("determined", "diamond", [row for row in rows if row.status == Status.DETERMINED]),
        ("restated", "circle-open", [row for row in rows if row.restated]),
    ):
        if marked:
            marker = {"symbol": symbol, "size": 8, "color": colour if named else "--warn"}
            traces.append(points(marked, f"{ticker}, {mark}" if named else mark.title(), mode="markers", marker=marker))
    return traces


def _rebalances(index: Index, rows: Sequence[Published], scale: float) -> list[Trace]:
    levels = {row.date: float(row.level) * scale for row in rows}
    changes = queries.compositions().filter(index=index, cause__in=_CAUSES, date__gte=rows[0].date)
    causes = {day: _CAUSES[cause] for day, cause in changes.values_list("date", "cause") if day in levels}
    trace = {
        "name": "Rebalance",
        "mode": "markers",
        "x": list(causes),
        "y": [levels[day] for day in causes],
        "text": list(causes.values()),
        "hovertemplate": "%{text}<extra></extra>",
        "marker": {"symbol": "triangle-up", "size": 8, "color": "--series-3"},
    }
    return [trace] if causes else []
