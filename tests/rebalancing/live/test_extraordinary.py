from decimal import Decimal

import pytest

from indices import journal
from indices.engine.errors import Refusal
from indices.engine.events import Event
from indices.ledger import Ledger
from oversight import staff
from rebalancing import services
from rebalancing.live import adjustments
from rebalancing.live.standing import Standing
from rebalancing.models import Review
from tests.indices import kit
from tests.indices.kit import ALPHA, BETA, DELTA, GAMMA, january
from tests.rebalancing.live.kit import GUIDELINE, close, decide, held, instructions, launch_top, members_of, the_review

# Alpha starts with 40 % of 900 points. At 200 it has 720 of 1,260, which is 57 %.
TRIGGERED = GUIDELINE.replace(
    'variant = "PR"\n',
    'variant = "PR"\nweighting = { scheme = "market_cap", cap = 0.4, trigger = { above = 0.5 } }\n',
    1,
)
FORBIDDING = GUIDELINE.replace("[oversight]", "[oversight]\nextraordinary_rebalances = false")


def happen(day, key, kind, **terms):
    journal.append(None, [journal.event(Event(january(day), key, kind, **terms))])


def rows(day, *keys, index="TOP"):
    return "date,isin,index\n" + "".join(f"{january(day)},{key},{index}\n" for key in keys)


@pytest.mark.parametrize("launched", [5, 8, 9])
def test_a_breach_is_recapped_two_calculation_days_later(committee, members, launched):
    family = launch_top(TRIGGERED, january(launched), {ALPHA: 200}, until=12)
    close(family)
    assert (set(held()), held()["TOP"][0]) == ({"TOP"}, 10)
    review = decide(the_review("trigger"), members)
    assert "Alpha AG closed at 57.14% on 2024-01-08" in review.proposal.content["warnings"][0]
    kit.quote(january(15), changed={ALPHA: 220})
    close(family)
    assert instructions() == {("TOP", "recap", 10)}
    assert kit.levels("TOP")[january(15)] == "1310.40"  # 1,260 × (1 + 40 % × 10 %)


def test_a_rebalance_on_the_way_answers_a_breach(committee, members):
    family = launch_top(TRIGGERED, later={}, until=16)
    kit.quote(january(17), january(26), {ALPHA: 200})
    close(family)
    decide(the_review(), members)
    close(family)
    assert (Review.objects.count(), held()) == (1, {})


def test_the_breach_counts_again_if_that_rebalance_is_called_off(committee, members, operator):
    family = launch_top(TRIGGERED, later={}, until=16)
    kit.quote(january(17), january(26), {ALPHA: 200})
    close(family)
    decide(services.leave(operator, the_review(), "Not this year"), members)
    close(family)
    assert (set(held()), the_review("trigger").status) == ({"TOP"}, "pending")


def test_a_new_composition_displaces_an_approved_recapping(committee, members):
    family = launch_top(TRIGGERED, january(8), {ALPHA: 200}, until=12)
    decide(the_review("trigger"), members)
    kit.load(compositions=rows(9, ALPHA, BETA, DELTA))
    decide(the_review("composition"), members)
    close(family)
    assert (instructions(), held()) == ({("TOP", "target", 9), ("BANKS", "target", 9)}, {})


def test_a_removal_below_the_minimum_calls_for_a_review(committee, members):
    guideline = GUIDELINE.replace("[selection.main]", "[selection.main]\nminimum_members = 3").replace("[1]", "[6]")
    family = launch_top(guideline, later={})
    happen(9, BETA, "delisting")
    close(family)
    assert {ticker: day for ticker, (day, _) in held().items()} == {"TOP": 12, "BANKS": 12}
    decide(the_review("minimum"), members)
    close(family)
    assert (members_of("TOP"), held()) == ({ALPHA, GAMMA, DELTA}, {})


def test_a_frozen_member_is_replaced(committee, members, operator, on_the_tenth):
    family = launch_top(GUIDELINE + '[events]\ndelisting = "freeze"\n', later={}, until=10)
    happen(9, GAMMA, "delisting")
    close(family)

    def situations():
        return [item.title for item in staff.waiting(operator) if "/adjustments/" in item.url]

    assert situations() == ["TOP: Gamma AG is held at a frozen price"]
    standing = Standing(Ledger(family))
    offered = adjustments.suggestions(standing, "TOP")
    assert (offered.enter[0].key, offered.leave[0].key) == (DELTA, GAMMA)
    assert adjustments.earliest_day(standing, "TOP") == january(12)
    review = services.adjust(operator, kit.index("TOP"), january(12), "Delisted", [GAMMA], [DELTA])
    assert services.adjust(operator, kit.index("TOP"), january(12), "Delisted", [GAMMA], [DELTA]) == review
    assert review.proposal.content["breaches"] == []
    decide(review, members)
    assert (instructions(), situations()) == ({("TOP", "replacement", 12), ("BANKS", "replacement", 12)}, [])
    services.adjust(operator, kit.index("TOP"), january(11), "Sooner", [GAMMA], [DELTA], review=review)
    assert "less than the notice" in decide(review, members).proposal.content["breaches"][0]
    assert instructions() == {("TOP", "replacement", 11), ("BANKS", "replacement", 11)}


