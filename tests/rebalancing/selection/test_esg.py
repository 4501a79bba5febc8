"""Thresholds are those of the Euro Prime ESG guideline, section 4."""

from datetime import date

import pytest

from indices import guidelines
from indices.engine.errors import Refusal
from rebalancing.selection import review
from tests.rebalancing.markets import Sketch, reasons

ESG = guidelines.load("euro-prime-esg")
DAY = date(2024, 5, 31)


def pool():
    return Sketch().share("OTHER").rate("OTHER").share("A")


@pytest.mark.parametrize(
    ("rating", "cause"),
    [
        ({"flag": "amber", "emissions": "1499.9", "energy": "299.9"}, None),
        ({"prime": False}, "no Prime status"),
        ({"flag": "red"}, "red norms flag"),
        ({"emissions": 1500}, "emissions intensity 1500, needs below 1500"),
        ({"energy": 300}, "energy intensity 300, needs below 300"),
        ({"emissions": None}, "no emissions intensity"),
        ({"energy": None}, None),
        ({"emissions": 0, "energy": 0}, None),
        ({"alcohol_production": "4.99"}, None),
        ({"alcohol_production": 5}, "alcohol production 5 % of revenue, needs below 5 %"),
        ({"hydraulic_fracturing": "0.01"}, "involved in hydraulic fracturing"),
        ({"child_labour_supply_chain": 1}, "involved in child labour supply chain"),
        ({"oil_energy": "3.3", "gas_energy": "3.3", "fossil_distribution": "3.3"}, None),
        ({"oil_energy": "0.1", "gas_energy": "9.9"}, "oil energy + gas energy 10 % of revenue, needs below 10 %"),
        ({"fossil_power": 30, "biomass_power": 20}, "fossil power + biomass power 50 % of revenue, needs below 50 %"),
    ],
)
def test_a_rating(rating, cause):
    reason = reasons(pool().rate("A", **rating).review(ESG, day=DAY))["A"]
    assert reason == (f"out: {cause}" if cause else "in: seat 1 of 30")


def test_the_latest_rating_by_selection_day_counts():
    sketch = pool().rate("A", prime=False).rate("A", DAY).rate("A", date(2024, 6, 1), prime=False)
    assert "A" in sketch.review(ESG, day=DAY).members
    assert reasons(pool().review(ESG, day=DAY))["A"].startswith("out: no ESG rating")


def test_the_intensity_screens_can_be_turned_round():
    printed = guidelines.parse(guidelines.read("euro-prime-esg").replace("below = 1500", "at_least = 1500"))
    assert pool().rate("A", emissions=1500).review(printed, day=DAY).members == ("A",)


def test_ranking_is_by_free_float_and_ignores_incumbency():
    sketch = pool().rate("A").share("B", cap=5e9, free_float="0.5").rate("B")
    sketch.share("C", primary_listing=False).rate("C")
    assert sketch.review(ESG, ["B"], DAY).members == ("A", "OTHER", "B")


def test_an_absent_criterion_draws_a_warning():
    calculator = pool().with_(esg_criteria=frozenset({"coal_power"})).calculator(ESG)
    warning = review(calculator, DAY, {"SOLESG": []}).warnings[0]
    assert "coal_trade" in warning
    assert "coal_power" not in warning


def test_missing_ratings_and_free_floats_stop_the_review():
    with pytest.raises(Refusal, match="esg has no rating dated on or before 2024-05-31"):
        Sketch().share("A").review(ESG, day=DAY)
    with pytest.raises(Refusal, match="no free float"):
        pool().share("B", free_float=None).rate("B").review(ESG, day=DAY)
