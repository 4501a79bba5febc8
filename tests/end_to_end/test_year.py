"""A year of the four shipped guidelines, run live day by day with approvals, equals its back-test."""

from collections import Counter
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from corporate_actions.models import Case
from corrections import verifying
from corrections.models import Correction
from indices import guidelines, queries
from indices.models import Calculation, Index
from operations.simulator import Size, generate
from rebalancing.models import Review
from rebalancing.simulation import simulate
from tests.end_to_end.office import Office

FIRST, LAST = date(2024, 1, 2), date(2024, 12, 30)
SIZE = Size(shares=150, bonds=60)
# The ordinary rebalances that each guideline has in a year.
REBALANCES = {"faz": 1, "faz-euro": 1, "euro-prime-esg": 4, "faz-bond": 4}
CONFIRMED = {"cash_dividend", "special_dividend", "split", "stock_dividend", "rights_issue", "spin_off"}
VOTED_ON = {"merger", "delisting", "nationalisation", "insolvency", "call", "credit_event"}


def evening_of(day):
    return datetime(day.year, day.month, day.day, 23, tzinfo=ZoneInfo("Europe/Berlin")).timestamp()


def back_test(name, market):
    return simulate(guidelines.parse(guidelines.read(name)), market, FIRST, LAST)


def add_a_rally(market):
    """From June, the F.A.Z. index's heaviest member triples in 80 days, which takes it from 10 % to above 20 %."""
    latest = next(iter(back_test("faz", market).runs.values())).compositions[-1]
    eventful = {event.key for event in market.events if event.type != "cash_dividend"}
    _, key = max((weight, key) for weight, key in zip(latest.weights, latest.keys, strict=True) if key not in eventful)
    closes = market.prices.close[:, market.prices.keys.index(key)]
    days = np.cumsum(market.prices.dates >= np.datetime64("2024-06-03")).clip(max=80)
    closes[:] = np.round(closes * 3 ** (days / 80), 3)


@pytest.mark.django_db(transaction=True)
def test_a_live_year_equals_its_back_test(tmp_path, time_machine):
    simulated = generate(FIRST, LAST, size=SIZE)
    add_a_rally(simulated.market)
    time_machine.move_to(evening_of(FIRST))
    office = Office(simulated, tmp_path)
    office.load(FIRST)
    families = {name: office.launch(guidelines.read(name), FIRST) for name in REBALANCES}
    for day in (FIRST + timedelta(n + 1) for n in range((LAST - FIRST).days)):
        if day.weekday() < 5:
            time_machine.move_to(evening_of(day))
            office.evening(day)

    assert Index.objects.count() == 38
    for name, family in families.items():
        expected = back_test(name, simulated.market)
        for index in family.indices.all():
            run, published = expected.runs[index.ticker], queries.series(index)
            levels = list(zip(run.days.tolist(), map(str, run.levels), strict=True))
            assert [(row.date, row.level) for row in published] == levels, index
            assert [(c.date, c.cause, c.state) for c in queries.compositions().filter(index=index)] == [
                (c.day, c.cause, c.state) for c in run.compositions
            ], index
        reviews = Counter(review.kind for review in Review.objects.filter(family=family) if review.status == "approved")
        assert reviews == Counter(ordinary=REBALANCES[name], trigger=int(name == "faz")), name

    announced = Case.objects.filter(state="confirmed", announcement__state="published")
    assert set(announced.filter(proposal__committee=None).values_list("type", flat=True)) >= CONFIRMED
    assert set(announced.exclude(proposal__committee=None).values_list("type", flat=True)) >= VOTED_ON
    assert Calculation.objects.filter(kind="close").count() == 4 * 253  # Xetra's sessions after the first
    assert not Correction.objects.exists()
    assert verifying.problems() == []
