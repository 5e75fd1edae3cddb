"""Timing, and the record of one measurement."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent


class Figure(NamedTuple):
    name: str
    value: float
    unit: str
    detail: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_least or 0) <= self.value <= (self.at_most or float("inf"))


def seconds(job: Callable[[], object], repeats: int = 7) -> float:
    """The least time of several runs, after one to warm up. Peers are timed the same way."""
    job()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        job()
        times.append(time.perf_counter() - started)
    return min(times)


def process(command: Sequence[str], environment: Mapping[str, str] | None = None) -> float:
    """The seconds that a new process takes."""
    started = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    subprocess.run(
        command, cwd=ROOT, env={**os.environ, **(environment or {})}, check=True, **quiet
    )
    return time.perf_counter() - started


def peak_megabytes(code: str) -> float:
    """Of a new Python process. Linux only: the peak that getrusage gives includes the parent's."""
    report = "print(next(l for l in open('/proc/self/status') if 'VmHWM' in l).split()[1])"
    output = subprocess.check_output([sys.executable, "-c", f"{code}\n{report}"], cwd=ROOT)
    return int(output) * 1024 / 1e6


def shown(duration: float) -> str:
    scale, unit = (1, "s") if duration >= 1 else (1e3, "ms") if duration >= 1e-3 else (1e6, "µs")
    return f"{duration * scale:.3g} {unit}"
