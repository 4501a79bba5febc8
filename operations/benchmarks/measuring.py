"""Timing a function or a whole process."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from indices.engine.errors import Refusal

ROOT = Path(__file__).resolve().parents[2]
FAZ_ADMIN = (sys.executable, "-c", "from faz_admin.cli import main; main()")
# A child starts with its parent's peak memory on record, so a small process in between does the measuring.
_LAUNCHER = """
import os, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "w") as report:
    print(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss, file=report)
sys.exit(status != 0)
"""


class Cost(NamedTuple):
    seconds: float  # by the clock
    cpu: float
    memory: int = 0  # of a process: its peak resident bytes
    output: str = ""  # of a process


def best_of(repeats: int, work: Callable[[], object]) -> Cost:
    """The fastest run, which is the one that the rest of the machine disturbed least."""
    costs = []
    for _ in range(repeats):
        began, used = time.perf_counter(), time.process_time()
        work()
        costs.append(Cost(time.perf_counter() - began, time.process_time() - used))
    return min(costs)


def with_project(environment: Mapping[str, str]) -> dict[str, str]:
    """Lets a child import this very code, from a checkout too."""
    return {**environment, "PYTHONPATH": str(ROOT)}


def process(command: Sequence[str | Path], environment: Mapping[str, str] | None = None) -> Cost:
    """Runs a command to its end, and refuses if it fails."""
    words = [str(word) for word in command]
    with tempfile.NamedTemporaryFile("r") as report:
        done = subprocess.run(
            [sys.executable, "-S", "-c", _LAUNCHER, report.name, *words],
            env=with_project(os.environ) if environment is None else environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise Refusal(f"A measured command failed: {' '.join(words)[-200:]}", done.stderr.strip()[-4000:])
        seconds, cpu, peak = report.read().split()
    return Cost(float(seconds), float(cpu), int(peak) * (1 if sys.platform == "darwin" else 1024), done.stdout)
