"""Where a family stands: its closed days, its open reviews and the changes already in its journal."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from functools import cached_property

from django.db.models import QuerySet

from indices import journal, queries, replay
from indices.batch import Batch
from indices.engine.results import State
from indices.inputs import WhatIf
from indices.ledger import Ledger
from indices.models import JournalEntry
from rebalancing.models import PROPOSAL_KIND, Review
from rebalancing.simulation import plan


def entries_of(review: Review) -> QuerySet[JournalEntry]:
    """What the committee's decisions on the review have put into the journal, as far as it still counts."""
    return journal.standing().filter(proposal__kind=PROPOSAL_KIND, proposal__key=review.key).select_related("index")


def with_proposals(reviews: QuerySet[Review]) -> QuerySet[Review]:
    return reviews.select_related("family", "proposal", "approved").defer("proposal__content", "approved__content")


class Standing:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger

    @classmethod
    def without(cls, review: Review) -> "Standing":
        """As if nothing had been decided on the review."""
        own = list(entries_of(review).values_list("pk", flat=True)) if review.approved_id else []
        return cls(Ledger(review.family, what_if=WhatIf(without=own)))

    @cached_property
    def closed(self) -> dict[str, date]:
        return queries.last_days(self.ledger.family.indices.all())

    @cached_property
    def floor(self) -> date:
        """The last day that every running index has closed."""
        running = (day for ticker, day in self.closed.items() if day < self.ledger.last_day(ticker))
        return min(running, default=max(self.closed.values()))

    @cached_property
    def reviews(self) -> list[Review]:
        """Those that have a day to come."""
        rows = self.ledger.family.reviews.filter(until__gt=self.floor).exclude(state=Review.State.SUPERSEDED)
        return list(with_proposals(rows))

    @cached_property
    def coming(self) -> list[JournalEntry]:
        """The approved changes of composition that are not yet published."""
        entries = self.ledger.entries(*journal.INSTRUCTIONS).filter(day__gt=self.floor)
        return list(entries.select_related("index", "proposal").defer("proposal__content"))

    @cached_property
    def given(self) -> plan.Given:
        """Targets that came from `compositions`, with the launch or through the committee."""
        loaded = {review.key for review in self.reviews if review.kind == Review.Kind.COMPOSITION}
        days = defaultdict(set)
        for ticker, entries in self.ledger.by_ticker(self.coming).items():
            for entry in entries:
                if entry.kind == journal.Kind.TARGET and (entry.proposal is None or entry.proposal.key in loaded):
                    days[ticker].add(entry.day)
        return days

    def is_open(self, ticker: str, day: date) -> bool:
        """Whether a change at that close is still possible, and has a day left to count on."""
        return self.closed[ticker] < day < self.ledger.last_day(ticker)

    def open_days(self, review: Review) -> dict[str, date]:
        return {ticker: day for ticker, day in review.planned.items() if self.is_open(ticker, day)}

    def reviewed(self, day: date, rebalance_day: date, tickers: Collection[str]) -> list[str]:
        specs = self.ledger.guideline_on(day).indices
        starts = {ticker: index.start for ticker, index in self.ledger.indices.items()}
        return [spec.ticker for spec in plan.reviewed(specs, starts, self.given, day, rebalance_day, tickers)]

    def states(self, tickers: Iterable[str], day: date) -> dict[str, State]:
        """After the close of the day: as published, or provisionally where an index has not got that far."""
        indices = self.ledger.indices
        states = {ticker: replay.state_at(indices[ticker], day, self.ledger.known) for ticker in tickers}
        if behind := {t: state for t, state in states.items() if self.ledger.session(state.day, 1) <= day}:
            batch = Batch(self.ledger, behind, day)
            states |= {ticker: batch.run(ticker).state for ticker in behind}
        return states
