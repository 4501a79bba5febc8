"""A back-test that goes on from a stored state and follows a journal, as an evidence pack does."""

import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from indices import codec
from indices.calculation import Calculator
from indices.engine.errors import Refusal, blamed_on
from indices.engine.events import Event, problems
from indices.engine.market import Market
from indices.engine.results import Run, State
from indices.engine.rules import Instruction, Target
from indices.guidelines import Guideline
from marketdata.calendars import Calendars
from marketdata.codec import event_from_json, event_to_json, plain
from rebalancing.simulation import Simulation

FILE = "resume.json"


def describe(
    ticker: str,
    day: date,
    state: State | None,
    instructions: Sequence[Instruction],
    events: Sequence[Event],
    level: Decimal | None = None,
) -> dict[str, Any]:
    """The content of the file. Without a state, the one instruction is the start, at `level` if it was taken over."""
    orders = [(order, *codec.instruction_to_json(order)) for order in instructions]
    return {
        "index": ticker,
        "day": plain(day),
        "state": state and codec.state_to_json(state),
        "start_level": plain(level),
        "instructions": [{"kind": kind, "day": plain(order.day), **data} for order, kind, data in orders],
        "events": [{"source": event.source, "terms": event_to_json(event)} for event in events],
    }


def resume(
    guideline: Guideline, market: Market, folder: Path, start: date | None = None, end: date | None = None
) -> tuple[Market, Simulation]:
    """No selection is made and no re-capping is applied unasked: the file has all that was approved."""
    with blamed_on(FILE):
        if start or end:
            raise Refusal("it names the day to calculate, so --start and --end cannot be used")
        try:
            data = json.loads((folder / FILE).read_text(encoding="utf-8"))
            ticker, day = data["index"], date.fromisoformat(data["day"])
            state = codec.state_from_json(data["state"]) if data["state"] else None
            level = Decimal(data["start_level"]) if data["start_level"] else None
            orders = [
                codec.instruction_from_json(each["kind"], date.fromisoformat(each["day"]), each, FILE)
                for each in data["instructions"]
            ]
            events = [event_from_json(each["terms"], source=each["source"]) for each in data["events"]]
            faults = [fault for event in events for fault in problems(event)]
        except (OSError, ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
            raise Refusal(f"cannot be read ({type(error).__name__}: {error})") from None
        if ticker not in [spec.ticker for spec in guideline.indices]:
            faults.append(f"the guideline has no index {ticker}")
        if state and (state.day >= day or state.divisor <= 0):
            faults.append(f"the state must be of a day before {day}, with a divisor above zero")
        if not state and not (len(orders) == 1 and isinstance(orders[0], Target)):
            faults.append("without a state, it needs the start's composition as its one instruction")
        if faults:
            raise Refusal(*faults)
    market = replace(market, events=[*market.events, *events])
    calendars = Calendars(market.calendar_overrides)
    calculator = Calculator([(date.min, guideline)], market, calendars, state.day if state else day, day)
    run = calculator.advance(ticker, state, day, orders) if state else _start(calculator, ticker, orders[0], level)
    if not run.days.size:
        raise Refusal(f"{FILE}: {day} is no calculation day")
    return market, Simulation(day, {ticker: run}, {ticker: orders}, (), (), (), calculator)


def _start(calculator: Calculator, ticker: str, target: Instruction, level: Decimal | None) -> Run:
    assert isinstance(target, Target)
    return calculator.start(ticker, target, level)
