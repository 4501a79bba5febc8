import pytest

from governance.services import terminations
from indices.engine.errors import Refusal
from indices.ledger import Ledger
from oversight import announcements
from tests.indices.kit import GUIDELINE, close, index, january, launch_example, levels, quote

DERIVED = GUIDELINE + '[[index]]\nticker = "BANKS"\nvariant = "PR"\nparent = "EXAMPLE"\nwhere = { sector = "banks" }\n'


def test_an_index_ends_on_its_last_day_and_keeps_its_history(example, operator, approve, announce, today):
    notice = announce(approve(terminations.propose(operator, [index()], january(10), "No users")))
    assert notice.title == "Termination | Example (EXAMPLE) | 2024-01-10"
    today(12)
    quote(january(8), january(12))
    close(example)
    assert (min(levels()), max(levels()), max(levels("OTHER"))) == (january(2), january(10), january(12))
    with pytest.raises(Refusal, match="EXAMPLE ended on 2024-01-10"):
        terminations.propose(operator, [index()], None, "After all")


def test_derived_indices_end_with_their_parent(committee, operator, approve):
    launch_example(DERIVED)
    with pytest.raises(Refusal, match="BANKS takes its members from EXAMPLE"):
        terminations.propose(operator, [index()], january(10), "No users")
    proposal = approve(terminations.propose(operator, terminations.with_derived(index()), january(10), "No users"))
    assert proposal.content["tickers"] == ["EXAMPLE", "BANKS"]


@pytest.mark.parametrize(("day", "cause"), [(9, "the earliest is 2024-01-10"), (13, "no calculation day")])
def test_refused_last_days(example, operator, day, cause):
    with pytest.raises(Refusal, match=cause):
        terminations.propose(operator, [index()], january(day), "No users")


def test_notice_runs_from_the_announcement(example, operator, approve, announce, today):
    late = approve(terminations.propose(operator, [index()], january(10), "No users"))
    today(11)
    quote(january(8), january(11))
    with pytest.raises(Refusal, match="too soon"):
        announce(late)
    assert [hold.day for hold in close(example).holds] == [january(10)]
    announce(approve(terminations.propose(operator, [index()], january(15), "No users")))
    assert close(example).holds == []
    assert (max(levels()), Ledger(example).last_day("EXAMPLE")) == (january(11), january(15))


@pytest.mark.parametrize("announced", [True, False])
def test_calling_off_is_announced_if_the_termination_was(example, operator, approve, announce, announced):
    proposal = approve(terminations.propose(operator, [index()], january(10), "No users"))
    if announced:
        announce(proposal)
    approve(terminations.propose(operator, [index()], None, "A fund tracks it."))
    assert Ledger(example).last_day("EXAMPLE").year == 9999
    assert [each.type for each in announcements.unpublished()] == ["Termination withdrawn"] * announced
