"""A change on its way to the journal. A case has one pending proposal at most, and committees decide in turn.

Each approval asks anew who must still agree. So a change that has become late, or has come to touch another family,
goes on to a committee instead of taking effect.
"""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Self

from django.contrib.auth.models import User

from corporate_actions import duplicates, notices, routing, wording
from corporate_actions.models import KIND, Case, Change, cases
from corporate_actions.reach import Reach
from indices import journal
from indices.engine.errors import Refusal
from indices.engine.events import Event
from marketdata.codec import event_from_json, event_to_json
from marketdata.models import Security
from oversight import audit, proposals
from oversight.models import Actor, AuditEntry, Proposal
from oversight.models.base import about
from oversight.plain import plain


@dataclass(frozen=True)
class Motion:
    """What a proposal of the desk puts to the vote."""

    change: str
    event: Event
    trigger: str = ""
    free_float: Decimal | None = None
    row: int | None = None  # the row of a file that these terms come from
    approvals: routing.Approvals = field(default_factory=dict)  # given to this very change

    @classmethod
    def of(cls, proposal: Proposal) -> Self:
        content = proposal.content
        free_float = None if content["free_float"] is None else Decimal(content["free_float"])
        event = event_from_json(content["event"], source=content["source"])
        return cls(content["change"], event, content["trigger"], free_float, content["row"], content["approvals"])

    def outcome(self, case: Case) -> Event | None:
        """The terms that stand once it is approved."""
        return {Change.CANCEL.value: None, Change.RELEASE.value: case.standing}.get(self.change, self.event)


def stated_trigger(case: Case) -> tuple[str, Decimal | None]:
    """A takeover's trigger and free float, as last stated."""
    for proposal in (case.proposal, case.entry.proposal if case.entry else None):
        if proposal and proposal.kind == KIND and (motion := Motion.of(proposal)).trigger:
            return motion.trigger, motion.free_float
    return "", None


def drafted(case: Case, motion: Motion, route: routing.Route, security: Security, reason: str) -> Proposal:
    """The unsaved proposal for the motion's next step."""
    committee, grounds = route.next_step(motion.approvals)
    content = {
        "change": motion.change,
        "event": event_to_json(motion.event),
        "trigger": motion.trigger,
        "free_float": motion.free_float,
        "source": motion.event.source,
        "row": motion.row,
        "replaces": case.entry_id,
        "replaced": case.entry.data if case.entry and motion.change == Change.AMEND else None,
        "grounds": grounds,
        "approvals": motion.approvals,
    }
    title = wording.title(motion.event, security)
    return Proposal(
        kind=KIND,
        title=title if motion.change == Change.ENTER else f"{Change(motion.change).label}: {title}",
        content=plain(content),
        reason=reason.strip(),
        committee=committee,
        due=route.next_deadline or min(motion.event.ex_date, (case.standing or motion.event).ex_date),
        **about(case),
    )


def put(actor: Actor, case: Case, motion: Motion, route: routing.Route, reason: str, digest: str = "") -> Case:
    """Proposes the motion, in place of a pending or rejected one. The case must have been read under the lock."""
    case.event, case.state, case.deadline = motion.event, Case.State.PENDING, route.next_deadline
    case.save()
    new, old = drafted(case, motion, route, case.security, reason), case.proposal
    changes: dict[str, Any] = {"title": new.title, "committee": new.committee, "due": new.due}
    if old and old.is_pending:
        proposals.revise(actor, old, new.content, new.reason, digest, **changes)
    elif old and old.state == Proposal.State.REJECTED:
        proposals.resubmit(actor, old, new.content, new.reason, **changes)
    else:
        case.proposal = proposals.submit(actor, KIND, content=new.content, reason=new.reason, subject=case, **changes)
        case.save()
    return case


