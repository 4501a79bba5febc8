"""One day's close of 1,000 indices over 10,000 securities. It is meant for DATABASE_URL and REDIS_URL."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from datetime import date
from decimal import Decimal
from pathlib import Path

import numpy as np
from django.db import connection

from indices import journal
from indices.engine.events import Event
from marketdata import services
from marketdata.calendars import Calendars
from operations.benchmarks.close import refuse_unless_closed
from operations.benchmarks.installation import Installation, throw_away
from operations.benchmarks.measuring import Cost
from operations.benchmarks.tables import Table, duration, megabytes, verdict
from rebalancing.launching import launch

LAUNCHED, YEAR = date(2024, 10, 4), 252
REPEATS = 2
# Each way of closing has its days, and the first of them only warms the caches.
_LIVE_DAYS = 3 * (REPEATS + 1)
_GUIDELINE = """
name = "Family {number}"
currency = "EUR"
calendar = "XETR"
start = {start}
base = 1000
weighting.scheme = "equal"
index = [{indices}]
"""


@dataclass(frozen=True)
class Shape:
    families: int = 20
    indices: int = 50  # in each family
    shares: int = 500  # in each family
    members: int = 100  # of each index


def run(shape: Shape = Shape()) -> Iterator[Table]:
    days = iter(Calendars().sessions("XETR", LAUNCHED)[1 : _LIVE_DAYS + 1].tolist())
    first_days = [next(days) for _ in range(REPEATS + 1)]
    rows, alone = [], {}
    for years in 1, 10:
        with throw_away(with_redis=True) as installation:
            direct = replace(installation, environment=installation.environment | {"REDIS_URL": ""})
            direct.call(build, years, astuple(shape))
            alone[years] = cost = _closes(direct, first_days)
            ratio = cost.seconds / alone[1].seconds
            growth = [f"{ratio:.2f} × one year", verdict("at most 1.5 ×", ratio <= 1.5)] if years > 1 else []
            rows.append(_row(years, "in the command", cost, growth))
            for count in (1, 2) if years == 1 and "REDIS_URL" in installation.environment else ():
                cost = _on_workers(installation, count, [next(days) for _ in first_days])
                rows.append(_row(years, f"on {count} Celery worker{'s' * (count > 1)}", cost, []))
    notes = [
        f"{shape.families} families on {installation.database}; each index has {shape.members} members, and a fifth of "
        f"the shares pay a dividend a year. The history is a launch's. Times are of the whole `close` command, the "
        f"best of {REPEATS} days; memory is the peak of the largest process that closes."
    ]
    if "REDIS_URL" not in installation.environment:
        notes.append("Set REDIS_URL to compare one worker with two.")
    title = (
        f"One day's close of {shape.families * shape.indices:,} indices over {shape.families * shape.shares:,} shares"
    )
    yield Table(title, ["Years of history", "Closed", "Time", "Memory", "Target"], rows, notes)


def _row(years: int, where: str, cost: Cost, more: list[str]) -> list[str]:
    targets = [verdict("30 s", cost.seconds < 30), verdict("1 GB", cost.memory < 1e9), *more]
    return [str(years), where, duration(cost.seconds), megabytes(cost.memory), "; ".join(targets)]


def _closes(installation: Installation, days: list[date]) -> Cost:
    costs = [installation.command("close", str(day)) for day in days]
    installation.call(refuse_unless_closed, days[-1])
    return min(costs[1:])._replace(memory=max(cost.memory for cost in costs))


def _on_workers(installation: Installation, count: int, days: list[date]) -> Cost:
    command = [sys.executable, "-m", "celery", "-A", "faz_admin", "worker", "--pool=solo", "--without-mingle"]
    quiet = subprocess.DEVNULL
    workers = [
        subprocess.Popen(
            [*command, f"--hostname=bench{number}"], env=installation.environment, stdout=quiet, stderr=quiet
        )
        for number in range(count)
    ]
    try:
        cost = _closes(installation, days)
    finally:
        peak = max(map(_stop, workers))
    return cost._replace(memory=peak)


def _stop(worker: subprocess.Popen) -> int:
    """Its peak resident bytes."""
    worker.kill()
    if worker.returncode is not None:  # it had died
        return 0
    _, worker.returncode, usage = os.wait4(worker.pid, 0)
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def build(years: int, sizes: list[int]) -> None:
    sessions = Calendars().sessions("XETR")
    end = int(sessions.searchsorted(np.datetime64(LAUNCHED)))
    days = sessions[end - years * YEAR : end + _LIVE_DAYS + 1].tolist()
    shape = Shape(*sizes)
    for number in range(shape.families):
        _family(number, shape, days)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")  # as the server would have done long since


def _family(number: int, shape: Shape, days: list[date]) -> None:
    rng = np.random.default_rng(number)
    keys = [f"S{number:02}X{at:04}" for at in range(shape.shares)]
    tickers = [f"F{number:02}I{at:03}" for at in range(shape.indices)]
    walk = rng.normal(0, 0.013, (len(days), len(keys))).cumsum(axis=0) + rng.uniform(0, 7, len(keys))
    close = (50 * np.exp(np.sin(walk))).round(2)
    step = shape.shares // shape.indices  # overlapping ranges, which together cover every share
    members = (
        f"{days[0]},{keys[(at * step + place) % len(keys)]},{ticker}\n"
        for at, ticker in enumerate(tickers)
        for place in range(shape.members)
    )
    files = {
        "securities": ("symbol,name,currency,country,exchange", (f"{key},{key},EUR,DE,XETR\n" for key in keys)),
        "withholding": ("country,rate", ["DE,0.25\n"]),
        "compositions": ("date,symbol,index", members),
        "prices": (
            "date,symbol,close",
            (
                "".join([f"{day},{key},{price}\n" for key, price in zip(keys, row.tolist(), strict=True)])
                for day, row in zip(map(str, days), close, strict=True)
            ),
        ),
    }
    with tempfile.TemporaryDirectory(prefix="faz-bench-") as folder:
        for kind, (header, lines) in files.items():
            with Path(folder, f"{kind}.csv").open("w") as file:
                file.write(header + "\n")
                file.writelines(lines)
        services.load(None, [folder])
    # Counted back from the last day, so that any length of history has the same dividends on the days that are timed.
    paid = [(day, key) for at, key in enumerate(keys[::5]) for day in days[-1 - (number + at * 5) % YEAR : 0 : -YEAR]]
    journal.append(None, [journal.event(Event(day, key, "cash_dividend", Decimal("0.5"))) for day, key in paid])
    variants = "PR", "NTR", "GTR"
    indices = ", ".join(f'{{ ticker = "{t}", variant = "{variants[at % 3]}" }}' for at, t in enumerate(tickers))
    launch(None, _GUIDELINE.format(number=number, start=days[0], indices=indices), end=LAUNCHED)
