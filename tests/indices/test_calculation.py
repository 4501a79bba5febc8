"""The calculator on Xetra's calendar, and across versions of a guideline."""

from datetime import date

import pytest

from indices import guidelines
from indices.calculation import Calculator
from indices.engine.errors import Refusal
from indices.engine.market import CalendarOverride
from indices.engine.rules import Target
from marketdata.calendars import Calendars
from tests.indices.engine.kit import D, day, decimals, event, holding, pair, target

HELD = holding(A=10, B=10)


def guideline(calculation="", variant="PR", currency="EUR", scheme="equal"):
    return guidelines.parse(f"""
        name = "Test"
        currency = "{currency}"
        calendar = "XETR"
        start = 2025-03-03
        base = 1000
        calculation = {{ {calculation} }}
        weighting.scheme = "{scheme}"
        index = [{{ ticker = "T", variant = "{variant}" }}]
    """)


def calculator(data, first=None, later=None, since=2, overrides=()):
    versions = [(date.min, first or guideline()), *([(day(since), later)] if later else [])]
    return Calculator(versions, data, Calendars(overrides), day(0), data.prices.dates[-1].item())


def test_a_start_is_at_the_base_or_at_a_published_level():
    calculating = calculator(pair(110))
    assert calculating.start("T", target(0, "AB")).levels == [1000]
    taken_over = calculating.start("T", target(0, "AB", shares=(D(1), D(1))), D(400))
    assert calculating.advance("T", taken_over.state, day(1)).levels == [420]


def test_a_start_need_not_be_a_session():
    calculating = calculator(pair([100, 100, 100, 100, 60, 70], event(5, "split", new=2, old=1)))
    state = calculating.start("T", Target(date(2025, 3, 8), ("A", "B"))).state
    assert (calculating.opening("T", state).level, calculating.closing("T", state).level) == (1000, 1100)
    result = calculating.advance("T", state, day(6))
    assert (result.days.tolist(), result.levels) == ([day(5), day(6)], [1100, 1200])


def test_an_override_closes_a_day():
    calculating = calculator(pair([110, 120]), overrides=[CalendarOverride("XETR", day(1), "closed")])
    assert calculating.next_day(day(0)) == day(2)
    assert calculating.advance("T", HELD, day(2)).levels == [2200]


def test_advancing_to_a_day_already_reached_changes_nothing():
    result = calculator(pair(110)).advance("T", HELD, day(0))
    assert (result.levels, result.state) == ([], HELD)


def test_a_refusal_names_the_index():
    with pytest.raises(Refusal, match=r"^T: X is not among the securities"):
        calculator(pair(110)).start("T", target(0, "AX"))


def test_each_day_is_calculated_under_the_version_then_in_force():
    dividends = [event(number, "cash_dividend", amount=10) for number in (1, 2)]
    calculating = calculator(pair([90, 80, 81], *dividends), later=guideline("level_decimals = 3", "GTR"))
    result = calculating.advance("T", HELD, day(3))
    assert result.divisors == decimals(1, "0.947368", "0.947368")  # 1,800 ÷ 1,900
    assert result.levels == decimals(1900, "1900.001", "1910.556")
    eve = calculating.advance("T", HELD, day(1)).state
    assert calculating.advance("T", eve, day(3)).state == result.state
    assert calculating.opening("T", eve).divisor == D("0.947368")


def test_a_new_weighting_waits_for_the_next_rebalance():
    calculating = calculator(pair([300] * 3), later=guideline(scheme="price"))
    result = calculating.advance("T", HELD, day(3), [target(1, "AB"), target(3, "AB")])
    assert [c.weights[0] for c in result.compositions] == pytest.approx([0.5, 0.75], abs=1e-6)


@pytest.mark.parametrize("formula", ["divisor", "standard"])
def test_fewer_decimals_do_not_round_the_shares_that_are_held(formula):
    data = pair([100, 100, 50], event(3, "split", new=2, old=1))
    versions = guideline(f'formula = "{formula}"'), guideline(f'formula = "{formula}", share_decimals = 2')
    result = calculator(data, *versions).advance("T", holding(A="0.123456", B="0.123456"), day(3))
    assert result.levels[:2] == decimals("24.69", "24.69")
    assert dict(result.state.shares) == {"A": D("0.25"), "B": D("0.123456")}


def test_fewer_decimals_round_the_divisor_only_once():
    data = pair([100, 100], event(2, "delisting"))
    result = calculator(data, later=guideline("divisor_decimals = 2")).advance("T", holding("1.006", A=1, B=3), day(2))
    assert result.divisors == decimals("1.006", "0.75")  # 0.7545, where 1.01 × 0.75 would give 0.76


def test_a_version_cannot_change_the_currency_of_a_running_index():
    data = pair([100, 100], fx={("EUR", "USD"): [2]})
    calculating = calculator(data, later=guideline(currency="USD"))
    eve = calculating.advance("T", HELD, day(1)).state
    for step in (lambda: calculating.advance("T", HELD, day(2)), lambda: calculating.opening("T", eve)):
        with pytest.raises(Refusal, match=r"T: .* from EUR to USD"):
            step()
