"""The engine beside vectorbt and bare NumPy, from data in memory to levels; and how it scales."""

import tracemalloc
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

from indices.engine.errors import Refusal
from operations.benchmarks import peer
from operations.benchmarks.measuring import best_of
from operations.benchmarks.tables import Table, duration, megabytes, verdict
from operations.benchmarks.workloads import (
    ANNUAL,
    QUARTERLY,
    Workload,
    assert_agreement,
    portfolio,
    row_wise,
    weekdays,
    with_events,
)

REPEATS = 7
MOST_GROWTH = 12


def run() -> Iterator[Table]:
    notes = [f"The best of {REPEATS} runs, with exact rounding. All levels agreed to the cent before they were timed."]
    try:
        python = peer.interpreter()
        notes.append(f"vectorbt {peer.VERSION} runs on its Rust engine, and always without events.")
    except Refusal as refusal:
        python = None
        notes.append(f"NOT COMPARED: {refusal}")
    first, second = portfolio(100, weekdays(6300), ANNUAL), portfolio(1000, weekdays(2520), QUARTERLY)
    annual, quarterly = _peer_seconds(python, first), _peer_seconds(python, second)
    rows = [
        _compared("100 shares × 6,300 days, annual", first, annual, 10),
        _compared("1,000 shares × 2,520 days, quarterly", second, quarterly, 10),
        _compared("the first as NTR, 2,500 dividends, 100 splits", with_events(first, 2500, 100), annual, 1),
    ]
    yield Table("Engine", ["Workload", "faz-admin", "vectorbt", "NumPy floor", "Faster by", "Target"], rows, notes)
    yield _scaling()


def _peer_seconds(python: Path | None, workload: Workload) -> float | None:
    if python is None:
        return None
    cost, levels = peer.measure(python, workload, REPEATS)
    assert_agreement(workload.levels(), levels, "vectorbt")
    return cost.seconds


def _seconds(workload: Workload) -> tuple[float, float]:
    """Of the engine and of the floor."""
    floor = partial(row_wise, workload.market.prices.close, workload.holdings())
    assert_agreement(workload.levels(), floor(), "NumPy")
    return best_of(REPEATS, workload.levels).seconds, best_of(REPEATS, floor).seconds


def _compared(name: str, workload: Workload, other: float | None, target: int) -> list[str]:
    own, floor = _seconds(workload)
    if other is None:
        return [name, duration(own), "–", duration(floor), "–", f"{target} ×: not compared"]
    ratio = other / own
    met = verdict(f"{target} ×", ratio >= target)
    return [name, duration(own), duration(other), duration(floor), f"{ratio:.1f} ×", met]


def _scaling() -> Table:
    @cache
    def cost(shares: int, days: int) -> tuple[float, int]:
        workload = portfolio(shares, weekdays(days), ANNUAL)
        return _seconds(workload)[0], _peak_memory(workload)

    rows = []
    for name, smaller, larger in [
        ("100 to 1,000 shares, 6,300 days", (100, 6300), (1000, 6300)),
        ("100 shares, 630 to 6,300 days", (100, 630), (100, 6300)),
        ("100 shares, 6,300 to 63,000 days", (100, 6300), (100, 63_000)),
    ]:
        (seconds, memory), (taken, peak) = cost(*smaller), cost(*larger)
        growth = taken / seconds, peak / memory
        met = verdict(f"{MOST_GROWTH} ×", max(growth) <= MOST_GROWTH)
        rows.append([name, duration(taken), f"{growth[0]:.1f} ×", megabytes(peak), f"{growth[1]:.1f} ×", met])
    notes = [
        "Memory is the peak that the calculation allocates, on top of the prices that it is given.",
        "Over 250 years the level grows several hundredfold. Shares then have nearly all the digits of a float, "
        "so more of them are redone in decimals.",
    ]
    return Table("Scaling", ["Workload", "Time", "Growth", "Memory", "Growth", "Target"], rows, notes)


def _peak_memory(workload: Workload) -> int:
    tracemalloc.start()
    try:
        workload.levels()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
