"""A round plays the scenario's days from the launch on, with one fault on each day."""

import random
import time
from collections import Counter
from collections.abc import Sequence

from django.core.cache import cache
from django.core.management import call_command
from django.db import connection

from indices.engine.errors import Refusal, blamed_on
from operations.drill import checks, faults, office
from operations.drill.cluster import DATABASE, Cluster
from operations.drill.scenario import Day, Scenario
from operations.drill.stage import Stage

_LAUNCHED = "launched"


def run(cluster: Cluster, count: int, seed: int, kinds: Sequence[str]) -> None:
    began, scenario, stage = time.monotonic(), Scenario(seed), Stage(cluster, seed)
    call_command("migrate", verbosity=0, skip_checks=True)
    office.set_up(scenario)
    connection.close()
    cluster.copy_database(DATABASE, _LAUNCHED)
    for worker in cluster.workers:
        worker.wait_for(lambda: b" ready." in worker.log.read_bytes())  # noqa: B023
    days = scenario.days[:count]
    with blamed_on("The undisturbed run"):
        undisturbed = [_undisturbed(stage, day) for day in days]
    _say(f"Undisturbed: {len(days)} days closed, {undisturbed[-1]['level'].total()} levels in all.")
    plan = _plan(count, seed, kinds)
    for number, kind in enumerate(plan):
        at, struck = number % len(days), time.monotonic()
        if at == 0:
            connection.close()
            cluster.copy_database(_LAUNCHED, DATABASE)
            cache.clear()
            stage.approved.clear()
        with blamed_on(f"Fault {number + 1} ({kind}, seed {seed})"):
            seen = getattr(faults, kind.replace("-", "_"))(stage, days[at])
            if problems := list(checks.problems(undisturbed[at], stage.approved)):
                raise Refusal(seen, *problems)
        _say(f"{number + 1:>3} {days[at].date} {kind}: {seen} ({time.monotonic() - struck:.1f} s)")
    _say(", ".join(f"{times} {kind}" for kind, times in sorted(Counter(plan).items())))
    _say(
        f"Survived {count} of {count} faults in {time.monotonic() - began:.0f} s with seed {seed}: levels equal the "
        "undisturbed run, nothing approved was lost or applied twice, and verify passed after each."
    )


def _undisturbed(stage: Stage, day: Day) -> checks.Outcome:
    stage.prepare(day)
    stage.deliver(day)
    stage.settle(day.date)
    return checks.outcome()


def _plan(count: int, seed: int, kinds: Sequence[str]) -> list[str]:
    """Every kind comes once before any comes again."""
    chance = random.Random(seed)
    return [kind for _ in range(count) for kind in chance.sample(kinds, len(kinds))][:count]


def _say(line: str) -> None:
    print(line, flush=True)
