"""vectorbt, in a virtual environment of its own, because it is no dependency of the product."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from indices.engine.errors import Refusal
from indices.engine.exact import Floats
from operations.benchmarks.measuring import Cost, process
from operations.benchmarks.workloads import BASE, Workload

VERSION = "1.2.0"
# `engine="rust"` raises an error where Rust is missing, so Numba never stands in unnoticed.
_SCRIPT = """
import sys, time
import numpy as np, pandas as pd, vectorbt as vbt

folder, every, base, repeats = sys.argv[1], *map(int, sys.argv[2:])
close = pd.DataFrame(np.load(folder + "/close.npy"))
size = np.full(close.shape, np.nan)
size[::every] = 1 / close.shape[1]
costs = []
for _ in range(repeats + 1):
    began, used = time.perf_counter(), time.process_time()
    levels = vbt.Portfolio.from_orders(
        close, size, size_type="targetpercent", group_by=True, cash_sharing=True, call_seq="auto",
        init_cash=base, engine="rust",
    ).value()
    costs.append((time.perf_counter() - began, time.process_time() - used))
np.save(folder + "/levels.npy", levels.to_numpy())
print(*min(costs))
"""


def interpreter() -> Path:
    """Installs vectorbt on first use."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = cache / "faz-admin" / f"vectorbt-{VERSION}"
    python, complete = folder / "bin" / "python", folder / "complete"
    if not (python.exists() and complete.exists()):
        print(f"Installing vectorbt {VERSION} into {folder}", file=sys.stderr)
        for command in (
            [sys.executable, "-m", "venv", "--clear", str(folder)],
            [str(python), "-m", "pip", "install", "--disable-pip-version-check", f"vectorbt[rust]=={VERSION}"],
        ):
            done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
            if done.returncode:
                cause = (done.stderr or done.stdout).strip().rpartition("\n")[2]
                raise Refusal(f"vectorbt {VERSION} could not be installed into {folder}: {cause}")
        complete.touch()
    return python


def measure(python: Path, workload: Workload, repeats: int) -> tuple[Cost, Floats]:
    """The best time from prices in memory to the portfolio's value, after a run to warm up; and those values."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(f"{folder}/close.npy", workload.market.prices.close)
        done = process([python, "-I", "-c", _SCRIPT, folder, str(workload.every), str(BASE), str(repeats)])
        seconds, cpu = map(float, done.output.split()[-2:])
        return Cost(seconds, cpu), np.load(f"{folder}/levels.npy")
