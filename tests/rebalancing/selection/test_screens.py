from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from indices import guidelines
from indices.engine.errors import Refusal
from indices.engine.market import CalendarOverride, Prices, Series
from rebalancing.selection import EmptyPool, history_needed
from tests.rebalancing.markets import DATES, DAY, Sketch, guideline, reasons

MONTHS = guideline('screens = [{ rule = "traded_value", at_least = 5_000_000, months = 3 }]')
SESSIONS = guideline('screens = [{ rule = "traded_value", at_least = 5_000_000, sessions = 20 }]')
LARGE = guideline('screens = [{ rule = "market_cap", at_least = 2_000_000_000 }]')


def traded(result, key):
    return next(candidate.figures["traded_value"] for candidate in result.candidates if candidate.key == key)


def test_a_threshold_is_met_exactly_and_a_near_miss_reads_as_one():
    sketch = Sketch().share("A", traded=5e6).share("B", traded=3.1e6).share("C", traded=4_999_999)
    assert reasons(sketch.review(MONTHS)) == {
        "A": "in: passes every screen",
        "B": "out: traded EUR 3.1m a day, needs 5m",
        "C": "out: traded EUR 4.99m a day, needs 5m",
    }


def test_three_months_begin_after_the_same_date_and_count_days_before_the_listing():
    # 20 March to 19 June 2024 has 66 weekdays, less Good Friday, Easter Monday and 1 May.
    sketch = Sketch().share("OLD").quote("OLD", last=date(2024, 3, 19), volume=1e12)
    sketch.share("NEW", traded=63e6).quote("NEW", last=date(2024, 6, 12), close=np.nan, volume=np.nan)
    result = sketch.review(MONTHS)
    assert (traded(result, "OLD"), traded(result, "NEW")) == (2e7, 5e6)


def test_a_shortened_session_counts_among_sessions_but_not_among_trading_days():
    short = date(2024, 6, 10)
    sketch = Sketch().share("A", traded=1e7).quote("A", short, short, volume=21e6)
    sketch.with_(calendar_overrides=[CalendarOverride("XETR", short, "shortened")])
    assert traded(sketch.review(MONTHS), "A") == 1e7
    assert traded(sketch.review(SESSIONS), "A") == (19 * 1e7 + 21e7) / 20


def test_each_day_is_converted_at_its_own_rate():
    rates = Series(np.array(["2023-01-02", "2024-06-06"], dtype="datetime64[D]"), np.array([2.0, 1.0]))
    sketch = Sketch().share("A", traded=1e7, currency="USD").with_(fx={("EUR", "USD"): rates})
    assert traded(sketch.review(SESSIONS), "A") == (10 * 5e6 + 10 * 1e7) / 20


def test_a_share_count_is_carried_through_a_split():
    split = date(2024, 3, 1)
    sketch = Sketch().share("A", cap=2e9).quote("A", split, close=5).event("A", "split", split, new=Decimal(2), old=1)
    assert sketch.review(LARGE).candidates[0].figures == {"market_cap": 2e9}


def test_the_region_is_that_of_selection_day_and_covers_the_exchange():
    rules = guideline("""screens = [
        { rule = "region", field = "incorporation", region = "eurozone" },
        { rule = "region", field = "exchange", region = "eurozone" },
    ]""")
    sketch = Sketch().share("A").share("B", country="BG").share("C", exchange="XLON").share("D", incorporation="JE")
    assert reasons(sketch.review(rules)) == {
        "A": "in: passes every screen",
        "B": "out: incorporation BG, outside the eurozone",
        "C": "out: exchange XLON, outside the eurozone",
        "D": "out: incorporation JE, outside the eurozone",
    }
    with pytest.raises(Refusal, match=r"the country of exchange 'XXXX' is not known \(E\)"):
        sketch.share("E", exchange="XXXX").review(rules)


def test_ended_and_untraded_securities_are_out_without_their_data():
    sketch = Sketch().share("A").share("GONE", cap=None).event("GONE", "delisting", DAY)
    sketch.share("CHILD", cap=None).quote("CHILD", close=np.nan)
    sketch.event("A", "spin_off", date(2024, 6, 3), new=Decimal(1), old=Decimal(1), other="CHILD", price=Decimal(9))
    found = reasons(sketch.review(LARGE, ["A", "CHILD"]))
    assert found["GONE"] == "out: its delisting took effect on 2024-06-19"
    assert found["CHILD"] == "out: has not traded yet"


def test_a_missing_share_count_stops_the_review_only_if_it_could_matter():
    sketch = Sketch().share("A").share("THIN", cap=None, traded=1)
    assert sketch.review(MONTHS).members == ("A",)
    with pytest.raises(Refusal, match=r"X, selection of 2024-06-19: no share count on or before 2024-06-19 \(B\)"):
        sketch.share("B", cap=None).review(MONTHS)


def test_missing_rates_volumes_and_history_are_named():
    with pytest.raises(Refusal, match="no rate for USD"):
        Sketch().share("A").share("B", currency="USD").review(MONTHS)
    with pytest.raises(Refusal, match=r"no volumes from 2024-03-20 to 2024-06-19 \(B\)"):
        Sketch().share("A").share("B", traded=np.nan).review(MONTHS)
    sketch = Sketch().share("A")
    prices = sketch.market().prices
    with pytest.raises(Refusal, match="no volume column"):
        sketch.with_(prices=replace(prices, volume=None)).review(MONTHS)
    for rows, cause in [(np.datetime64("2024-05-01") < DATES, "begin only on 2024-05-02"), (DATES < DAY, "end on")]:
        with pytest.raises(Refusal, match=cause):
            sketch.with_(prices=Prices(DATES[rows], ("A",), prices.close[rows], prices.volume[rows])).review(MONTHS)


def test_an_empty_pool_says_why():
    with pytest.raises(EmptyPool, match="of 1 candidates, 1 fail on market capitalisation"):
        Sketch().share("A", cap=1e6).review(LARGE)


def test_history_covers_the_longest_window():
    assert 366 <= history_needed(guidelines.load("faz")) < 400
    assert history_needed(guidelines.load("faz-bond")) == 0
