"""Live, with every proposal approved, a guideline gives the levels and members of its back-test."""

from datetime import date

import pytest

from indices import guidelines, queries
from indices.models import Hold
from marketdata import services
from operations.simulator import generate
from rebalancing.launching import launch
from rebalancing.models import Review
from rebalancing.simulation import simulate
from tests.rebalancing.live.kit import close, decide

FIRST, LAST = date(2024, 4, 15), date(2024, 7, 5)
# With the trigger just above the cap, the largest member soon sets it off.
TIGHT = ("cap = 0.1, trigger = { above = 0.2,", "cap = 0.03, trigger = { above = 0.032,")


@pytest.mark.parametrize(
    ("name", "launched", "kinds"),
    [
        ("faz", date(2024, 4, 17), {"ordinary", "trigger"}),
        ("faz-euro", date(2024, 6, 21), {"ordinary"}),
        ("euro-prime-esg", date(2024, 4, 17), {"ordinary"}),
        ("faz-bond", date(2024, 6, 14), {"ordinary"}),
    ],
)
def test_a_live_stretch_equals_the_back_test(tmp_path, committee, members, name, launched, kinds):
    simulated = generate(FIRST, LAST, seed=2)
    simulated.write(tmp_path)
    services.load(None, [tmp_path])
    text = guidelines.read(name).replace(*TIGHT)
    text = text.replace(f'"{guidelines.parse(text).oversight.committee}"', f'"{committee.name}"')
    family, _ = launch(None, text, start=FIRST, end=launched)
    close(family)
    while Hold.objects.exists():
        waiting = [review for review in Review.objects.all() if review.status == "pending"]
        for review in waiting:
            decide(review, members)
        before = queries.last_days(family.indices.all())
        close(family)
        assert queries.last_days(family.indices.all()) != before, list(map(str, Hold.objects.all()))

    expected = simulate(guidelines.parse(text), simulated.market, FIRST, LAST)
    assert set(Review.objects.values_list("kind", flat=True)) == kinds
    for index in family.indices.all():
        run = expected.runs[index.ticker]
        assert [row.level for row in queries.series(index)] == list(map(str, run.levels))
        stored = queries.compositions().filter(index=index)
        assert [(c.date, c.cause, set(c.state.shares)) for c in stored] == [
            (c.day, c.cause, set(c.keys)) for c in run.compositions
        ]
