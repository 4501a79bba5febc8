"""Rows of `compositions` that are loaded after a launch."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

from indices import queries
from indices.engine.errors import Refusal, blamed_on
from indices.guidelines.wording import listing
from indices.ledger import Ledger
from indices.models import Family
from marketdata import queries as market
from marketdata.models import CompositionRow, Load
from oversight import audit
from rebalancing.live import adjustments, due, previews
from rebalancing.live.standing import Standing
from rebalancing.models import Review
from rebalancing.services.opening import open_review


def take_in(load: Load, **signal: Any) -> str | None:
    """Days to come go to the committee. Returns what the load's report should say."""
    if "compositions" not in load.touched or not Family.objects.exists():
        return None
    rows = market.compositions(audit.head(), load)
    standings = [Standing(Ledger(family)) for family in Family.objects.all()]
    unnamed = [row for row in rows if not row.index]
    owners, notes = _owners(standings, unnamed), list[str]()
    for standing in standings:
        own = [row for row in rows if row.index in standing.ledger.indices or (not row.index and standing in owners)]
        notes += _propose(standing, load, own)
    if unnamed and not owners:
        notes.append("The rows name no index and fit no launched one, so they count only for a later launch.")
    return " ".join(notes) or None


def _owners(standings: Sequence[Standing], rows: Sequence[CompositionRow]) -> list[Standing]:
    """Rows that name no index are for the families that have held any of them; first for those without a selection."""
    holders = set(queries.ever_holding({row.security_id for row in rows}).values_list("family", flat=True))
    fitting = [each for each in standings if each.ledger.family.pk in holders]
    if listed := [each for each in fitting if not each.ledger.guideline_on(each.floor).selections]:
        return listed
    # A file that begins in the past is the history of an index that is still to be launched.
    return [each for each in fitting if min(row.date for row in rows) > each.floor]


def _propose(standing: Standing, load: Load, rows: Sequence[CompositionRow]) -> list[str]:
    family, closed = standing.ledger.family, standing.closed
    by_day: dict[date, list[CompositionRow]] = defaultdict(list)
    past = set()
    for row in rows:
        if row.date > (closed[row.index] if row.index else max(closed.values())):
            by_day[row.date].append(row)
        elif row.index:
            raise Refusal(
                f"{row.source}: {row.index} is published up to {closed[row.index]}, so its composition of {row.date} "
                "cannot change. Give the rows a later day."
            )
        else:
            past.add(str(row.date))
    notes = []
    if past:
        days = listing(sorted(past), most=3)
        notes.append(f"{family} is already published for {days}. Those rows do not change it.")
    for day, own in sorted(by_day.items()):
        if not _is_ordinary(standing, day):
            with blamed_on(own[0].source):
                adjustments.require_allowed(standing.ledger.guideline_on(day))
        targets = previews.loaded_targets(standing, [load.pk], day, [])
        if tickers := [ticker for ticker in targets if standing.is_open(ticker, day)]:
            open_review(family, Review.Kind.COMPOSITION, day, dict.fromkeys(tickers, day), load)
            notes.append(f"The composition of {listing(tickers, most=3)} for {day} goes to {family.committee}.")
    return notes


def _is_ordinary(standing: Standing, day: date) -> bool:
    if not standing.ledger.guideline_on(day).selections:
        return True  # rows are the only way in which such an index is rebalanced
    moved = (when for review in standing.reviews if review.selects for when in review.planned.values())
    return day in (*moved, *(days.rebalance_day for days in due.scheduled(standing.ledger, day, day)))
