"""Holds each calculation against its fingerprint, and has it replayed."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date

from django.db.models import QuerySet

from corrections.verifying import replaying
from corrections.verifying.records import ADDED, up_to
from corrections.verifying.replaying import Stored
from indices import publishing
from indices.models import Calculation, Composition, Family, JournalEntry, Level, Membership, Span
from indices.queries import Published
from marketdata import queries as market
from oversight.models import AuditEntry

_AT_ONCE = 100  # calculations in memory, and in one replay


def logged(head: int) -> QuerySet[AuditEntry]:
    return AuditEntry.objects.filter(action__in=[f"calculation.{kind}" for kind in Calculation.Kind], id__lte=head)


def register_problems(head: int) -> Iterator[str]:
    """The first calculation that is not as logged, and the first rows that belong to none."""
    stored = {row.pk: row for row in Calculation.objects.filter(up_to(head))}
    families = set(Family.objects.values_list("pk", flat=True))
    for entry in logged(head).iterator(500):
        facts = entry.data
        name = f"Calculation {entry.pk} of {entry.subject_name} ({facts['first']} to {facts['last']})"
        row = stored.pop(entry.pk, None)
        if row is None or row.family_id not in families:
            yield f"{name} was removed."
            return
        expected = entry.action, entry.subject_id, facts["known"], entry.at
        if (f"calculation.{row.kind}", str(row.family_id), row.known, row.at) != expected:
            yield f"{name} was altered."
            return
    if stored:
        yield f"Calculation {min(stored)} {ADDED}."
    numbers = Calculation.objects.values("pk")
    levels = Level.objects.exclude(calculation__in=numbers).order_by("date")
    for ticker, day, level in levels.values_list("index__ticker", "date", "level")[:1]:
        yield f"The level of {ticker} on {day}, {level}, {ADDED}."
    for span in Span.objects.exclude(calculation__in=numbers)[:1]:
        yield f"The stored state of {span} {ADDED}."


def problems(family_id: int, head: int, advance: Callable[[int], None]) -> Iterator[str]:
    """The family's first fault. Later calculations build on it, so they would only repeat it."""
    family = Family.objects.get(pk=family_id)
    calculations = list(family.calculations.filter(pk__in=logged(head).values("id")))
    held: set[tuple[int, str]] = set()
    for start in range(0, len(calculations), _AT_ONCE):
        for stretch in _stretches(_read(calculations[start : start + _AT_ONCE])):
            if problem := _first_problem(family, stretch):
                yield problem
                return
            held.update((s.index_id, key) for each in stretch for s in each.spans for key in s.stored_state["shares"])
            advance(len(stretch))
    # Without these rows a corrected price would open no correction.
    held -= set(Membership.objects.filter(index__family=family).values_list("index", "key"))
    for index, key in sorted(held)[:1]:
        yield f"The record that {key} has been in {family.indices.get(pk=index)} was removed."


def _first_problem(family: Family, stretch: Sequence[Stored]) -> str | None:
    if len(stretch) > 1 and not any(map(_unlike_log, stretch)) and not replaying.difference(family, stretch):
        return None
    for stored in stretch:
        # The replay goes first, because it can name the very level.
        if problem := replaying.difference(family, [stored]):
            return problem
        if ticker := _unlike_log(stored):
            return f"A state or composition of {ticker} in calculation {stored.calculation.pk} is not as it was stored."
    return None


def _unlike_log(stored: Stored) -> str | None:
    for ticker in sorted({*stored.fingerprints, *stored.levels, *stored.parts}):
        parts = stored.parts.get(ticker, [])
        moved = any(each.index_id != span.index_id for span, compositions in parts for each in compositions)
        if moved or publishing.fingerprint(stored.levels.get(ticker, []), parts) != stored.fingerprints.get(ticker):
            return ticker
    return None


def _read(calculations: Sequence[Calculation]) -> list[Stored]:
    numbers = [calculation.pk for calculation in calculations]
    facts = dict(AuditEntry.objects.filter(id__in=numbers).values_list("id", "data"))
    stored = {each.pk: Stored(each, facts[each.pk]["fingerprints"]) for each in calculations}
    levels = Level.objects.filter(calculation__in=numbers)
    for number, ticker, *row in levels.values_list("calculation", "index__ticker", *Published._fields).iterator(5000):
        stored[number].levels.setdefault(ticker, []).append(Published(*row))
    compositions = defaultdict(list)
    for composition in Composition.objects.filter(span__calculation__in=numbers).order_by("id"):
        compositions[composition.span_id].append(composition)
    for span in Span.objects.filter(calculation__in=numbers).select_related("index__family").order_by("id"):
        stored[span.calculation_id].parts.setdefault(span.index.ticker, []).append((span, compositions[span.pk]))
    return list(stored.values())


def _stretches(calculations: Sequence[Stored]) -> Iterator[list[Stored]]:
    """Closes that follow on from each other, with nothing learnt in between about a day already closed.

    For each of their days the last close knew just what that day's own close knew, so one replay serves them all.
    """
    stretch: list[Stored] = []
    reached: dict[int, date] = {}
    for stored in calculations:
        if stretch and not _follows(stretch[-1].calculation, stored, reached):
            yield stretch
            stretch, reached = [], {}
        stretch.append(stored)
        reached.update((span.index_id, span.last) for span in stored.spans)
    yield stretch


def _follows(before: Calculation, stored: Stored, reached: dict[int, date]) -> bool:
    after = stored.calculation
    if not reached or {before.kind, after.kind} != {Calculation.Kind.CLOSE}:
        return False
    if any(reached.get(span.index_id, span.origin) != span.origin for span in stored.spans):
        return False
    closed = max(reached.values())
    if any(day <= closed for days in market.changes(before.known, after.known).values() for day in days.values()):
        return False
    journalled = JournalEntry.objects.filter(entry__gt=before.known, entry__lte=after.known)
    return not any(
        min(day, earlier or day) <= closed for day, earlier in journalled.values_list("day", "supersedes__day")
    )
