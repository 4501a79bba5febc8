"""Opens a review when its day is closed, and has it checked again when the data behind it changes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from functools import partial
from typing import Any

from django.db import transaction
from django.db.models import Q

from indices import journal, queries
from indices.batch import Result
from indices.ledger import Ledger
from indices.models import Calculation, Family, Hold, JournalEntry
from marketdata.models import Load
from oversight import audit, jobs
from rebalancing import selection
from rebalancing.live import due
from rebalancing.live.standing import Standing
from rebalancing.models import Review
from rebalancing.services import running

Kind, State = Review.Kind, Review.State


def open_due(family: Family, calls: Sequence[due.Call] = ()) -> list[Review]:
    """Opens what the closed days call for, and sends each to its job. Takes the lock only if there is any."""
    if not _wanted(Standing(Ledger(family)), calls):
        return []
    with transaction.atomic():
        audit.lock()
        return _open(family, _wanted(Standing(Ledger(family)), calls))


def adopt(family: Family, pending: Iterable[selection.Review]) -> None:
    """The reviews that a launch's back-test had selected but not yet applied go to the committee."""
    ledger, calls = Ledger(family), []
    for made in pending:
        day = made.selection_day
        ordinary = dict(due.scheduled(ledger, day, day))
        for ticker, result in made.indices.items():
            calls.append(
                due.Call(Kind.ORDINARY if day in ordinary else Kind.MINIMUM, day, result.rebalance_day, ticker)
            )
    open_due(family, calls)


def after_publishing(calculation: Calculation, results: Sequence[Result], **signal: Any) -> None:
    if calculation.kind == Calculation.Kind.CLOSE:
        standing, calls = Standing(Ledger(calculation.family)), list[due.Call]()
        for result in results:
            calls += due.shortfalls(standing, result.ticker, result.run, partial(_count, standing, result.ticker))
        open_due(calculation.family, calls)
    elif calculation.kind == Calculation.Kind.RESTATEMENT and results:
        _check_again(min(result.first for result in results), calculation.family)


def after_holding(family: Family, holds: Sequence[Hold], **signal: Any) -> None:
    """A change that is due on the very day of its cause cannot wait for that day to be published."""
    calls = []
    for hold in holds:
        if hold.code.startswith(f"{due.HOLD}:"):
            _, kind, day = hold.code.split(":")
            calls.append(due.Call(kind, date.fromisoformat(day), hold.day, hold.index.ticker))
    if calls:
        open_due(family, calls)
        # The close reports these very rows.
        for hold in holds:
            hold.refresh_from_db(fields=["cause", "url"])


def after_loading(load: Load, **signal: Any) -> None:
    # Events and compositions count only once they are in the journal.
    touched = {kind: days for kind, days in load.touched.items() if kind not in ("events", "compositions", "levels")}
    if days := [day for own in touched.values() for day in own.values()]:
        _check_again(date.fromisoformat(min(days)), any_open="calendar" in touched)


def after_journalling(entries: Sequence[JournalEntry], **signal: Any) -> None:
    both = [each for entry in entries for each in (entry, entry.supersedes) if each]
    if facts := [entry for entry in both if entry.kind in (journal.Kind.EVENT, journal.Kind.OVERRIDE)]:
        # A call counts in a selection from the day on which it is announced.
        calls = [entry.event.announced or entry.day for entry in facts if entry.type == "call"]
        _check_again(min(*(entry.day for entry in facts), *calls, date.max))


def _check_again(since: date, family: Family | None = None, any_open: bool = False) -> None:
    """Every review that read data of that day or later."""
    reviews = Review.objects.exclude(state=State.SUPERSEDED).exclude(kind=Kind.ADJUSTMENT)
    reviews = reviews.filter(~Q(kind=Kind.COMPOSITION) | ~Q(state=State.PROPOSED))
    reviews = reviews if any_open else reviews.filter(day__gte=since)
    for each in [family] if family else Family.objects.filter(pk__in=reviews.values("family")):
        standing, looked_back = Standing(Ledger(each)), False
        for review in reviews.filter(family=each).select_related("family"):
            if standing.open_days(review):
                running.request(review)
            elif review.selects and review.approved_id and not looked_back:
                looked_back = True  # only the latest: the earlier ones no longer shape the index
                if review.day >= since:
                    jobs.enqueue("review", {"review": review.pk}, key=review.key)


def _wanted(standing: Standing, calls: Sequence[due.Call]) -> list[due.Call]:
    ledger, closed = standing.ledger, standing.closed
    # A rebalance that is not selected yet may still make a re-capping needless.
    ordinary = list(due.ordinary(standing, max(closed.values()) + timedelta(30)))
    named = {(call.kind, call.day) for call in calls}
    waiting = {call.day for call in ordinary if closed[call.ticker] < min(call.day, ledger.last_day(call.ticker))}
    found = [*ordinary, *calls]
    if any(spec.weighting.trigger for spec in ledger.guideline_on(standing.floor).indices):
        for ticker, span in queries.heads(ledger.family.indices.all()).items():
            found += due.pending_recap(ledger, ticker, span.last, span.stored_state["recap_in"])
    return [
        call
        for call in due.unanswered(standing, found)
        if call.kind != Kind.ORDINARY or call.day not in waiting or (call.kind, call.day) in named
    ]


def _open(family: Family, calls: Iterable[due.Call]) -> list[Review]:
    groups: dict[tuple[str, date], dict[str, date]] = defaultdict(dict)
    for call in calls:
        groups[call.kind, call.day].setdefault(call.ticker, call.effective)
    return [open_review(family, kind, day, days) for (kind, day), days in groups.items()]


def open_review(family: Family, kind: str, day: date, days: Mapping[str, date], load: Load | None = None) -> Review:
    """Under the audit lock. There is one review for each kind and day, which takes in further indices."""
    review = family.reviews.filter(kind=kind, day=day).first()
    review = review or Review(family=family, kind=kind, day=day, effective=min(days.values()), days={})
    review.plan({**days, **review.planned})
    review.loads = [*review.loads, load.pk] if load else review.loads
    running.request(review, afresh=load is not None)
    audit.record(None, "review.opened", review, data={"indices": sorted(days), "load": load and load.pk})
    return review


def _count(standing: Standing, ticker: str, day: date) -> int:
    return len(standing.states([ticker], day)[ticker].shares)
