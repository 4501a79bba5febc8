"""Every worked example of the Equity Index Methodology, to its printed digits."""

import pytest

from indices.engine.exact import rounded
from tests.indices.engine.kit import D, decimals, engine, event, holding, market, pair, run, target

STANDARD = holding(A="1.2", B=3, C="10.5865", D="4.2346", E="1.05865")
DIVISOR = holding("1057.064419", A=1000, B=2000, C=3000, D=4000, E=5000)
CASH = event(1, "merger", amount=25, other="B")
STOCK = event(1, "merger", new="1.25", old=1, other="B")


def five_companies(*events):
    closes = {key: [price] * 2 for key, price in zip("ABCDE", [25, 20, 5, 10, 20], strict=True)}
    listings = {key: {"currency": "USD"} for key in "CDE"}
    return market(closes, events, listings=listings, fx={("USD", "EUR"): [0.94459925]})


def per_cent(view, places):
    return [rounded(h.weight * 100, places) for h in view.holdings]


def test_2_1_1_3_1_franking_and_conduit_income():
    dividend = event(1, "cash_dividend", amount="0.4", franking="0.5", conduit_income="0.12")
    [record] = run(pair(100, dividend, tax="0.3"), variant="NTR").adjustments
    assert dict(record.figures)["tax"] == D("0.06")
    assert record.price_before - record.price_after == D("0.376")


def test_2_1_2_a_stock_dividend_of_two_per_cent_is_one_share_for_fifty():
    result = run(pair(100, event(1, "stock_dividend", new=2, old=100)), holding(A=50))
    assert (result.state.shares["A"], result.state.divisor) == (51, 1)


@pytest.mark.parametrize(
    ("new", "old", "shares", "price"), [(2, 1, 12, 30), (3, 1, 18, 20), (1, 2, 3, 120), (1, 3, 2, 180)]
)
def test_2_1_3_splits_and_reverse_splits(new, old, shares, price):
    result = run(market({"A": [60, price]}, [event(1, "split", new=new, old=old)]), holding(A=6))
    assert (result.state.shares["A"], result.state.divisor, result.levels) == (shares, 1, [360])


def test_2_1_6_spin_off():
    data = market({"A": [100, 90], "A2": [None, 50]}, [event(1, "spin_off", new=1, old=5, other="A2")])
    result = run(data, holding(A=1000))
    assert (dict(result.state.shares), result.state.divisor) == ({"A": 1000, "A2": 200}, 1)


def test_2_1_7_the_standard_index_before_the_merger():
    view = engine(five_companies(), formula="standard").view(STANDARD)
    assert rounded(view.level, 2) == 200
    assert per_cent(view, 6) == [15, 30, 25, 20, 10]


@pytest.mark.parametrize(
    ("merger", "shares", "weights", "places"),
    [
        (CASH, ["3.529412", "12.454706", "4.981882", "1.245471"], ["35.29412", "29.41176", "23.52941", "11.76471"], 5),
        (STOCK, ["4.500000", "10.586500", "4.234600", "1.058650"], [45, 25, 20, 10], 6),
    ],
)
def test_2_1_7_merger_in_a_standard_index(merger, shares, weights, places):
    data = five_companies(merger)
    result = run(data, STANDARD, formula="standard")
    assert dict(result.state.shares) == dict(zip("BCDE", decimals(*shares), strict=True))
    assert result.levels == [200]
    # The printed weights are those before the shares are rounded.
    unrounded = engine(data, formula="standard", share_decimals=12).opening(STANDARD)
    assert per_cent(unrounded, places) == decimals(*weights)


def test_2_1_7_the_divisor_index_before_the_merger():
    index = engine(five_companies())
    start = index.start(target(0, "ABCDE", shares=tuple(DIVISOR.shares.values())), D(200))
    assert start.state.divisor == D("1057.064419")
    assert per_cent(index.view(start.state), 2) == decimals("11.83", "18.92", "6.70", "17.87", "44.68")


@pytest.mark.parametrize(
    ("merger", "acquirer", "divisor", "weights"),
    [
        (CASH, 2000, "932.064419", ["21.46", "7.60", "20.27", "50.67"]),
        (STOCK, 3250, "1057.064419", ["30.75", "6.70", "17.87", "44.68"]),
    ],
)
def test_2_1_7_merger_in_a_divisor_index(merger, acquirer, divisor, weights):
    data = five_companies(merger)
    result = run(data, DIVISOR)
    assert dict(result.state.shares) == {"B": acquirer, "C": 3000, "D": 4000, "E": 5000}
    assert (result.state.divisor, result.levels) == (D(divisor), [200])
    assert per_cent(engine(data).view(result.state), 2) == decimals(*weights)


def test_2_1_10_insolvency():
    result = run(pair(3, event(1, "insolvency", price="0.0000000001")))
    assert result.adjustments[0].price_after == D("0.0000000001")
    assert (list(result.state.shares), result.levels) == (["B"], [1000])
