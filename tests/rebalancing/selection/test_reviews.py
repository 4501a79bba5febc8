import json
from datetime import date

import pytest

from indices.engine.errors import Refusal
from indices.engine.market import CalendarOverride
from rebalancing.selection import EmptyPool, Review, breaches, override, review
from tests.rebalancing.markets import DAY, Sketch, guideline, reasons

FAMILY = guideline(
    """
    screens = [{ rule = "market_cap", at_least = 1_000_000_000 }]
    steps = [{ rule = "largest", count = 4 }, { rule = "group_minimum", field = "sector", count = 2 }]
    """,
    """
    [[index]]
    ticker = "X"
    variant = "PR"
    [[index]]
    ticker = "XN"
    variant = "NTR"
    [[index]]
    ticker = "BANKS"
    variant = "PR"
    parent = "X"
    where = { sector = "banks" }
    """,
)
NONE = {"X": [], "XN": [], "BANKS": []}


@pytest.fixture
def calculator():
    sketch = Sketch().share("B1", 9e9, sector="banks").share("B2", 8e9, sector="banks").share("B3", 2e9, sector="banks")
    sketch.share("I1", 7e9, sector="insurance").share("I2", 6e9, sector="insurance").share("TINY", 1e6, sector="banks")
    return sketch.share("GONE").event("GONE", "delisting", date(2024, 2, 1)).calculator(FAMILY)


@pytest.fixture
def made(calculator):
    return review(calculator, DAY, NONE)


def test_a_derived_index_takes_its_parent_s_members_and_explains_those_that_leave(calculator):
    result = review(calculator, DAY, {"X": [], "BANKS": ["B3", "I1"]}).indices["BANKS"]
    assert reasons(result) == {
        "B1": "in: member of X; sector banks",
        "B2": "in: member of X; sector banks",
        "I1": "out: sector insurance, needs banks",
        "B3": "out: not in X: number 5 in line, and the seats end at 4",
    }
    assert [candidate.outcome for candidate in result.candidates] == ["enters", "enters", "leaves", "leaves"]


def test_a_derived_index_needs_its_parent_and_a_member(calculator):
    with pytest.raises(Refusal, match="X, which is not part of the review"):
        review(calculator, DAY, {"BANKS": []})
    with pytest.raises(EmptyPool, match="no member of X has the sector banks"):
        review(Sketch().share("A").calculator(FAMILY), DAY, NONE)


def test_a_review_survives_json(made):
    assert Review.from_json(json.loads(json.dumps(made.to_json(), allow_nan=False))) == made


@pytest.mark.parametrize(
    ("cap", "incumbents", "day"),
    [(1e9, [], date(2024, 6, 28)), (1e9, ["PARIS"], date(2024, 7, 2)), (9e9, [], date(2024, 7, 2))],
)
def test_the_rebalance_waits_for_the_exchanges_of_old_and_new_members_only(cap, incumbents, day):
    closures = [
        CalendarOverride("XPAR", date(2024, 6, 28), "shortened"),
        CalendarOverride("XETR", date(2024, 7, 1), "closed"),
    ]
    sketch = Sketch().share("A").share("PARIS", cap, exchange="XPAR").with_(calendar_overrides=closures)
    assert sketch.review(guideline('steps = [{ rule = "largest", count = 1 }]'), incumbents).rebalance_day == day


def test_an_override_reaches_twins_and_derived_indices(calculator, made):
    changed = override(calculator, made, "XN", add=["B3"], drop=["B1"])
    assert {ticker: result.members for ticker, result in changed.indices.items()} == {
        "X": ("B2", "I1", "I2", "B3"),
        "XN": ("B2", "I1", "I2", "B3"),
        "BANKS": ("B2", "B3"),
    }
    assert override(calculator, changed, "X", add=["B1"], drop=["B3"]) == made


def test_an_override_is_held_against_the_rules(calculator, made):
    assert breaches(calculator, made, "X") == []
    assert breaches(calculator, override(calculator, made, "X", add=["TINY", "B3"], drop=["I2"]), "X") == [
        "TINY AG fails a screen: market capitalisation EUR 1m, needs 1bn",
        "B3 AG has no seat by the rules: number 5 in line, and the seats end at 4",
        "I2 AG has a seat by the rules: seat 4 of 4",
        "5 members, where the guideline has 4",
        "the sector insurance has 1 members, where the guideline has 2",
    ]


@pytest.mark.parametrize(
    ("ticker", "add", "drop", "cause"),
    [
        ("X", ["B1"], [], "selected for X already"),
        ("X", [], ["B3"], "not selected for X"),
        ("X", ["NONE"], [], "not among the securities"),
        ("X", ["GONE"], [], "its delisting took effect"),
        ("X", [], ["B1", "B2", "I1", "I2"], "no members"),
        ("BANKS", ["B3"], [], "change that index instead"),
    ],
)
def test_an_impossible_override_is_refused(calculator, made, ticker, add, drop, cause):
    with pytest.raises(Refusal, match=cause):
        override(calculator, made, ticker, add, drop)
