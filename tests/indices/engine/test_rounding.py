"""Half up on the decimal value, where binary floats would round the other way."""

from decimal import ROUND_HALF_UP, Context, Decimal, localcontext

import numpy as np
import pytest

from indices.engine import exact
from tests.indices.engine.kit import D, day, decimals, engine, event, holding, market, pair, run, target


def test_every_level_that_ends_in_a_half_goes_up():
    cents = range(100, 1100)
    data = market({"A": [1, *(float(f"{cent}5e-3") for cent in cents)]})
    assert run(data, holding(A=1)).levels == [D(cent + 1) / 100 for cent in cents]


def test_a_level_just_below_a_half_goes_down():
    assert run(market({"A": [1, 1.00499999999999]}), holding(A=1)).levels == [1]


@pytest.mark.parametrize("places", [0, 2, 4, 6])
def test_quotes_round_as_their_decimals_do(places):
    quotes = [D(n).scaleb(-places - 1) for n in np.random.default_rng(places).integers(1, 10**9, 5000).tolist()]
    expected = [float(quote.quantize(D(1).scaleb(-places), ROUND_HALF_UP)) for quote in quotes]
    assert exact.round_quotes(np.array(quotes, dtype=float), places).tolist() == expected


@pytest.mark.parametrize("quotes", [["0.1", "123456789.123456"], ["0.1", "0.0000001"], ["1234567890123.45", "1e19"]])
def test_floats_give_back_the_decimals_that_they_were_read_from(quotes):
    assert exact.decimals(np.array(quotes, dtype=float)) == decimals(*quotes)


def test_a_five_place_price_and_a_carried_one_are_rounded():
    data = market({"A": [1, 10.00005, None]}, [event(2, "split", new=3, old=1)])
    assert run(data, holding(A=1000), price_decimals=4).levels == decimals("10000.10", "10000.20")  # 3.33335 goes up


@pytest.mark.parametrize("formula", ["divisor", "standard"])
def test_a_tie_after_a_three_for_two_split(formula):
    result = run(pair(66, event(1, "split", new=3, old=2)), holding(A="1.000003", B=1), formula=formula)
    assert (dict(result.state.shares), result.divisors) == ({"A": D("1.500005"), "B": 1}, [1])


def test_a_tie_behind_a_repeating_quotient():
    """0.000003 × 5/6 is 0.0000025, though 5/6 has no finite decimal."""
    assert run(pair(120, event(1, "split", new=5, old=6)), holding(A="0.000003", B=1)).state.shares["A"] == D(
        "0.000003"
    )


@pytest.mark.parametrize(("before", "after"), [("1.000001", "0.500001"), ("1.000003", "0.500002")])
def test_a_tie_in_the_divisor(before, after):
    assert run(pair(None, event(1, "delisting")), holding(before, A=10, B=10)).divisors == [D(after)]


def test_a_tie_on_a_carried_price_that_no_float_spells():
    """3.015 shares at a third."""
    data = market({"A": [1, None]}, [event(1, "split", new=3, old=1)])
    assert run(data, holding(A="1.005")).levels == [D("1.01")]


def test_a_tie_in_new_shares():
    start = engine(market({"A": [64], "B": [64]}), formula="standard").start(target(0, "AB"), D(1001))
    assert start.state.shares["A"] == D("7.820313")  # 7.8203125


@pytest.mark.parametrize(
    ("index", "listing", "places", "rate"),
    [
        ("EUR", "USD", None, "0.78125"),
        ("EUR", "USD", 4, "0.7813"),  # the derived rate is rounded, not the quote
        ("EUR", "GBX", None, "0.0125"),
        ("USD", "GBP", None, "1.6"),  # through EUR
        ("GBP", "GBX", None, "0.01"),
    ],
)
def test_rates_are_derived_and_carried(index, listing, places, rate):
    fx = {("EUR", "USD"): [1.28], ("EUR", "GBP"): [0.8]}
    data = market({"A": [1, 1]}, listings={"A": {"currency": listing}}, fx=fx)
    calculating = engine(data, currency=index, fx_decimals=places)
    assert calculating.closing(holding(A=1)).holdings[0].fx == D(rate)
    assert calculating.advance(holding(A=100_000), day(1)).levels == [D(rate) * 100_000]


def test_figures_beyond_a_floats_digits_stay_exact():
    result = run(market({"A": [1, 1.01]}), holding(A="123456789012345678.5"))
    assert result.levels == [Decimal("124691356902469135.29")]  # ….285


def test_the_callers_decimal_context_does_not_matter():
    with localcontext(Context(prec=3)):
        result = run(pair(93, event(1, "cash_dividend", amount=7)), holding("1234.567891", A=10, B=10), variant="GTR")
    assert result.divisors == [D("1191.358015")]  # × 0.965
