import io
from datetime import date

import pytest
from django.core.exceptions import PermissionDenied
from django.core.management import call_command

from indices import journal
from indices.engine.errors import Refusal
from indices.engine.events import Event
from oversight import announcements, proposals, staff
from oversight.models import Announcement
from rebalancing import duties, services
from rebalancing.models import Review
from tests.indices import kit
from tests.indices.kit import ALPHA, BETA, DELTA, GAMMA, january
from tests.rebalancing.live.kit import (
    GUIDELINE,
    SHARES,
    close,
    decide,
    held,
    instructions,
    launch_top,
    members_of,
    the_review,
)


def proposed(review, ticker="TOP"):
    review.refresh_from_db()
    return set(review.proposal.content["orders"][ticker]["data"]["members"])


def test_the_review_runs_once_selection_day_is_closed(top):
    close(top, january(15))
    duties.run_due()
    assert not Review.objects.exists()
    close(top, january(16))
    duties.run_due()
    review = the_review()
    banks, main = sorted(review.proposal.content["indices"], key=lambda each: each["ticker"])
    assert ([m["name"] for m in main["additions"]], [m["name"] for m in main["deletions"]]) == (
        ["Delta SA"],
        ["Gamma AG"],
    )
    assert (main["turnover"], banks["turnover"]) == (pytest.approx(1 / 3), 0.5)
    reasons = {c["key"]: c["reason"] for c in review.drafts.get().selection["indices"]["TOP"]["candidates"]}
    assert [key for key, reason in reasons.items() if reason.startswith("out")] == [GAMMA]
    assert (review.proposal.due, review.proposal.revision) == (january(19), 1)


def test_a_catch_up_by_the_command_stops_at_the_rebalance_and_goes_on_after_approval(top, members):
    close(top, january(8))
    with pytest.raises(Refusal, match="TOP is held on 2024-01-19: The ordinary rebalance of 2024-01-19 is undecided"):
        call_command("close", stdout=io.StringIO())
    assert max(kit.levels("TOP")) == january(18)
    assert "awaits the committee's vote" in held()["BANKS"][1]
    decide(the_review(), members, publish=False)
    close(top)
    assert "has not been published" in held()["TOP"][1]
    draft = announcements.unpublished().get()
    assert ["TOP", "Addition", "Delta SA", DELTA] in draft.tables[0]["rows"]
    announcements.publish(None, draft)
    kit.quote(january(29), changed={DELTA: 33, GAMMA: 1})
    close(top)
    # Delta has 300 points, and gains a tenth.
    assert (kit.levels("TOP")[january(29)], members_of("BANKS"), held()) == ("930.00", {ALPHA}, {})


def test_only_the_affected_indices_are_held(committee):
    other = GUIDELINE + '[[index]]\nticker = "FIXED"\nvariant = "PR"\n'
    family = launch_top(other, compositions=f"date,isin,index\n2024-01-19,{BETA},FIXED\n")
    close(family)
    assert set(held()) == set(the_review().days) == {"TOP", "BANKS"}
    assert max(kit.levels("FIXED")) == january(26)


def test_a_review_selected_before_the_launch_ended_goes_to_the_committee(committee, members):
    family = launch_top(end=january(17))
    assert proposed(the_review()) == {ALPHA, BETA, DELTA}
    decide(the_review(), members)
    close(family)
    assert members_of("TOP") == {ALPHA, BETA, DELTA}


def test_a_selection_on_the_rebalance_day_itself(committee, members):
    family = launch_top(GUIDELINE.replace("days = 3", "days = 0"))
    close(family)
    assert held()["TOP"][0] == 19
    decide(the_review(), members)
    close(family)
    assert (members_of("TOP"), held()) == ({ALPHA, BETA, DELTA}, {})


def test_a_review_that_lacks_data_stops_and_runs_when_it_arrives(committee, operator):
    opening = "date,isin\n" + "".join(f"2024-01-02,{key}\n" for key in (ALPHA, BETA, GAMMA))
    family = launch_top(shares=SHARES.replace(f"2024-01-02,{DELTA},1000\n", ""), compositions=opening)
    close(family)
    assert the_review().status == "stopped"
    assert "no share count" in held()["TOP"][1] and DELTA in held()["TOP"][1]
    assert any("no share count" in item.detail and "Undecided" in item.title for item in staff.waiting(operator))
    services.run_again(operator, the_review())
    assert the_review().status == "stopped"
    kit.load(shares=SHARES)
    assert proposed(the_review()) == {ALPHA, BETA, DELTA}


