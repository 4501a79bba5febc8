import random
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from indices.engine.bonds import BondEngine
from indices.engine.bonds.coupons import DAY_COUNTS, FREQUENCIES, Coupons
from indices.engine.events import Event
from indices.engine.market import Market, Prices
from indices.engine.rules import Target
from tests.indices.engine.bonds import kit, reference

RULES = replace(kit.RULES, sector_cap=Decimal("0.2"))
STAMPS = kit.weekdays(date(2024, 1, 22), date(2024, 4, 12))
DAYS = STAMPS.tolist()
ADJUSTMENTS = DAYS[::25]


def random_bond(rng, number):
    # The first few mature within the run; half of the others at or near a month's end.
    maturity = date(rng.randint(2025, 2028), rng.randint(1, 12), 1) - timedelta(rng.choice([1, 1, 2, 3, 9, 17, 24]))
    if number < 2:
        maturity = DAYS[0] + timedelta(rng.randint(20, 80))
    bond = kit.bond(
        f"B{number}",
        sector=f"sector {number % 7}",
        amount=Decimal(rng.choice([500, 750, 4000])),
        coupon=Decimal(rng.randint(0, 60)) / 8,
        frequency=rng.choice(FREQUENCIES),
        day_count=rng.choice(list(DAY_COUNTS)),
        issue_date=DAYS[0] - timedelta(rng.randint(0, 400)),
        maturity=maturity,
    )
    return replace(bond, first_coupon=rng.choice([None, *reference.grid(bond)[1:3]]))


def random_market(seed):
    rng = random.Random(seed)
    bonds = {bond.key: bond for bond in (random_bond(rng, number) for number in range(16))}
    quotes = {
        day: {key: f"{rng.uniform(95, 105):.5f}" for key in bonds if day == DAYS[0] or rng.random() < 0.9}
        for day in DAYS
    }
    events = {}
    for key in list(bonds)[2:8]:
        due = [end for _, end in reference.periods(bonds[key]) if DAYS[0] < end < DAYS[-1]]
        day = rng.choice([*due, ADJUSTMENTS[1], DAYS[0] + timedelta(rng.randint(1, 80))])
        events[key] = rng.choice([Event(day, key, "credit_event"), Event(day, key, "call", price=Decimal("101.5"))])
    close = np.array([[float(quotes[day].get(key, "nan")) for key in bonds] for day in DAYS])
    records = {key: [bond] for key, bond in bonds.items()}
    market = Market(bonds=records, prices=Prices(STAMPS, tuple(bonds), close), events=list(events.values()))
    return market, [Target(day, tuple(bonds)) for day in ADJUSTMENTS], (bonds, quotes, events)


def test_schedules_equal_plain_fractions():
    rng = random.Random(0)
    for bond in (random_bond(rng, number) for number in range(200)):
        coupons = Coupons(bond)
        for day in (bond.issue_date + timedelta(rng.randint(0, 800)) for _ in range(5)):
            assert abs(Fraction(coupons.accrued(day)) - reference.accrued(bond, day)) < 1e-24
            assert abs(Fraction(coupons.paid(date.min, day)) - reference.coupons(bond, date.min, day)) < 1e-24


@pytest.mark.parametrize("seed", range(6))
def test_levels_equal_the_printed_formula_in_fractions(seed):
    market, targets, plain = random_market(seed)
    engine = BondEngine(market, STAMPS, RULES)
    start = engine.start(targets[0], Decimal(100))
    levels = start.levels + engine.advance(start.state, DAYS[-1], targets).levels
    assert levels == reference.levels(*plain, DAYS, ADJUSTMENTS, Fraction(1, 5))


@pytest.mark.parametrize("lag", [0, 2])
def test_day_by_day_from_stored_states_equals_one_batch(lag):
    market, targets, _ = random_market(7)
    rules = replace(RULES, settlement_lag=lag)
    engine = BondEngine(market, STAMPS, rules)
    state = engine.start(targets[0], Decimal(100)).state
    batch, steps = engine.advance(state, DAYS[-1], targets), []
    for row, days in enumerate(pairwise(DAYS), start=2):
        known = replace(market, prices=Prices(STAMPS[:row], market.prices.keys, market.prices.close[:row]))
        stored = replace(state, shares=dict(reversed(state.shares.items())))
        steps.append(BondEngine(known, np.array(days, "datetime64[D]"), rules).advance(stored, days[1], targets))
        state = steps[-1].state
    assert state == batch.state
    assert [(step.levels[0], step.divisors[0]) for step in steps] == list(
        zip(batch.levels, batch.divisors, strict=True)
    )
    assert [row for step in steps for row in step.adjustments] == batch.adjustments
