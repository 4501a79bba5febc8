import pytest
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied

from indices.engine.errors import Refusal
from oversight import announcements, audit, committees, proposals
from oversight.models import Proposal, Vote


def test_two_of_three_approve_and_the_change_is_applied_and_drafted(workflow, motion, member, second_member):
    proposals.vote(member, motion, "approve")
    assert (motion.state, workflow.applied) == ("pending", [])
    proposals.vote(second_member, motion, "approve", "Agreed")
    assert (motion.state, workflow.applied) == ("approved", [({"add": "A"}, "")])
    assert proposals.approvers(motion) == ["member", "second_member"]
    assert announcements.unpublished(motion).count() == 1
    assert audit.problems() == []


def test_a_double_click_changes_nothing(workflow, entry, second_operator):
    proposals.vote(second_operator, entry, "approve")
    head = audit.head()
    proposals.vote(second_operator, entry, "approve")
    assert (len(workflow.applied), audit.head()) == (1, head)


def test_a_late_vote_is_refused(motion, members):
    for member in members[:2]:
        proposals.vote(member, motion, "approve")
    with pytest.raises(Refusal, match="already been approved"):
        proposals.vote(members[2], motion, "reject", "No")


def test_nobody_confirms_their_own_not_even_a_superuser(workflow, superuser, committee):
    committees.seat(None, committee, superuser)
    for decider in (None, committee):
        proposal = proposals.submit(superuser, "example", "Mine", {}, decider)
        with pytest.raises(PermissionDenied, match="own proposal"):
            proposals.vote(superuser, proposal, "approve")


def test_only_seats_vote_and_only_operators_confirm(motion, entry, superuser, second_operator, auditor, member):
    for actor, proposal in [
        (superuser, motion),
        (second_operator, motion),
        (None, entry),
        (auditor, entry),
        (member, entry),
    ]:
        with pytest.raises(PermissionDenied):
            proposals.vote(actor, proposal, "approve")


def test_any_operator_confirms_what_the_system_proposed(workflow, operator):
    proposal = proposals.submit(None, "example", "From a file", {})
    assert proposals.vote(operator, proposal, "approve").state == "approved"


def test_a_revision_voids_votes_even_if_it_is_undone(motion, operator, member, second_member):
    proposals.vote(member, motion, "approve")
    read = motion.digest
    proposals.revise(operator, motion, {"add": "B"})
    proposals.revise(operator, motion, {"add": "A"})
    with pytest.raises(Refusal, match="changed since you read it"):
        proposals.vote(second_member, motion, "approve", digest=read)
    assert proposals.vote(second_member, motion, "approve").state == "pending"
    assert list(proposals.awaiting(member)) == [motion]


def test_a_reviser_becomes_an_author(entry, second_operator):
    proposals.revise(second_operator, entry, {"amount": "1.60"})
    with pytest.raises(PermissionDenied):
        proposals.vote(second_operator, entry, "approve")


def test_a_revision_that_changes_nothing_keeps_the_votes(motion, operator, member):
    proposals.vote(member, motion, "approve")
    assert proposals.revise(operator, motion, {"add": "A"}).revision == 1


def test_an_edit_of_a_stale_copy_is_refused(entry, operator, second_operator):
    read = entry.digest
    proposals.revise(operator, entry, {"amount": "1.60"}, digest=read)
    with pytest.raises(Refusal, match="while you were editing"):
        proposals.revise(second_operator, entry, {"amount": "1.70"}, digest=read)


@pytest.mark.parametrize("how", ["unseated", "deactivated"])
def test_a_former_member_neither_votes_nor_counts(motion, committee, member, second_member, how):
    proposals.vote(member, motion, "approve")
    if how == "unseated":
        committees.unseat(None, committee, member)
    else:
        User.objects.filter(pk=member.pk).update(is_active=False)
    with pytest.raises(PermissionDenied):
        proposals.vote(member, motion, "approve")
    assert proposals.vote(second_member, motion, "approve").state == "pending"


