"""20,000 ticks a second into every shipped equity index, with 200 listeners, over HTTP on loopback."""

import asyncio
import http.client
import json
import os
import re
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from django.utils import timezone

from indices import guidelines
from indices.engine.errors import Refusal
from intraday import duties, intake, services
from intraday.models import Opening
from operations.benchmarks.installation import Installation, throw_away
from operations.benchmarks.measuring import FAZ_ADMIN
from operations.benchmarks.tables import Table, duration, verdict
from operations.simulator import generate
from rebalancing.launching import launch

FAMILIES = ("faz", "faz-euro", "euro-prime-esg")
TICKS, BATCHES, LISTENERS = 20_000, 10, 200  # the first two a second
SECONDS, WARM_UP = 30, 3
TARGET = 0.25
HOST = "127.0.0.1"


@dataclass
class Measured:
    first: int  # the measured seconds are this one and those after it
    accepted: int = 0
    fed_for: float = 0.0
    posts: list[float] = field(default_factory=list)
    received: list[list[tuple[float, bytes]]] = field(default_factory=list)  # by listener: when, and what


def run() -> Iterator[Table]:
    if (timezone.localtime() + timedelta(minutes=10)).date() != timezone.localdate():
        raise Refusal("The day ends within ten minutes, and the benchmark needs one session. Run it after midnight.")
    with throw_away(with_redis=True) as installation, ExitStack() as stack:
        _load(installation)
        setup = installation.call(_open)
        with socket.create_server((HOST, 0)) as free:
            port = free.getsockname()[1]
        with_redis = "REDIS_URL" in installation.environment
        commands = [["serve", "--port", str(port)], *([["intraday"]] if with_redis else [])]
        servers = [stack.enter_context(_running(installation, command)) for command in commands]
        _await(port, servers)
        measured, cpu = asyncio.run(_measure(port, setup, servers))
        title = f"Intraday on {installation.database}, {'through Redis' if with_redis else 'in one process'}"
    yield _table(title, measured, cpu, setup)


def _load(installation: Installation) -> None:
    """A market up to yesterday, and a session today whatever the calendar says."""
    today, folder = timezone.localdate(), installation.folder / "market"
    world = generate(today - timedelta(14), today - timedelta(1))
    past = [event for event in world.market.events if event.ex_date < today - timedelta(14)]
    replace(world, market=replace(world.market, events=past)).write(folder)
    (folder / "calendar.csv").write_text(f"exchange,date,status\nXETR,{today},open\n")
    installation.command("load", folder)


def _open() -> dict[str, Any]:
    """Launches the shipped guidelines with hours around the clock. Runs in the installation."""
    for name in FAMILIES:
        text = (Path(guidelines.__file__).parent / "shipped" / f"{name}.toml").read_text()
        text = re.sub(r"(?m)^open = .*\nclose = .*$", "open = 00:00:00\nclose = 23:59:59", text)
        launch(None, text, name, start=timezone.localdate() - timedelta(14))
    _, token = services.create_feed(None, "Benchmark")
    began = time.process_time()
    duties.run_due()
    preparing = time.process_time() - began
    openings = Opening.objects.select_related("index")
    if stopped := [f"{each.index}: {each.idle or each.objection}" for each in openings if each.idle or each.objection]:
        raise Refusal(*stopped)
    return {
        "token": token,
        "preparing": preparing,
        "intervals": {each.index.ticker: each.interval for each in openings},
        "prices": {each.key: each.reference for each in intake.instruments().values() if each.reference},
    }


