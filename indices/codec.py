"""States, holdings and instructions as JSON. Decimals travel as text, so no digit is lost. Needs no database."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple
from datetime import date
from decimal import Decimal
from typing import Any

from indices.engine.results import Estimate, Holding, State
from indices.engine.rules import Instruction, Recap, Replacement, Target
from indices.tables import brief
from marketdata.codec import plain

Json = dict[str, Any]


def state_to_json(state: State) -> Json:
    return {
        "day": state.day.isoformat(),
        "shares": plain(state.shares),
        "divisor": plain(state.divisor),
        "frozen": plain(state.frozen),
        "insolvent": sorted(state.insolvent),
        "estimates": [[plain(value) for value in astuple(estimate)] for estimate in state.estimates],
        "recap_in": state.recap_in,
    }


def state_from_json(data: Mapping[str, Any]) -> State:
    estimates = (
        Estimate(key, date.fromisoformat(day), Decimal(amount), currency, *map(Decimal, figures))
        for key, day, amount, currency, *figures in data["estimates"]
    )
    return State(
        date.fromisoformat(data["day"]),
        _decimals(data["shares"]),
        Decimal(data["divisor"]),
        _decimals(data["frozen"]),
        frozenset(data["insolvent"]),
        tuple(estimates),
        data["recap_in"],
    )


def holdings_to_json(holdings: Sequence[Holding]) -> list[list[Any]]:
    """Without the shares, which the state has."""
    return [
        [h.key, plain(h.price), plain(h.fx), brief(h.weight), h.currency, h.basis, plain(h.quoted)] for h in holdings
    ]


def holdings_from_json(rows: Sequence[Sequence[Any]], state: State) -> list[Holding]:
    return [
        Holding(key, state.shares[key], Decimal(price), Decimal(fx), Decimal(weight), currency, basis, day_of(quoted))
        for key, price, fx, weight, currency, basis, quoted in rows
    ]


def instruction_to_json(instruction: Instruction) -> tuple[str, Json]:
    """Its kind, and all but its day."""
    if isinstance(instruction, Recap):
        return "recap", {}
    if isinstance(instruction, Replacement):
        return "replacement", {"remove": list(instruction.remove), "add": list(instruction.add)}
    data: Json = {"members": list(instruction.members)}
    for name in ("weights", "shares"):
        if (figures := getattr(instruction, name)) is not None:
            data[name] = [plain(figure) for figure in figures]
    if instruction.fixed_on:
        data["fixed_on"] = instruction.fixed_on.isoformat()
    return "target", data


def instruction_from_json(
    kind: str, day: date, data: Mapping[str, Any], source: str = "", ref: int | None = None
) -> Instruction:
    if kind == "recap":
        return Recap(day, source, ref)
    if kind == "replacement":
        return Replacement(day, tuple(data["remove"]), tuple(data["add"]), source, ref)
    return target_from_json(day, data, source, ref)


def target_from_json(day: date, data: Mapping[str, Any], source: str = "", ref: int | None = None) -> Target:
    weights, shares = (tuple(map(Decimal, data[name])) if name in data else None for name in ("weights", "shares"))
    return Target(day, tuple(data["members"]), weights, shares, day_of(data.get("fixed_on")), source, ref)


def day_of(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None


def _decimals(figures: Mapping[str, str]) -> dict[str, Decimal]:
    # PostgreSQL keeps the keys of a JSON object in an order of its own.
    return {key: Decimal(figures[key]) for key in sorted(figures)}