def refer(actor: Actor, case: Case, reach: Reach, reason: str = "") -> bool:
    """Sends a pending change or an unpublished announcement to the committee that it has come to need, if any."""
    pending = case.proposal if case.is_pending else None
    motion = Motion.of(pending) if pending else Motion(Change.RELEASE, case.event, approvals=case.approvals)
    route = routing.route(reach, case, motion.outcome(case))
    committee, grounds = route.next_step(motion.approvals)
    if committee is None or (pending and (pending.committee, pending.content["grounds"]) == (committee, grounds)):
        case.deadline = route.next_deadline
        case.save()
        return False
    reason = reason or _referred(pending.reason if pending else "", grounds)
    put(actor, case, motion, route, reason)
    if not pending and case.proposal and case.entry and case.entry.proposal:
        case.proposal.authors.add(*case.entry.proposal.authors.all())
    return True


def case_of(proposal: Proposal) -> Case:
    return cases().get(pk=proposal.subject_id)


def apply(proposal: Proposal, decision: AuditEntry) -> None:
    case, motion = _current(proposal), Motion.of(proposal)
    if proposal.committee:
        slug = proposal.committee.slug
        grounds = sorted({*motion.approvals.get(slug, ()), *proposal.content["grounds"]})
        motion = replace(motion, approvals={**motion.approvals, slug: grounds})
    reach, event = Reach([case.security_id]), motion.outcome(case)
    route = routing.route(reach, case, event)
    committee, grounds = route.next_step(motion.approvals)
    if committee:
        put(None, case, motion, route, _referred(proposal.reason, grounds))
        assert case.proposal is not None
        case.proposal.authors.set(proposal.authors.all())
        return
    case.approvals = motion.approvals
    if motion.change != Change.RELEASE:
        notices.redraft(case, event, route, reach, proposal)
        _journal(User.objects.get(pk=decision.actor_id or 0), case, motion, proposal)
    _settle(case, proposal)
    case.deadline = route.next_deadline if case.is_unannounced else None
    case.save()


def drop(proposal: Proposal, decision: AuditEntry) -> None:
    case = case_of(proposal)
    _settle(case, proposal)
    case.deadline = None
    if case.is_unannounced and proposal.content["change"] != Change.RELEASE:
        case.deadline = routing.route(Reach([case.security_id]), case, case.standing).deadline
    case.save()


def reopen(proposal: Proposal, resubmission: AuditEntry) -> None:
    case, motion = _current(proposal), Motion.of(proposal)
    if motion.change == Change.RELEASE and not case.is_unannounced:
        raise Refusal("The announcement no longer waits.")
    if motion.change in (Change.ENTER, Change.AMEND):
        others = duplicates.live([case.security_id])[case.security_id]
        duplicates.refuse_twins(motion.event, duplicates.likely(motion.event, others, case))
    case.event, case.state = motion.event, Case.State.PENDING
    route = routing.route(Reach([case.security_id]), case, motion.outcome(case))
    case.deadline = route.deadline
    case.save()


def _current(proposal: Proposal) -> Case:
    case = case_of(proposal)
    if (case.proposal_id, case.entry_id) != (proposal.pk, proposal.content["replaces"]):
        raise Refusal(f"The {case} has changed since this was proposed. Propose it again from the event's page.")
    return case


def _journal(actor: Actor, case: Case, motion: Motion, proposal: Proposal) -> None:
    before = case.entry.data if case.entry and case.standing else None
    if motion.change == Change.CANCEL:
        assert case.entry is not None
        entry = journal.withdrawal(case.entry)
    else:
        entry = journal.event(replace(motion.event, source=motion.event.source or f"event {case.pk}"), case.entry)
        entry.row_id = motion.row
    [case.entry] = journal.append(actor, [entry], proposal, proposal.reason)
    if before:
        action, after = ("event.cancelled", None) if entry.withdrawn else ("event.amended", entry.data)
        audit.record(actor, action, case, proposal.reason, {"before": before, "after": after})


def _settle(case: Case, proposal: Proposal) -> None:
    """Nothing is pending any more."""
    if case.entry is None:
        case.state = proposal.state
    else:
        case.event = case.entry.event
        case.state = Case.State.CANCELLED if case.entry.withdrawn else Case.State.CONFIRMED


def _referred(reason: str, grounds: list[str]) -> str:
    remark = f"Referred to the committee for {routing.in_words(grounds)}."
    return reason if remark in reason else f"{reason}\n{remark}".strip()