def test_a_lower_quorum_decides_only_with_the_next_vote(motion, committee, member):
    proposals.vote(member, motion, "approve")
    committees.change(None, committee, committee.name, 1, "simple")
    assert Proposal.objects.get().state == "pending"
    assert proposals.vote(member, motion, "approve").state == "approved"


def test_recusal_is_final_and_rejection_needs_a_comment(motion, member):
    with pytest.raises(Refusal, match="why you reject"):
        proposals.vote(member, motion, "reject")
    proposals.vote(member, motion, "recuse")
    with pytest.raises(Refusal, match="recused"):
        proposals.vote(member, motion, "approve")


def test_a_failed_validation_stores_nothing(workflow, entry, second_operator):
    workflow.objection = "The ex-date has passed."
    head = audit.head()
    with pytest.raises(Refusal, match="ex-date has passed"):
        proposals.vote(second_operator, entry, "approve")
    assert (entry.state, Vote.objects.count(), audit.head(), workflow.applied) == ("pending", 0, head, [])


def test_rejected_then_resubmitted_keeps_both_decisions(workflow, motion, operator, members):
    for member in members[:2]:
        proposals.vote(member, motion, "reject", "Too small")
    proposals.resubmit(operator, motion, {"add": "B"}, "A larger company")
    for member in members[1:]:
        proposals.vote(member, motion, "approve")
    assert (workflow.dropped, workflow.reopened, workflow.applied) == (["rejected"], [2], [({"add": "B"}, "")])
    assert [(d.outcome, d.revision.content) for d in motion.decisions.all()] == [
        ("rejected", {"add": "A"}),
        ("approved", {"add": "B"}),
    ]


def test_withdrawal(workflow, motion, operator, member):
    with pytest.raises(PermissionDenied):
        proposals.withdraw(member, motion, "Not mine")
    proposals.withdraw(operator, motion, "Entered twice")
    assert workflow.dropped == ["withdrawn"]
    with pytest.raises(Refusal, match="withdrawn"):
        proposals.vote(member, motion, "approve")


def test_a_key_admits_one_pending_proposal(workflow, operator, second_operator):
    first = proposals.submit(operator, "example", "One", {"n": 1}, key="k")
    assert proposals.submit(operator, "example", "One", {"n": 1}, key="k") == first
    with pytest.raises(Refusal, match="still pending"):
        proposals.submit(operator, "example", "Two", {"n": 2}, key="k")
    proposals.withdraw(operator, first, "Wrong")
    proposals.vote(second_operator, proposals.submit(operator, "example", "Two", {"n": 2}, key="k"), "approve")
    with pytest.raises(Refusal, match="taken the place"):
        proposals.resubmit(operator, first, reason="After all")


def test_the_committee_chooses_between_options(workflow, committee, members):
    proposal = proposals.submit(
        None, "example", "Error", {}, committee, options={"restate": "Restate", "leave": "Leave"}
    )
    with pytest.raises(Refusal, match="restate, leave"):
        proposals.vote(members[0], proposal, "approve")
    for member, option in zip(members, ["restate", "leave", "leave"], strict=True):
        proposals.vote(member, proposal, "approve", option=option)
    assert workflow.applied == [({}, "leave")]


def test_bulk_confirmation_is_all_or_nothing(entry, motion, second_operator):
    own = proposals.submit(second_operator, "example", "Own", {})
    loaded = proposals.submit(None, "example", "Loaded", {})
    with pytest.raises(Refusal) as refusal:
        proposals.confirm_many(second_operator, [(each, each.digest) for each in (entry, own, motion, loaded)])
    assert len(refusal.value.problems) == 3
    assert proposals.pending().count() == 4
    proposals.confirm_many(second_operator, [(each, each.digest) for each in (entry, loaded)])
    assert set(proposals.pending()) == {own, motion}
