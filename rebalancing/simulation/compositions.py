"""Turns the rows of `compositions` into targets, and a parent's target into those of its derived indices."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from indices.engine.errors import Refusal, located
from indices.engine.market import Market, Member
from indices.engine.rules import Target
from indices.guidelines import Guideline, IndexSpec
from indices.guidelines.wording import label, listing
from marketdata.calendars import Calendars
from rebalancing.selection.universe import field_of


def given_targets(
    guideline: Guideline, market: Market, calendars: Calendars, starts: Mapping[str, date], warnings: list[str]
) -> dict[str, dict[date, Target]]:
    """Each index's targets from its start on. Rows that name no index go to every index without a parent."""
    rows: dict[str, dict[date, list[Member]]] = defaultdict(lambda: defaultdict(list))
    for row in market.compositions:
        rows[row.index][row.date].append(row)
    if strangers := sorted(rows.keys() - {"", *(spec.ticker for spec in guideline.indices)}):
        warnings.append(f"compositions has rows for {listing(strangers, most=5)}, which {guideline.name} does not have")
    targets: dict[str, dict[date, Target]] = {}
    for ticker, start in starts.items():
        spec, targets[ticker] = guideline.index(ticker), {}
        for day, members in sorted((rows[ticker] if spec.parent else rows[""] | rows[ticker]).items()):
            if day < start:
                continue
            if day > start and not calendars.is_session(guideline.calendar, day):
                raise Refusal(located(members[0].source, f"{day} is no calculation day on {guideline.calendar}"))
            targets[ticker][day] = _target(spec, members, day == start, warnings)
        if targets[ticker] and (spec.selection or spec.parent):
            days = listing(map(str, targets[ticker]), most=3)
            warnings.append(f"{ticker} takes its members from compositions, not from its rules, on {days}")
    return targets


def derived_target(guideline: Guideline, market: Market, spec: IndexSpec, parent: Target) -> Target:
    record = market.bond if guideline.holds_bonds else market.security
    kept = [
        at
        for at, key in enumerate(parent.members)
        if all(field_of(record(key, parent.day), name) == value for name, value in spec.where.items())
    ]
    if not kept:
        wanted = listing(f"the {label(name)} {value}" for name, value in spec.where.items())
        raise Refusal(f"{spec.ticker} has no members on {parent.day}: no member of {spec.parent} has {wanted}")
    weights = None
    if spec.weighting.scheme == "given" and parent.weights:
        total = sum(parent.weights[at] for at in kept)
        weights = tuple(parent.weights[at] / total for at in kept)
    return Target(parent.day, tuple(parent.members[at] for at in kept), weights, source=parent.source)


def _target(spec: IndexSpec, rows: Sequence[Member], at_start: bool, warnings: list[str]) -> Target:
    day, times = rows[0].date, Counter(row.key for row in rows)
    if twice := [row for row in rows if times[row.key] > 1]:
        raise Refusal(located(twice[-1].source, f"{twice[-1].key} is named twice for {spec.ticker} on {day}"))
    weights = shares = None
    if at_start and any(row.shares is not None for row in rows):
        shares = _column(rows, "shares", "an index that is taken over needs the shares of every member")
    elif spec.weighting.scheme == "given":
        weights = _column(rows, "weight", 'the scheme "given" needs the weight of every member')
    elif any(row.weight is not None for row in rows):
        warnings.append(f'the weights in compositions are not used under the scheme "{spec.weighting.scheme}"')
    if not at_start and any(row.shares is not None for row in rows):
        warnings.append("the shares in compositions are used only on an index's start day")
    return Target(day, tuple(times), weights, shares, source=rows[0].source)


def _column(rows: Sequence[Member], name: str, cause: str) -> tuple[Decimal, ...]:
    if blank := [row for row in rows if getattr(row, name) is None]:
        raise Refusal(*(located(row.source, f"{row.key}: {cause}") for row in blank[:10]))
    return tuple(getattr(row, name) for row in rows)
