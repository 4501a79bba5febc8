"""Expected days are counted by hand on a wall calendar."""

from datetime import date

import exchange_calendars
import pytest

from indices.engine.errors import Refusal
from indices.engine.market import CalendarOverride
from marketdata import calendars
from marketdata.calendars import Calendars
from rebalancing.selection.exchanges import COUNTRY_OF_EXCHANGE


def test_a_shortened_session_is_a_session_and_no_trading_day():
    first, last = date(2024, 12, 23), date(2024, 12, 31)
    assert [day.day for day in Calendars().sessions("XETR", first, last).tolist()] == [23, 27, 30]
    assert [day.day for day in Calendars().trading_days("XETR", first, last).tolist()] == [23, 27]


def test_every_exchange_that_a_screen_can_admit_can_have_a_calendar(monkeypatch):
    asked = set()
    xetra = calendars._library_days("XETR")
    monkeypatch.setattr(calendars, "_library_days", lambda code: asked.add(code) or xetra)
    for code in COUNTRY_OF_EXCHANGE.keys() - calendars.RECORDED_ONLY:
        Calendars().sessions(code)
    assert "XPAR" in asked
    assert asked - set(exchange_calendars.get_calendar_names()) == set()


def test_an_exchange_that_the_library_lacks_needs_its_holidays():
    with pytest.raises(Refusal, match="XBUL; record its holidays as overrides"):
        Calendars().sessions("XBUL")
    recorded = Calendars([CalendarOverride("XBUL", date(2026, 3, 3), "closed")])
    assert [day.day for day in recorded.sessions("XBUL", date(2026, 3, 1), date(2026, 3, 9)).tolist()] == [
        2,
        4,
        5,
        6,
        9,
    ]
