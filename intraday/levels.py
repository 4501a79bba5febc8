"""Intraday levels as clients get them."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from functools import reduce
from operator import or_
from typing import Any

from django.conf import settings
from django.db.models import OuterRef, Q, QuerySet, Subquery

from indices.engine.exact import rounded
from indices.models import Index
from intraday import clock, states
from intraday.models import IntradayLevel, Opening
from intraday.states import Phase, State


def message(ticker: str, row: IntradayLevel) -> dict[str, Any]:
    previous = Decimal(row.previous)
    change = rounded(Decimal(row.level) / previous - 1, 8) if previous else Decimal(0)
    return {
        "ticker": ticker,
        "time": clock.moment(row.second).isoformat(),
        "level": row.level,
        "previous_close": row.previous,
        "change": f"{change:f}",
        "simulated": row.simulated,
    }


def last_of(openings: Collection[Opening]) -> dict[int, IntradayLevel]:
    """Each index's last level of its opening's day."""
    newest = IntradayLevel.objects.filter(index=OuterRef("pk")).order_by("-second").values("second")[:1]
    seconds = dict(Opening.objects.annotate(second=Subquery(newest)).values_list("pk", "second"))
    wanted = [
        Q(index=each.pk, second=seconds[each.pk])
        for each in openings
        if (seconds.get(each.pk) or 0) >= clock.midnight(each.zone, each.day)
    ]
    found: dict[int, IntradayLevel] = {}
    for at in range(0, len(wanted), 400):  # SQLite limits the depth of an expression
        found |= {row.index_id: row for row in IntradayLevel.objects.filter(reduce(or_, wanted[at : at + 400]))}
    return found


def latest(now: float, tickers: Collection[str] | None = None) -> list[dict[str, Any]]:
    """Today's last values, without those of an index that is held or whose closing level has taken over."""
    shown = [
        state.opening
        for state in states.current(now, states.board())
        if _is_shown(state) and (tickers is None or state.opening.index.ticker in tickers)
    ]
    rows = last_of(shown) if shown else {}
    return [message(each.index.ticker, rows[each.pk]) for each in shown if each.pk in rows]


def _is_shown(state: State) -> bool:
    return state.basket is not None and (state.phase == Phase.LIVE or not state.opening.closed)


def zone_of(index: Index) -> str:
    return Opening.objects.filter(pk=index.pk).values_list("zone", flat=True).first() or settings.TIME_ZONE


def of_day(index: Index, zone: str, day: date) -> QuerySet[IntradayLevel]:
    return IntradayLevel.objects.filter(index=index, second__range=clock.bounds(zone, day)).order_by("second")
