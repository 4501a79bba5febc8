"""Events that come in files, or reach the journal without passing the desk."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from corporate_actions import duplicates, routing, workflow
from corporate_actions.models import KIND, Case, Change, cases
from corporate_actions.reach import Reach
from corporate_actions.workflow import Motion
from indices import journal
from indices.engine.events import Event
from indices.models import JournalEntry
from marketdata import queries
from marketdata.models import EventRow, Load
from marketdata.sql import among
from oversight import proposals
from oversight.models import Actor

QUEUE = "/staff/events/queue/"


def take_in(load: Load, actor: Actor, **signal: Any) -> str | None:
    """A vendor's draft, and whatever could move a launched family, waits at the desk. The rest is journalled."""
    if "events" not in load.touched:
        return None
    rows = queries.events_of(load)
    keys = {row.security_id for row in rows}
    reach, known = Reach(keys), duplicates.live(keys)
    superseded = {row.supersedes_id for row in rows} - {None}
    earlier = cases().filter(security__in=among(keys), row__isnull=False) if superseded else ()
    corrected = {case.row_id: case for case in earlier if case.standing or not case.entry}
    entries, new, revised = [], [], 0
    for row in rows:
        event, case = row.event, corrected.get(row.supersedes_id)
        alike = duplicates.likely(event, known[event.key], case)
        by_hand = [each for each in alike if each.row_id is None]
        currency = reach.securities[event.key].currency
        if case is None and (twin := next((c for c in by_hand if duplicates.same(event, c.event, currency)), None)):
            twin.row = row
            twin.save(update_fields=["row"])
            continue
        versions = [event, case.standing] if case and case.standing else [event]
        waits = bool(row.draft or by_hand or (case and case.announcement)) or any(map(reach.could_move, versions))
        reason = _reason(row, alike)
        if case:
            # A file knows nothing of what the desk decided about the event.
            sequence = case.event.sequence if event.sequence is None else event.sequence
            event = replace(event, treatment=event.treatment or case.event.treatment, sequence=sequence)
            revised += _correct(actor, case, event, row, reach, waits, reason)
            if not waits and event != case.standing:
                entries.append(journal.event(event, case.entry, row))
        elif waits:
            new.append((event, row, reason))
        else:
            entries.append(journal.event(event, row=row))
    journal.append(actor, entries, reason=load.reason)
    _queue(actor, new, reach)
    if not (count := len(new) + revised):
        return None
    events = "1 event waits" if count == 1 else f"{count:,} events wait"
    return f"{load.file_name}: {events} for approval at the corporate action desk, {QUEUE}"


def follow_journal(entries: Sequence[JournalEntry], **signal: Any) -> None:
    """Every journalled event has a case, so that the desk lists it and can amend it."""
    events = [entry for entry in entries if entry.kind == JournalEntry.Kind.EVENT]
    events = [entry for entry in events if not (entry.proposal and entry.proposal.kind == KIND)]
    if not events:
        return
    known = list(Case.objects.filter(security__in=among({entry.key for entry in events})).defer("terms"))
    by_entry = {case.entry_id: case for case in known if case.entry_id}
    by_row = {case.row_id: case for case in known if case.row_id and not case.entry_id}
    new = []
    for entry in events:
        case = by_entry.get(entry.supersedes_id or 0) or by_row.get(entry.row_id or 0) or Case()
        if case.is_pending and case.proposal:
            proposals.withdraw(None, case.proposal, f"Overtaken by the {entry}.")
        case.event, case.entry, case.row_id = entry.event, entry, entry.row_id or case.row_id
        case.state = Case.State.CANCELLED if entry.withdrawn else Case.State.CONFIRMED
        if case.pk:
            case.save()
        else:
            new.append(case)
    Case.objects.bulk_create(new, batch_size=2000)


def _correct(actor: Actor, case: Case, event: Event, row: EventRow, reach: Reach, waits: bool, reason: str) -> bool:
    """Whether the case now waits at the desk."""
    case.row = row
    case.save(update_fields=["row"])
    if event == case.standing:
        if case.change == Change.AMEND and case.proposal:
            proposals.withdraw(actor, case.proposal, f"{row.source} restores the confirmed terms.")
        return False
    if waits:
        motion = Motion(Change.AMEND if case.entry else Change.ENTER, event, *workflow.stated_trigger(case), row.pk)
        workflow.put(actor, case, motion, routing.route(reach, case, event), reason)
    return waits


def _queue(actor: Actor, new: Sequence[tuple[Event, EventRow, str]], reach: Reach) -> None:
    if not new:
        return
    queued, routes = [], []
    for event, row, _ in new:
        queued.append(case := Case(row=row))
        routes.append(route := routing.route(reach, case, event))
        case.event, case.deadline = event, route.next_deadline
    Case.objects.bulk_create(queued, batch_size=2000)
    drafts = [
        workflow.drafted(case, Motion(Change.ENTER, event, row=row.pk), route, reach.securities[event.key], reason)
        for case, route, (event, row, reason) in zip(queued, routes, new, strict=True)
    ]
    proposals.submit_many(actor, drafts, QUEUE)
    for case, proposal in zip(queued, drafts, strict=True):
        case.proposal = proposal
    # An upsert, which is many times faster than bulk_update.
    Case.objects.bulk_create(queued, 2000, update_conflicts=True, update_fields=["proposal"], unique_fields=["id"])


def _reason(row: EventRow, alike: Sequence[Case]) -> str:
    parts = [f"{'Derived' if row.draft else 'Loaded'} from {row.source}.", row.load.reason]
    return " ".join(filter(None, [*parts, *(f"Likely a duplicate of event {case.pk}." for case in alike)]))
