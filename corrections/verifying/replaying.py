"""Works out again what calculations must have published, from what was known at the time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

from corrections.verifying.records import ADDED
from indices import codec, publishing, queries, replay, tables
from indices.batch import Batch, Result
from indices.engine.errors import Refusal
from indices.engine.results import State
from indices.journal import Kind
from indices.ledger import Ledger
from indices.models import Calculation, Family, Level, Span
from indices.queries import Published
from marketdata import queries as market

Levels = dict[str, dict[date, Published]]
_DAMAGE = (Refusal, ArithmeticError, LookupError, TypeError, ValueError)


@dataclass
class Stored:
    """All that the database has of one calculation, by ticker."""

    calculation: Calculation
    fingerprints: dict[str, str]  # as logged
    levels: dict[str, list[Published]] = field(default_factory=dict)
    parts: dict[str, list[publishing.Part]] = field(default_factory=dict)

    @property
    def spans(self) -> list[Span]:
        return [span for parts in self.parts.values() for span, _ in parts]


def difference(family: Family, stretch: Sequence[Stored]) -> str | None:
    """The first level of one calculation, or of consecutive closes, that a replay does not give."""
    calculation = stretch[-1].calculation
    ledger, name = Ledger(family, calculation.known), f"calculation {calculation.pk}"
    if calculation.kind != Calculation.Kind.DETERMINATION:
        for stored in stretch:
            for ticker in sorted(stored.fingerprints.keys() - stored.parts.keys()):
                return f"What {name} stored for {ticker} was removed."
    try:
        results = list(_results(ledger, stretch))
        expected = _expected(ledger, calculation, [result for result, _ in results])
    except _DAMAGE as error:
        return f"What {name} of {family} published can no longer be replayed ({error})."
    found: Levels = defaultdict(dict)
    for stored in stretch:
        for ticker, rows in stored.levels.items():
            for row in rows:
                if found[ticker].setdefault(row.date, row) is not row:
                    return f"The level of {ticker} on {row.date} was closed twice."
    wrong = [
        (day, ticker)
        for ticker in {*expected, *found}
        for day in {*expected[ticker], *found[ticker]}
        if expected[ticker].get(day) != found[ticker].get(day)
    ]
    if wrong:
        day, ticker = min(wrong)
        logged = stretch[-1].fingerprints.get(ticker)
        untouched = logged == publishing.fingerprint(found[ticker].values(), stretch[-1].parts.get(ticker, []))
        what = f"The level of {ticker} on {day} ({name})"
        return _sentence(what, expected[ticker].get(day), found[ticker].get(day), untouched)
    for result, span in results:
        if not _same_state(result.run.state, span):
            return f"The state of {result.ticker} after {span.last} ({name}) is not the one that a replay gives."
    return None


def _same_state(state: State, span: Span) -> bool:
    try:
        return codec.state_from_json(codec.state_to_json(state)) == span.state
    except _DAMAGE:
        return False


def _sentence(what: str, expected: Published | None, found: Published | None, untouched: bool) -> str:
    if untouched:
        was, now = (f"{row.level} with divisor {row.divisor}" if row else "none" for row in (found, expected))
        return f"{what} was published as {was}, but the records of that time now give {now}."
    if found is None:
        return f"{what} was removed; a replay gives {expected and expected.level}."
    if expected is None:
        return f"{what}, {found.level}, {ADDED}."
    name = next(name for name in Published._fields if getattr(expected, name) != getattr(found, name))
    return f"{what} was altered: its {name} is now {getattr(found, name)}; a replay gives {getattr(expected, name)}."


def _results(ledger: Ledger, stretch: Sequence[Stored]) -> Iterator[tuple[Result, Span]]:
    """Each with the span that it must end like. Only a restatement has several for one index."""
    own = defaultdict(list)
    for stored in stretch:
        for span in stored.spans:
            own[span.index.ticker].append(span)
    pieces = {t: [(s[0], s[-1])] if len(stretch) > 1 else [(span, span) for span in s] for t, s in own.items()}
    while turn := {ticker: left.pop(0) for ticker, left in pieces.items() if left}:
        states = {ticker: replay.origin_of(first) for ticker, (first, _) in turn.items()}
        batch = Batch(ledger, states, max(last.last for _, last in turn.values()))
        for ticker, (first, last) in turn.items():
            yield batch.result(ticker, first.first, last.last), last


def _expected(ledger: Ledger, calculation: Calculation, results: Sequence[Result]) -> Levels:
    levels_of = publishing.changed if calculation.kind == Calculation.Kind.RESTATEMENT else publishing.levels_of
    levels: Levels = defaultdict(dict)
    for result in results:
        levels[result.ticker].update((row.date, row) for row in levels_of(ledger, result))
    if calculation.kind == Calculation.Kind.LAUNCH:
        _inherit(ledger, levels)
    elif calculation.kind == Calculation.Kind.DETERMINATION:
        # It follows its journal entry at once.
        for ticker, entries in ledger.by_ticker(ledger.entries(Kind.DETERMINATION).order_by("-id")[:1]).items():
            day, level = entries[0].day, entries[0].data["level"]
            again = bool(queries.series(ledger.indices[ticker], day, day, ledger.known))
            levels[ticker][day] = Published(day, level, "", Level.Status.DETERMINED.value, again)
    return levels


def _inherit(ledger: Ledger, levels: Levels) -> None:
    starts = {t: own[0].day for t, own in ledger.by_ticker(ledger.entries(Kind.START)).items() if own[0].data["level"]}
    loaded = market.past_levels(ledger.known) if starts else {}
    for ticker, start in starts.items():
        divisor = levels[ticker][start].divisor
        for day, level in (loaded.get(ticker) or loaded.get("", {})).items():
            if day <= start:
                status = Level.Status.INHERITED.value
                levels[ticker][day] = Published(day, tables.plain(level), divisor * (day == start), status, False)
