"""Notes, in the transaction of a load or journal entry, which published days it can bear on."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from corrections.models import Cause, Correction
from indices import journal, queries
from indices.guidelines.wording import listing
from indices.holds import Objection, Provisional
from indices.journal import Kind
from indices.models import Index, JournalEntry, Membership
from marketdata.models import Load
from marketdata.sql import among
from oversight import jobs
from oversight.models import Actor, id_of

JOB = "correction"
HOLD = "correction:"
_OF_SECURITY = ("prices", "shares", "securities", "bonds")
_OF_ALL = ("fx", "withholding")
# If a day turns out to be a holiday, the calculation must go back to a session before it.
_HOLIDAYS = timedelta(7)

Dated = Sequence[tuple[str, date]]


def request_assessment(family_id: int) -> None:
    jobs.enqueue(JOB, {"family": family_id}, key=str(family_id))


def on_load(load: Load, actor: Actor, **signal: Any) -> None:
    def days(*kinds: str) -> Dated:
        return [(key, date.fromisoformat(day)) for kind in kinds for key, day in load.touched.get(kind, {}).items()]

    general = [day for _, day in days(*_OF_ALL)] + [day - _HOLIDAYS for _, day in days("calendar")]
    if reach := _reach(days(*_OF_SECURITY), (), min(general, default=date.max)):
        text = f"{load.file_name}: {load.reason}" if load.reason else load.file_name
        _note(reach, load.pk, f"Market data, {text}", load.get_absolute_url(), [id_of(actor)])


def on_journal(entries: Sequence[JournalEntry], actor: Actor, **signal: Any) -> None:
    earlier = JournalEntry.objects.filter(pk__in=[entry.supersedes_id for entry in entries if entry.supersedes_id])
    both = [*entries, *earlier]
    rates = [entry.day for entry in both if entry.type == "fx"]
    keyed = [(entry.key, entry.day) for entry in both if entry.kind in (Kind.EVENT, Kind.OVERRIDE)]
    # Ending a disruption concerns days that are still to be calculated; only a later change of it gets through.
    own = [(e.index.ticker, e.day) for e in both if e.index and e.kind in (*journal.INSTRUCTIONS, Kind.DISRUPTION)]
    if reach := _reach(keyed, own, min(rates, default=date.max)):
        first = entries[0]
        authors = list(first.proposal.authors.values_list("pk", flat=True)) if first.proposal else []
        url = first.proposal.get_absolute_url() if first.proposal else f"/staff/audit/{first.entry_id}/"
        names = [f"the {'amended ' * bool(e.supersedes_id and not e.withdrawn)}{e}" for e in entries]
        _note(reach, first.entry_id, f"Journal: {listing(names, most=3)}", url, authors or [id_of(actor)])


def on_publication(calculation: Any, **signal: Any) -> None:
    if Correction.objects.filter(family=calculation.family_id, state__in=Correction.UNSETTLED).exists():
        request_assessment(calculation.family_id)


def objections(close: Provisional) -> Iterator[Objection]:
    """A correction of past levels alone holds nothing."""
    family = close.ledger.family
    for cause in Cause.objects.filter(family=family, assessed=False):
        text = f"A change to published days has yet to be assessed ({cause})."
        for ticker in cause.since:
            yield Objection(ticker, date.min, f"{HOLD}cause {cause.pk}", text, "/staff/corrections/")
    for correction in family.corrections.filter(state=Correction.State.OPEN):
        text = f"Correction {correction.pk} would change later levels too, and awaits its decision."
        for ticker in correction.held:
            yield Objection(ticker, date.min, f"{HOLD}{correction.pk}", text, correction.get_absolute_url())


def _reach(keyed: Dated, own: Dated, general: date) -> dict[str, date]:
    """By ticker, the first calculated day concerned. For an ordinary daily load this is one query."""
    closed = {ticker: day for ticker, day in queries.last_days(Index.objects.all()).items() if day}
    latest = max(closed.values(), default=date.min)
    late: dict[str, date] = {}
    for key, day in keyed:
        if day <= latest:
            late[key] = min(day, late.get(key, day))
    found = [*own, *((ticker, general) for ticker in closed)]
    if late and closed:
        members = Membership.objects.filter(key__in=among(late)).values_list("index__ticker", "key")
        found += [(ticker, late[key]) for ticker, key in members]
    return {ticker: day for ticker, day in sorted(found, reverse=True) if ticker in closed and day <= closed[ticker]}


def _note(reach: Mapping[str, date], entry: int, text: str, url: str, people: Collection[int | None]) -> None:
    since: dict[int, dict[str, str]] = defaultdict(dict)
    for ticker, family, start in Index.objects.filter(ticker__in=reach).values_list("ticker", "family", "start"):
        since[family][ticker] = max(reach[ticker], start).isoformat()
    for family, days in since.items():
        cause = Cause.objects.create(family_id=family, entry_id=entry, text=text, url=url, since=days)
        cause.people.add(*filter(None, people))
        request_assessment(family)
