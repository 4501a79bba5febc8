"""The published days of an index again, each on what was known when it was calculated."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Min

from indices import queries, replay
from indices.batch import Batch
from indices.ledger import Ledger
from indices.models import Index


def last_calculated(ledger: Ledger, index: Index) -> date:
    span = queries.span_of(index, date.max, ledger.known)
    assert span is not None
    return span.last


def calculated(ledger: Ledger, index: Index, first: date, last: date) -> list[date]:
    """Disrupted days are among them. The start is too, though it need not be a session."""
    first, last = max(first, index.start), min(last, last_calculated(ledger, index))
    if first > last:
        return []
    sessions: list[date] = ledger.calendars.sessions(ledger.calendar, first, last).tolist()
    return sorted({*sessions, first} if first == index.start else sessions)


def replayed(ledger: Ledger, index: Index, days: list[date]) -> Iterator[replay.Day]:
    """Consecutive calculated days. Those that were published together share one reading of the market."""
    while days:
        day = replay.day(index, days[0], ledger.known)
        yield day
        span, state = day.span, day.run.state
        later = index.spans.filter(calculation__gt=span.calculation_id, calculation__lte=ledger.known)
        replaced = later.aggregate(first=Min("first"))["first"] if len(days) > 1 else None
        together = [each for each in days[1:] if each <= span.last and each < (replaced or date.max)]
        if together:
            batch = Batch(day.batch.ledger, {index.ticker: state}, together[-1])
            for each in together:
                run = batch.advance(index.ticker, state, each)
                yield replay.Day(index, span, batch, state, run)
                state = run.state
        days = days[1 + len(together) :]
