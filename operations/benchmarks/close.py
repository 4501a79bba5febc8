"""The daily close of every shipped index, with every check on, and the preview of a corporate action."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Count

from corporate_actions.assessment import assess
from indices import closing, guidelines, queries
from indices.engine.errors import Refusal
from indices.engine.events import Event
from indices.models import Family, Index, Membership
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
        previewed, preview = installation.call(preview_in_process)
    rows = [
        [
            name,
            duration(cost.seconds),
            duration(cost.cpu),
            memory,
            verdict(f"under {duration(most)}", cost.seconds < most),
        ]
        for name, cost, memory, most in [
            ("`close`, as a whole command", min(commands), megabytes(max(cost.memory for cost in commands)), 2),
            ("the close in a running process", min(Cost(*cost) for cost in costs), "", 2),
            (f"the preview of a split in {previewed} indices", Cost(*preview), "", 0.3),
        ]
    ]
    note = f"{SIZE.shares} shares and {SIZE.bonds} bonds on {installation.database}. The best of {half} runs each."
    yield Table(f"The daily close of {count} indices", ["Work", "Time", "CPU", "Memory", "Target"], rows, [note])


def close_in_process(days: list[str]) -> tuple[int, list[Cost]]:
    return Index.objects.count(), [_close(date.fromisoformat(day)) for day in days]


def _close(day: date) -> Cost:
    cost = best_of(1, lambda: [closing.close(None, family, day) for family in Family.objects.all()])
    refuse_unless_closed(str(day))
    return cost


def preview_in_process() -> tuple[int, Cost]:
    """All that the desk works out while terms are typed, for the share that the most indices have held."""
    key = Membership.objects.values("key").annotate(held=Count("index")).order_by("-held", "key")[0]["key"]
    split = Event(LAST + timedelta(3), key, "split", new=Decimal(2), old=Decimal(1))
    if not (effects := assess(split).preview.effects):
        raise Refusal(f"The preview of a split of {key} shows no effect.")
    return len(effects), best_of(5, lambda: assess(split))


def refuse_unless_closed(day: str) -> None:
    """A close that was held is quick, and no result."""
    if behind := [ticker for ticker, last in queries.last_days(Index.objects.all()).items() if str(last) != day]:
        raise Refusal(f"{len(behind)} indices, such as {behind[0]}, were not closed on {day}.")
