"""The journal of approved instructions. Every workflow ends here; none touches an index in any other way.

journal.append(actor, [journal.event(split)], proposal)
journal.append(actor, [journal.event(new_terms, supersedes=earlier), journal.withdrawal(other)], proposal)
"""

from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from indices import codec, signals
from indices.engine.errors import Refusal
from indices.engine.events import Event
from indices.engine.rules import Instruction, Target
from indices.models import Index, JournalEntry
from marketdata.codec import event_to_json
from marketdata.models import EventRow
from oversight import announcements, audit
from oversight.models import Actor, Proposal
from oversight.plain import plain

Kind = JournalEntry.Kind
INSTRUCTIONS = (Kind.TARGET, Kind.RECAP, Kind.REPLACEMENT)
_DESCRIBED = 20


def event(event: Event, supersedes: JournalEntry | None = None, row: EventRow | None = None) -> JournalEntry:
    return JournalEntry(
        kind=Kind.EVENT,
        key=event.key,
        type=event.type,
        day=event.ex_date,
        data=event_to_json(event),
        source=event.source,
        supersedes=supersedes,
        row=row,
    )


def instruction(index: Index, instruction: Instruction, supersedes: JournalEntry | None = None) -> JournalEntry:
    kind, data = codec.instruction_to_json(instruction)
    entry = about(index, kind, instruction.day, supersedes, **data)
    entry.source = instruction.source
    return entry


def start(index: Index, target: Target, published_level: Decimal | None = None) -> JournalEntry:
    entry = instruction(index, target)
    entry.kind, entry.data["level"] = Kind.START, plain(published_level)
    return entry


def override(key: str, day: date, value: Decimal | None, supersedes: JournalEntry | None = None) -> JournalEntry:
    """The close of a security, or the rate of a pair such as EUR/USD, on one day. None disregards the quote."""
    kind = "fx" if _is_pair(key) else "price"
    data = plain({"value": value})
    return JournalEntry(kind=Kind.OVERRIDE, key=key, type=kind, day=day, data=data, supersedes=supersedes)


def about(index: Index, kind: str, day: date, supersedes: JournalEntry | None = None, /, **data: Any) -> JournalEntry:
    """Any other entry of one index. `JournalEntry.Kind` says what data each takes."""
    return JournalEntry(kind=kind, index=index, day=day, data=plain(data), supersedes=supersedes)


def withdrawal(earlier: JournalEntry) -> JournalEntry:
    same = {name: getattr(earlier, name) for name in ("kind", "index_id", "key", "type", "day", "data")}
    return JournalEntry(**same, supersedes=earlier, withdrawn=True)


@transaction.atomic
def append(
    actor: Actor, entries: Sequence[JournalEntry], proposal: Proposal | None = None, reason: str = ""
) -> list[JournalEntry]:
    """The workflow has checked who may do this."""
    if not entries:
        return []
    audit.lock()
    earlier = [entry.supersedes_id for entry in entries if entry.supersedes_id]
    if earlier and (taken := JournalEntry.objects.filter(supersedes__in=earlier).first()):
        raise Refusal(f"The {taken.supersedes} has been amended or withdrawn in the meantime.")
    for entry in entries:
        entry.proposal = proposal
    data = {
        "entries": [str(entry) for entry in entries[:_DESCRIBED]],
        "fingerprints": [entry.fingerprint() for entry in entries],
    }
    logged = audit.record(actor, "journal.appended", proposal, reason, data)
    for entry in entries:
        entry.entry = logged
    stored = JournalEntry.objects.bulk_create(entries, batch_size=2000)
    signals.journalled.send(JournalEntry, entries=stored, actor=actor)
    return stored


def standing(known: int | None = None, untold: Collection[int] = ()) -> QuerySet[JournalEntry]:
    """The entries that count, now or as known at that audit entry, had the `untold` ones never been appended."""
    entries, latest = JournalEntry.objects.filter(withdrawn=False), Q(superseded_by__isnull=True)
    if untold:
        entries, latest = entries.exclude(pk__in=untold), latest | Q(superseded_by__in=untold)
    if known is None:
        return entries.filter(latest)
    return entries.filter(latest | Q(superseded_by__entry__gt=known), entry__lte=known)


def unannounced() -> QuerySet[JournalEntry]:
    """Entries, withdrawals too, whose announcement is still to be published. Only staff may learn of them."""
    return JournalEntry.objects.filter(proposal__in=announcements.unpublished().values("proposal"))


def _is_pair(key: str) -> bool:
    base, _, quote = key.partition("/")
    return len(base) == len(quote) == 3 and (base + quote).isalpha()