def test_back_to_the_fixed_count_after_a_spin_off(committee, members, operator):
    family = launch_top(later={ALPHA: 90}, until=12)
    happen(8, ALPHA, "spin_off", new=Decimal(1), old=Decimal(1), other=DELTA)
    close(family, january(9))
    assert "TOP: 4 members, where the guideline has 3" in [item.title for item in staff.waiting(members[0])]
    review = services.adjust(operator, kit.index("TOP"), january(11), "Back to three", [DELTA])
    close(family)
    assert held()["TOP"][0] == 11
    decide(review, members)
    close(family)
    assert (members_of("TOP"), members_of("BANKS")) == ({ALPHA, BETA, GAMMA}, {ALPHA, GAMMA})
    assert kit.levels("TOP")[january(12)] == "900.00"


def test_a_rejected_adjustment_holds_nothing(top, members, operator):
    decide(services.adjust(operator, kit.index("TOP"), january(10), "A whim", [BETA]), members, "reject")
    close(top, january(12))
    assert (held(), members_of("TOP")) == ({}, {ALPHA, BETA, GAMMA})


def test_adjustments_that_cannot_be(top, operator):
    for ticker, day, terms, cause in [
        ("TOP", 5, {"remove": [BETA]}, "published up to 2024-01-05"),
        ("TOP", 13, {"remove": [BETA]}, "no calculation day"),
        ("TOP", 10, {}, "Either name members"),
        ("TOP", 10, {"remove": [DELTA]}, "is no member"),
        ("TOP", 10, {"add": [BETA]}, "a member of TOP already"),
        ("TOP", 10, {"add": ["NOBODY"]}, "cannot hold NOBODY"),
        ("TOP", 10, {"recap": True}, "no cap to restore"),
        ("TOP", 10, {"remove": [ALPHA, GAMMA]}, "BANKS.*nothing of value"),
        ("BANKS", 10, {"remove": [ALPHA]}, "change that index instead"),
    ]:
        with pytest.raises(Refusal, match=cause):
            services.adjust(operator, kit.index(ticker), january(day), "A reason", **terms)
    assert not Review.objects.exists()


def test_a_guideline_that_forbids_them_refuses(committee, operator):
    launch_top(FORBIDDING)
    with pytest.raises(Refusal, match="allows no extraordinary adjustment"):
        services.adjust(operator, kit.index("TOP"), january(10), "A reason", [BETA])
    with pytest.raises(Refusal, match="row 2: The guideline of Top Three allows no extraordinary"):
        kit.load(compositions=rows(10, ALPHA, BETA))
    kit.load(compositions=rows(19, ALPHA, BETA))
    assert the_review("composition").status == "pending"


@pytest.mark.parametrize("approved_first", [False, True])
def test_loaded_rows_replace_the_selection_once_approved(top, review, members, approved_first):
    if approved_first:
        decide(review, members)
    kit.load(compositions=rows(19, GAMMA, DELTA))
    decide(the_review("composition"), members)
    close(top)
    assert (members_of("TOP"), members_of("BANKS"), held()) == ({GAMMA, DELTA}, {GAMMA}, {})
    assert the_review().status == "superseded"


def test_the_selection_returns_if_those_rows_are_called_off(top, review, members, operator):
    decide(review, members)
    kit.load(compositions=rows(19, GAMMA, DELTA))
    decide(the_review("composition"), members)
    decide(services.leave(operator, the_review("composition"), "The wrong file"), members)
    close(top)
    assert held()["TOP"][0] == 19
    decide(review, members)
    close(top)
    assert members_of("TOP") == {ALPHA, BETA, DELTA}


def test_rows_for_an_index_without_a_selection(example, members):
    report = kit.load(compositions=rows(10, ALPHA, DELTA, index="EXAMPLE"))
    assert "goes to Index Committee" in report.files[0].warnings[0]
    kit.load(compositions=rows(10, ALPHA, GAMMA, index="EXAMPLE"))
    kit.quote(january(8), january(12))
    close(example)
    assert set(held()) == {"EXAMPLE"}
    decide(the_review("composition"), members)
    close(example)
    assert members_of("EXAMPLE") == {ALPHA, GAMMA}


def test_rows_for_published_days(example):
    with pytest.raises(Refusal, match="EXAMPLE is published up to 2024-01-05"):
        kit.load(compositions=rows(4, ALPHA, index="EXAMPLE"))
    report = kit.load(compositions=f"date,isin\n2024-01-04,{ALPHA}\n")
    assert "already published for 2024-01-04" in report.files[0].warnings[0]
    assert not Review.objects.exists()