def test_an_override_voids_the_votes_and_names_the_rules_it_breaks(review, operator, members, auditor):
    proposals.vote(members[0], review.proposal, "approve")
    with pytest.raises(PermissionDenied):
        services.override(auditor, review, "TOP", "Why not", drop=[DELTA])
    with pytest.raises(Refusal, match="written reason"):
        services.override(operator, review, "TOP", " ", drop=[DELTA])
    with pytest.raises(Refusal, match="change that index instead"):
        services.override(operator, review, "BANKS", "Wrong index", add=[GAMMA])
    seen = review.proposal.digest
    review = services.override(operator, review, "TOP", "Keep Gamma", add=[GAMMA], digest=seen)
    assert proposed(review, "BANKS") == {ALPHA, GAMMA}
    assert "TOP: 4 members, where the guideline has 3" in review.proposal.content["breaches"]
    assert not any(ballot.choice for ballot in proposals.standing(review.proposal)[0])
    with pytest.raises(Refusal, match="Somebody changed"):
        services.override(operator, review, "TOP", "Too late", drop=[BETA], digest=seen)
    services.run_again(operator, review)
    assert proposed(review) == {ALPHA, BETA, GAMMA, DELTA}


def test_rejected_then_resubmitted(top, review, operator, members):
    decide(review, members, "reject")
    close(top)
    assert "rejected, and nothing has taken its place" in held()["TOP"][1]
    services.override(operator, review, "TOP", "Delta is too new", add=[GAMMA], drop=[DELTA])
    assert decide(review, members).status == "approved"
    close(top)
    assert (members_of("TOP"), held()) == ({ALPHA, BETA, GAMMA}, {})
    with pytest.raises(Refusal, match="is published"):
        services.leave(operator, review, "Too late")


def test_an_approved_rebalance_is_amended_and_then_called_off(top, review, operator, members):
    decide(review, members, publish=False)
    services.override(operator, review, "TOP", "Beta is being bought", drop=[BETA])
    decide(review, members)
    assert journal.standing().get(kind="target", index__ticker="TOP").data["members"] == [ALPHA, DELTA]
    assert sorted(Announcement.objects.values_list("state", flat=True)) == ["discarded", "published"]
    services.leave(operator, review, "Markets are unsettled")
    close(top)
    assert "an amendment awaits" in held()["TOP"][1]
    decide(review, members)
    close(top)
    assert (instructions(), members_of("TOP"), held()) == (set(), {ALPHA, BETA, GAMMA}, {})
    assert "takes the place of the change announced earlier" in Announcement.objects.latest("pk").changes


def test_a_rejected_amendment_leaves_the_approval_standing(top, review, operator, members):
    decide(review, members)
    services.leave(operator, review, "Second thoughts")
    decide(review, members, "reject")
    close(top)
    assert (members_of("TOP"), held()) == ({ALPHA, BETA, DELTA}, {})


def test_an_index_with_nothing_to_hold_stops_for_the_committee(committee, members):
    family = launch_top(GUIDELINE.replace('sector = "banks"', 'country = "DE", sector = "machinery"'), later={BETA: 1})
    close(family)
    assert "the committee must decide" in held()["BANKS"][1]
    services.leave(members[0], the_review(), "No machinery is left", ["BANKS"])
    decide(the_review(), members)
    close(family)
    assert (members_of("TOP"), members_of("BANKS"), held()) == ({ALPHA, GAMMA, DELTA}, {BETA}, {})


def test_a_correction_that_changes_nothing_keeps_the_votes(review, members):
    proposals.vote(members[0], review.proposal, "approve")
    kit.quote(january(16), changed={DELTA: 31})
    proposals.vote(members[1], review.proposal, "approve")
    assert the_review().status == "approved"


def test_a_correction_revises_a_pending_proposal(review):
    kit.quote(january(16), changed={DELTA: 13})
    assert proposed(review) == {ALPHA, BETA, GAMMA}
    assert f"TOP has {GAMMA} in, {DELTA} out" in review.proposal.reason


def test_a_late_event_reopens_an_approved_rebalance(top, review, members):
    decide(review, members)
    journal.append(None, [journal.event(Event(date(2024, 1, 15), DELTA, "delisting"))])
    close(top)
    assert "an amendment awaits" in held()["TOP"][1]
    assert proposed(review) == {ALPHA, BETA, GAMMA}


def test_nothing_is_approved_until_the_correction_is_checked(top, review, members, monkeypatch):
    monkeypatch.setattr("oversight.jobs.dispatch.send", lambda job: None)
    kit.quote(january(16), changed={DELTA: 13})
    with pytest.raises(Refusal, match="being worked out again"):
        decide(review, members)


def test_a_correction_after_the_rebalance_is_reported(top, review, operator, members):
    decide(review, members)
    close(top)
    kit.quote(january(16), changed={DELTA: 13})
    assert f"TOP has {GAMMA} in, {DELTA} out" in the_review().doubts
    assert any("Corrected data would have changed" in item.title for item in staff.waiting(operator))


def test_the_coming_days_are_on_the_start_page(top):
    coming = [(item.date, item.kind) for item in staff.upcoming(january(8), january(31)) if item.title == "Top Three"]
    assert coming == [(january(16), "Selection day"), (january(19), "Rebalance")]
