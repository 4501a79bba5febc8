"""What must hold after every fault."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

from django.db.models import Count

from corporate_actions.models import KIND
from corporate_actions.workflow import Motion
from corrections import verifying
from indices import journal, queries
from indices.models import Calculation, JournalEntry, Level
from marketdata.models import FxRate, Price
from oversight.models import Announcement, Proposal

Outcome = dict[str, Counter[Any]]


def outcome() -> Outcome:
    """What a fault must not change. A row that is there twice counts twice."""
    members = queries.compositions().select_related("index")
    return {
        "level": Counter(queries.levels().values_list("index__ticker", "date", "level", "divisor")),
        "composition": Counter((each.index.ticker, each.date, *each.members) for each in members),
        "event": Counter(entry.event for entry in journal.standing().filter(kind=journal.Kind.EVENT)),
    }


def problems(undisturbed: Outcome, approved: Collection[int]) -> Iterator[str]:
    for noun, found in outcome().items():
        yield from (f"This {noun} of the undisturbed run is missing: {row}" for row in undisturbed[noun] - found)
        yield from (f"This {noun} is not in the undisturbed run: {row}" for row in found - undisturbed[noun])
    yield from _approvals(approved)
    once: dict[str, Any] = {
        "A day was closed": Level.objects.filter(calculation__kind=Calculation.Kind.CLOSE).values("index", "date"),
        "A price was stored": Price.objects.values("security", "date", "close"),
        "A rate was stored": FxRate.objects.values("pair", "date", "rate"),
        "A change was announced": Announcement.objects.published().exclude(proposal=None).values("proposal"),
    }
    for what, rows in once.items():
        yield from (f"{what} twice: {row}" for row in rows.order_by().annotate(times=Count("*")).filter(times__gt=1))
    yield from verifying.problems()


def _approvals(approved: Collection[int]) -> Iterator[str]:
    standing = Proposal.objects.filter(state=Proposal.State.APPROVED)
    for lost in set(approved) - {proposal.pk for proposal in standing}:
        yield f"The approval of proposal {lost} was lost."
    for proposal in standing.filter(kind=KIND):
        applied = [entry.event for entry in JournalEntry.objects.filter(proposal=proposal)]
        if applied != [Motion.of(proposal).event]:
            yield f'"{proposal}" was approved once, and the journal has this of it: {applied}'
