"""The daily close of every shipped index, with the gate and every other check on."""

from collections.abc import Iterator
from datetime import date

from indices import closing, guidelines, queries
from indices.engine.errors import Refusal
from indices.models import Family, Index
from marketdata.calendars import Calendars
from operations.benchmarks.installation import throw_away
from operations.benchmarks.measuring import Cost, best_of
from operations.benchmarks.tables import Table, duration, megabytes, verdict
from operations.simulator import Size, generate

# No review falls into the days after the launch, so none waits for a vote.
FIRST, LAUNCHED, LAST = date(2024, 1, 2), date(2024, 10, 4), date(2024, 10, 18)
SIZE = Size(shares=880, bonds=120)


def run() -> Iterator[Table]:
    days = Calendars().sessions("XETR", LAUNCHED, LAST).tolist()[1:]
    half = len(days) // 2
    with throw_away() as installation:
        generate(FIRST, LAST, size=SIZE).write(installation.folder)
        installation.command("load", installation.folder)
        for name in guidelines.SHIPPED:
            installation.command("launch", name, "--start", str(FIRST), "--end", str(LAUNCHED))
        commands = [installation.command("close", str(day)) for day in days[:half]]
        count, costs = installation.call(close_in_process, days[half:])
    rows = [
        [name, duration(cost.seconds), duration(cost.cpu), memory, verdict("2 s", cost.seconds < 2)]
        for name, cost, memory in [
            ("`close`, as a whole command", min(commands), megabytes(max(cost.memory for cost in commands))),
            ("in a running process", min(Cost(*cost) for cost in costs), ""),
        ]
    ]
    note = f"{SIZE.shares} shares and {SIZE.bonds} bonds on {installation.database}. The best of {half} days each."
    yield Table(f"The daily close of {count} indices", ["Close", "Time", "CPU", "Memory", "Target"], rows, [note])


def close_in_process(days: list[str]) -> tuple[int, list[Cost]]:
    return Index.objects.count(), [_close(date.fromisoformat(day)) for day in days]


def _close(day: date) -> Cost:
    cost = best_of(1, lambda: [closing.close(None, family, day) for family in Family.objects.all()])
    refuse_unless_closed(str(day))
    return cost


def refuse_unless_closed(day: str) -> None:
    """A close that was held is quick, and no result."""
    if behind := [ticker for ticker, last in queries.last_days(Index.objects.all()).items() if str(last) != day]:
        raise Refusal(f"{len(behind)} indices, such as {behind[0]}, were not closed on {day}.")
