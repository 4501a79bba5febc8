"""Announcements of events: drafted from the approved facts, and published only with the approvals they need."""

from collections import defaultdict
from typing import Any

from corporate_actions import routing, wording
from corporate_actions.models import KIND, Case, cases
from corporate_actions.reach import Reach, entering
from indices import journal
from indices.engine.errors import Refusal
from indices.engine.events import TYPES, Event
from indices.models import Index, JournalEntry
from marketdata.codec import event_to_json
from marketdata.sql import among
from oversight import announcements
from oversight.models import Announcement, Proposal
from oversight.web.formats import day


def redraft(case: Case, event: Event | None, route: routing.Route, reach: Reach, proposal: Proposal) -> None:
    """Before `event` becomes the case's terms. A draft that the public never saw is dropped, not corrected."""
    expected, earlier = case.expected, case.announcement
    if earlier and earlier.is_open:
        announcements.discard(None, earlier, f"The event was {'amended' if event else 'cancelled'}.")
        earlier = earlier.corrects
    case.announcement, case.told = earlier, event_to_json(expected) if expected else None
    if route.announced:
        facts = _facts(case, expected, event, route.announced, reach, proposal)
        case.announcement = announcements.draft(None, facts, proposal, earlier)


def require_approvals(announcement: Announcement, **signal: Any) -> None:
    """Notice runs from publication, so publishing late needs the committee just as entering late does."""
    case = cases().filter(announcement=announcement).first()
    if case is None:
        return
    assert case.announcement is not None
    case.announcement.state = Announcement.State.DRAFT  # judged as it stood a moment ago
    reach = Reach([case.security_id])
    route = routing.route(reach, case, case.standing)
    committee, grounds = route.next_step(case.approvals)
    if committee:
        raise Refusal(
            f"Because of {routing.in_words(grounds)}, {committee} must agree before this is published. "
            f"On the page of event {case.pk}, refer it to the committee, or amend or cancel the event."
        )
    named = {index["ticker"] for index in announcement.indices}
    candidates = reach.candidates(case.security_id)
    newcomer = [index for index in candidates if index.ticker in named and reach.entry_day(index, case.security_id)]
    for entry in journal.unannounced().filter(index__in=newcomer, day__lt=case.ex_date).select_related("index"):
        if case.security_id in entering(entry):
            raise Refusal(f"This would disclose that {case.security} enters {entry.index}. Announce that first.")
    if not case.is_pending:
        Case.objects.filter(pk=case.pk).update(deadline=None)


def cover_newcomers(entries: list[JournalEntry], **signal: Any) -> None:
    """A confirmed event needs announcing once its security is taken into a further index before the ex-date."""
    changes = [entry for entry in entries if entry.kind in journal.INSTRUCTIONS and not entry.withdrawn]
    keys = {key for entry in changes for key in entering(entry)}
    if not keys:
        return
    confirmed = cases().filter(security__in=among(keys), entry__withdrawn=False, entry__proposal__kind=KIND)
    found = list(confirmed.filter(entry__day__gt=min(entry.day for entry in changes)))
    if not found:
        return
    reach = Reach({case.security_id for case in found})
    for case in found:
        event, earlier = case.standing, case.announcement
        assert event is not None and case.entry is not None and case.entry.proposal is not None
        named = {index["ticker"] for index in earlier.indices} if earlier else set()
        added = [index for index in reach.touched(event) if reach.entry_day(index, event.key)]
        if named.issuperset(index.ticker for index in added):
            continue
        expected = case.expected if earlier else None
        case.told = event_to_json(expected) if expected else None
        route = routing.route(reach, Case(), event)
        if earlier and earlier.is_open:
            announcements.discard(None, earlier, "The event now touches a further index.")
            earlier = earlier.corrects
        facts = _facts(
            case, None if expected == event else expected, event, route.announced, reach, case.entry.proposal
        )
        case.announcement = announcements.draft(None, facts, case.entry.proposal, earlier)
        case.deadline = route.deadline
        case.save()


def _facts(
    case: Case, before: Event | None, event: Event | None, indices: list[Index], reach: Reach, proposal: Proposal
) -> announcements.Draft:
    security, subject = case.security, event or before
    assert subject is not None
    label = TYPES[subject.type].label

    def said(event: Event) -> str:
        return f"{security}, with effect from {day(event.ex_date)}: {wording.terms(event, security)}"

    if event is None:
        label, lines = f"{label} cancelled", ["This event is cancelled.", said(subject)]
    else:
        lines = [said(event), wording.trigger(proposal.content.get("trigger", ""), proposal.content.get("free_float"))]
        if before:
            label, lines = f"{label} amended", [*lines, "This replaces the earlier terms.", said(before)]
    treatments = defaultdict(list)
    for index in indices:
        treatment = wording.treatment(event, reach.policy(index, event)) if event else "No adjustment is made."
        treatments[treatment].append(index.ticker)
    paragraphs = [
        f"{', '.join(tickers)}: {text}" if len(treatments) > 1 else text for text, tickers in treatments.items()
    ]
    if any(each.ex_date <= reach.last[index.ticker] for each in filter(None, (before, event)) for index in indices):
        paragraphs.append("Levels have been published since that day. A restatement would be announced separately.")
    return announcements.Draft(
        label,
        security.name or security.identifier,
        subject.ex_date,
        [line for line in lines if line],
        [index.identifiers for index in indices],
        "\n".join(paragraphs),
    )
