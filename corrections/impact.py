"""What today's records would change of the published levels. Reads only."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple, TypedDict

from corrections.models import Cause, Correction
from indices import codec, publishing, queries, replay
from indices.batch import Result
from indices.engine.errors import Refusal
from indices.engine.exact import rounded
from indices.ledger import Ledger
from indices.models import Level
from oversight.plain import digest


class Effect(TypedDict):
    """On one index. It is stored and voted on as JSON."""

    since: str
    rows: list[list[Any]]  # day, published level and corrected level; None where there is none
    state: bool  # the shares or the divisor with which the index goes on would change
    swept: list[str]  # the days that also differ through an earlier correction which was not restated
    problems: list[str]  # why the engine refuses the corrected history
    fingerprint: str  # of the new levels, divisors and state


class Row(NamedTuple):
    day: date
    old: Decimal | None
    new: Decimal | None
    basis_points: Decimal | None
    swept: bool


@dataclass
class Impact:
    effects: dict[str, Effect] = field(default_factory=dict)  # of the indices that would change
    results: list[Result] = field(default_factory=list)  # what restating them publishes


def of(ledger: Ledger, causes: Sequence[Cause]) -> Impact:
    since = earliest(causes)
    found = differences(ledger, since)
    if found.effects and was_left(ledger):
        before = Ledger(ledger.family, min(cause.entry_id for cause in causes) - 1)
        for ticker, old in differences(before, {ticker: since[ticker] for ticker in found.effects}).effects.items():
            effect = found.effects[ticker]
            if old["fingerprint"] == effect["fingerprint"]:
                del found.effects[ticker]  # nothing but what was decided already
            else:
                effect["swept"] = [day for day, *_ in old["rows"]]
        found.results = [result for result in found.results if result.ticker in found.effects]
    return found


def moved_by(ledger: Ledger, causes: Sequence[Cause]) -> set[str]:
    """The indices whose corrected history is another than it was just before these causes."""
    since, before = earliest(causes), Ledger(ledger.family, min(cause.entry_id for cause in causes) - 1)
    old, new = ({t: e["fingerprint"] for t, e in differences(on, since).effects.items()} for on in (before, ledger))
    return {ticker for ticker in since if old.get(ticker) != new.get(ticker)}


def was_left(ledger: Ledger) -> bool:
    return ledger.family.corrections.filter(state__in=[Correction.State.LEFT, Correction.State.ADJUSTED]).exists()


def earliest(causes: Iterable[Cause]) -> dict[str, date]:
    return dict(sorted((pair for cause in causes for pair in cause.days.items()), reverse=True))


def differences(ledger: Ledger, since: Mapping[str, date]) -> Impact:
    """Each index from its day on, across every later rebalance, against what is published."""
    found = Impact()
    try:
        results = replay.corrected(ledger, since)
    except Refusal as refusal:
        if len(since) == 1:
            ((ticker, day),) = since.items()
            problems = list(refusal.problems)
            found.effects[ticker] = _effect(day, [], False, problems, digest(problems))
            return found
        for ticker, day in since.items():
            alone = differences(ledger, {ticker: day})
            found.effects |= alone.effects
            found.results += alone.results
        return found
    for ticker, head in queries.heads(ledger.family.indices.filter(ticker__in=since), ledger.known).items():
        own = [result for result in results if result.ticker == ticker]
        if not own:
            continue
        published = {row.date: row for row in queries.series(head.index, own[0].first, head.last, ledger.known)}
        changed = [row for result in own for row in publishing.changed(ledger, result)]
        before = {day: row.level for day, row in published.items()}
        rows: list[list[Any]] = [
            [str(row.date), before.get(row.date), row.level] for row in changed if before.get(row.date) != row.level
        ]
        rows += [[str(day), before[day], None] for day in _lapsed(ledger, ticker, published)]
        state = codec.state_to_json(own[-1].run.state)
        lasting = _standing(state) != _standing(head.stored_state)
        if rows or lasting:
            facts = digest(rows, [(str(row.date), row.divisor) for row in changed], lasting and state)
            found.effects[ticker] = _effect(since[ticker], sorted(rows, key=lambda row: row[0]), lasting, [], facts)
            found.results += own
    return found


def rows_of(effect: Effect) -> list[Row]:
    swept, rows = set(effect["swept"]), []
    for day, *levels in effect["rows"]:
        old, new = (None if level is None else Decimal(level) for level in levels)
        moved = rounded((new / old - 1) * 10_000, 2) if old and new is not None else None
        rows.append(Row(date.fromisoformat(day), old, new, moved, day in swept))
    return rows


def summaries(effects: Mapping[str, Effect]) -> list[dict[str, Any]]:
    """For each index, its rows and their extent."""
    found = []
    for ticker, effect in sorted(effects.items()):
        rows = rows_of(effect)
        moves = [row.basis_points for row in rows if row.basis_points is not None]
        found.append(
            {
                "index": ticker,
                "first": rows[0].day if rows else None,
                "last": rows[-1].day if rows else None,
                "largest": max(moves, key=abs, default=None),
                "lasting": effect["state"],
                "swept": len(effect["swept"]),
                "problems": effect["problems"],
                "rows": rows,
            }
        )
    return found


def _effect(since: date, rows: list[list[Any]], state: bool, problems: list[str], fingerprint: str) -> Effect:
    return Effect(since=str(since), rows=rows, state=state, swept=[], problems=problems, fingerprint=fingerprint)


def _standing(stored: Mapping[str, Any]) -> dict[str, Any]:
    return vars(codec.state_from_json(stored)) | {"day": None}


def _lapsed(ledger: Ledger, ticker: str, published: Mapping[date, queries.Published]) -> list[date]:
    """Days that have since become holidays, unless a restatement has said so already."""
    start, sessions = ledger.indices[ticker].start, set(ledger.calendars.sessions(ledger.calendar).tolist())
    days = [
        d for d, row in published.items() if d > start and d not in sessions and row.status != Level.Status.INHERITED
    ]
    if not days:
        return []
    restated = ledger.family.corrections.filter(state=Correction.State.RESTATED).values_list("impact", flat=True)
    told = {day for effects in restated for day, _, new in effects.get(ticker, {}).get("rows", ()) if new is None}
    return [day for day in days if str(day) not in told]
