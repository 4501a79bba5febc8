from datetime import date
from decimal import Decimal

import pytest
import QuantLib as ql

from indices.engine.bonds import analytics
from tests.indices.engine.bonds.kit import RULES, bond, event, march, market, started, zero

TWO_YEARS = {"issue_date": date(2020, 3, 13), "maturity": date(2027, 3, 13), "day_count": "ACT/ACT"}
AT_PAR = bond(coupon=Decimal(5), **TWO_YEARS)
PAR_DURATION = (5 / 1.05 + 2 * 105 / 1.05**2) / 100 / 1.05


def figures(bonds, quotes=None, events=()):
    data = market(bonds, quotes, events)
    engine, state = started(data, day=12)
    return analytics(data, RULES, engine.closing(state).holdings, march(13))


def test_each_bond_and_the_index():
    found = figures([AT_PAR, zero(**TWO_YEARS)], {("Z", 13): 64})
    par, discounted = found.bonds
    assert (par.yield_rate, par.modified_duration) == pytest.approx((5, PAR_DURATION))
    assert (discounted.yield_rate, discounted.modified_duration) == pytest.approx((25, 2 / 1.25))
    risk = 100 * PAR_DURATION + 64 * 1.6
    assert found.modified_duration == pytest.approx(risk / 164)
    assert found.yield_rate == pytest.approx((100 * PAR_DURATION * 5 + 64 * 1.6 * 25) / risk)
    assert found.average_coupon == 2.5


def test_between_coupons_the_yield_discounts_to_the_dirty_price():
    terms = {"coupon": Decimal(4), "frequency": 2, "day_count": "ACT/ACT", "maturity": date(2025, 12, 15)}
    (found,) = figures([bond(**terms)], {("A", 13): 104}).bonds
    growth, first = 1 + found.yield_rate / 100, 94 / 182 / 2
    assert found.yield_rate < 0
    assert 2 / growth**first + 102 / growth ** (first + 0.5) == pytest.approx(104 + 2 * 88 / 182)


@pytest.mark.parametrize(("announced", "expected"), [(13, 102 / 100), (14, None)])
def test_an_announced_call_stands_in_for_maturity(announced, expected):
    call = event(31, "call", "Z", price=102, announced=march(announced))
    (found,) = figures([zero(**TWO_YEARS)], events=[call]).bonds
    assert found.yield_rate == pytest.approx(100 * (expected ** (365 / 18) - 1) if expected else 0, abs=1e-8)


def test_a_defaulted_bond_has_no_yield_and_pays_no_coupon():
    found = figures([AT_PAR, bond("B")], events=[event(13, "credit_event", "B")])
    assert found.bonds[1].yield_rate is None
    assert (found.yield_rate, found.average_coupon) == pytest.approx((5, 2.5))


@pytest.mark.parametrize("year", [1990, 2090])
def test_quantlibs_evaluation_date_plays_no_part(year):
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = ql.Date(1, 1, year)
        assert figures([AT_PAR]).yield_rate == pytest.approx(5)