@contextmanager
def _running(installation: Installation, command: list[str]) -> Iterator[subprocess.Popen]:
    environment = installation.environment | {"LOG_LEVEL": "WARNING"}
    with subprocess.Popen([*FAZ_ADMIN, *command], env=environment, stdout=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(15)
            process.kill()


def _await(port: int, servers: list[subprocess.Popen]) -> None:
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline and all(server.poll() is None for server in servers):
        with suppress(OSError), socket.create_connection((HOST, port)):
            return
        time.sleep(0.2)
    raise Refusal("The benchmark's server did not start.")


async def _measure(port: int, setup: dict[str, Any], servers: list[subprocess.Popen]) -> tuple[Measured, float | None]:
    streams = [await _connect(port) for _ in range(LISTENERS)]
    measured = Measured(int(time.time()) + WARM_UP + 1, received=[[] for _ in streams])
    listeners = [
        asyncio.create_task(_listen(reader, got)) for (reader, _), got in zip(streams, measured.received, strict=True)
    ]
    feed = asyncio.create_task(asyncio.to_thread(_feed, port, setup, measured))
    await asyncio.sleep(measured.first - time.time())
    before = _cpu(servers)
    await asyncio.sleep(SECONDS)
    after = _cpu(servers)
    await feed
    await asyncio.sleep(1)
    for listener, (_, writer) in zip(listeners, streams, strict=True):
        listener.cancel()
        writer.close()
    return measured, None if before is None or after is None else after - before


async def _connect(port: int) -> tuple[asyncio.StreamReader, asyncio.StreamWriter]:
    reader, writer = await asyncio.open_connection(HOST, port)
    writer.write(f"GET /api/v1/intraday/stream/ HTTP/1.1\r\nHost: {HOST}\r\n\r\n".encode())
    head = await asyncio.wait_for(reader.readuntil(b"\r\n\r\n"), 60)
    if not head.startswith(b"HTTP/1.1 200"):
        raise Refusal(f"A listener was turned away: {head.splitlines()[0].decode()}")
    return reader, writer


async def _listen(reader: asyncio.StreamReader, received: list[tuple[float, bytes]]) -> None:
    """Only notes when each chunk arrived. They are read afterwards, so that reading delays no other listener."""
    while size := int((await reader.readline()).strip() or b"0", 16):
        chunk = await reader.readexactly(size + 2)
        received.append((time.time(), chunk))


def _feed(port: int, setup: dict[str, Any], measured: Measured) -> None:
    size, random = TICKS // BATCHES, np.random.default_rng(1)
    keys, closes = list(setup["prices"]), np.array(list(setup["prices"].values()))
    client = http.client.HTTPConnection(HOST, port, timeout=60)
    headers = {"Authorization": f"Feed {setup['token']}", "Content-Type": "application/json"}
    for number in range(-WARM_UP * BATCHES, SECONDS * BATCHES):
        due = measured.first + number / BATCHES
        time.sleep(max(0.0, due - time.time()))
        chosen = random.integers(len(keys), size=size)
        prices = closes[chosen] * random.uniform(0.99, 1.01, size)
        stamp = datetime.fromtimestamp(due).astimezone().isoformat(timespec="milliseconds")[:23]
        offset = datetime.fromtimestamp(due).astimezone().isoformat()[-6:]
        ticks = ",".join(
            f'{{"id":"{keys[at]}","time":"{stamp}{micro * 1000 // size:03}{offset}","price":{price:.9g}}}'
            for micro, (at, price) in enumerate(zip(chosen.tolist(), prices.tolist(), strict=True))
        )
        began = time.time()
        client.request("POST", "/api/v1/intraday/ticks/", f'{{"ticks":[{ticks}]}}', headers)
        answer = json.loads(client.getresponse().read())
        if "counts" not in answer:
            raise Refusal(f"A batch was refused: {answer}")
        if number >= 0:
            measured.accepted += answer["counts"]["accepted"]
            measured.posts.append(time.time() - began)
    measured.fed_for = max(time.time() - measured.first, SECONDS)
    client.close()


def _cpu(servers: list[subprocess.Popen]) -> float | None:
    """Seconds so far, where there is a /proc."""
    try:
        rows = [Path(f"/proc/{server.pid}/stat").read_text().rpartition(")")[2].split() for server in servers]
    except OSError:
        return None
    return sum(int(row[11]) + int(row[12]) for row in rows) / os.sysconf("SC_CLK_TCK")


def _delays(measured: Measured, intervals: dict[str, int]) -> np.ndarray:
    """One for each level that each listener was owed; infinite if it never came."""
    seconds = range(measured.first, measured.first + SECONDS)
    owed = [(ticker, second) for ticker, every in intervals.items() for second in seconds if second % every == 0]
    delays = []
    for received in measured.received:
        arrived: dict[tuple[str, int], float] = {}
        for when, chunk in received:
            for data in re.findall(rb"event: level\ndata: (.*)\n", chunk):
                level = json.loads(data)
                key = level["ticker"], int(datetime.fromisoformat(level["time"]).timestamp())
                if key in arrived and key[1] in seconds:
                    raise Refusal(f"The level of {key[0]} at {level['time']} came twice.")
                arrived[key] = when
        delays += [arrived.get(key, np.inf) - key[1] for key in owed]
    return np.array(delays)


def _table(title: str, measured: Measured, cpu: float | None, setup: dict[str, Any]) -> Table:
    delays, rate = _delays(measured, setup["intervals"]), measured.accepted / measured.fed_for
    median, slow = np.quantile(delays, [0.5, 0.99], method="higher")
    timely = np.mean(delays <= TARGET)
    rows = [
        ["Ticks accepted a second", f"{rate:,.0f}", verdict(f"{TICKS:,}", rate >= TICKS * 0.995)],
        ["A batch, median", duration(float(np.median(measured.posts))), ""],
        ["Levels delivered", f"{np.isfinite(delays).sum():,} of {len(delays):,}", ""],
        ["Within 250 ms of their second", f"{timely * 100:.2f} %", verdict("99 %", bool(timely >= 0.99))],
        ["Delay, median", duration(median), ""],
        ["Delay, 99th percentile", duration(slow), ""],
        ["CPU of the servers", "unknown" if cpu is None else f"{cpu / SECONDS * 100:.0f} % of one core", ""],
        ["CPU to prepare every opening", duration(setup["preparing"]), ""],
    ]
    note = (
        f"{len(setup['intervals'])} indices on {len(setup['prices'])} instruments for {SECONDS} s. One feed posts "
        f"{BATCHES} batches a second, and each of {LISTENERS} listeners takes every index. Feed and listeners share "
        "the machine. CPU leaves out a PostgreSQL or Redis server's."
    )
    return Table(title, ["Measure", "Result", "Target"], rows, [note])
