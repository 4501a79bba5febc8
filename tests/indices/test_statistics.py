"""Expected values are worked by hand, or come from the standard library."""

import math
import statistics as reference
from datetime import date

import numpy as np
from pytest import approx

from indices import statistics


def series(closes):
    return np.array(list(closes), dtype="datetime64[D]"), np.array(list(closes.values()), dtype=float)


DAYS, LEVELS = series(
    {"2023-03-01": 100, "2023-12-29": 125, "2024-02-29": 80, "2024-03-01": 100, "2024-03-15": 130, "2024-03-31": 120}
)


def test_a_period_starts_at_the_last_close_on_or_before_its_first_day():
    assert statistics.period_returns(DAYS, LEVELS) == {
        "1 month": approx(0.5),  # 31 February is read as the 29th
        "3 months": approx(-0.04),
        "Year to date": approx(-0.04),
        "1 year": approx(0.2),
        "3 years": None,
        "5 years": None,
        "10 years": None,
        "Since start": approx(0.2),
    }


def test_calendar_years_chain_from_the_last_close_of_the_year_before():
    assert statistics.calendar_year_returns(DAYS, LEVELS) == {2023: approx(0.25), 2024: approx(-0.04)}


def test_a_start_on_the_last_day_of_a_year_gives_that_year_no_return():
    assert statistics.calendar_year_returns(DAYS[1:], LEVELS[1:]) == {2024: approx(-0.04)}


def test_only_a_year_or_more_is_annualised():
    assert statistics.annualised_return(*series({"2020-01-01": 100, "2024-01-01": 146.41})) == approx(0.1)
    assert statistics.annualised_return(DAYS[1:], LEVELS[1:]) is None


def test_volatility_is_the_annualised_deviation_of_log_returns():
    daily = reference.stdev([math.log(1.1), math.log(0.9), 0])
    assert statistics.volatility(np.array([100, 110, 99, 99.0])) == approx(daily * math.sqrt(252))


def test_the_worst_drawdown_names_its_peak_trough_and_recovery():
    worst = statistics.worst_drawdown(DAYS, LEVELS)
    assert worst == statistics.Drawdown(approx(-0.36), date(2023, 12, 29), date(2024, 2, 29), date(2024, 3, 15))
    assert statistics.worst_drawdown(DAYS[:4], LEVELS[:4]).recovered is None


def test_turnover_is_one_way():
    assert statistics.turnover({"A": 0.6, "B": 0.4}, {"A": 0.5, "C": 0.5}) == approx(0.5)


def test_an_empty_series_has_no_figures():
    days, levels = series({})
    assert set(statistics.period_returns(days, levels).values()) == {None}
    assert statistics.calendar_year_returns(days, levels) == {}
    assert statistics.annualised_return(days, levels) is None
    assert statistics.volatility(levels) is None
    assert statistics.worst_drawdown(days, levels) is None


def test_an_index_that_falls_to_zero_has_no_volatility():
    assert statistics.volatility(np.array([100, 50, 0.0])) is None
