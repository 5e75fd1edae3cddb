"""Timing, and the record of one measurement."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent


Timer = Callable[[], float]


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


def seconds(job: Callable[[], object]) -> float:
    """The mean time of as many runs in a row as take 0.2 s, and at least one."""
    started, runs = time.perf_counter(), 0
    while (elapsed := time.perf_counter() - started) < 0.2 or not runs:
        job()
        runs += 1
    return elapsed / runs


def paired(first: Timer, second: Timer, rounds: int = 9) -> tuple[float, float]:
    """The two times of the round with the median ratio, after one round to warm up.

    A shared machine changes speed from one second to the next, so only neighbours compare.
    """
    pairs = [(first(), second()) for _ in range(rounds + 1)][1:]
    return sorted(pairs, key=lambda pair: pair[0] / pair[1])[rounds // 2]


@cache
def _compile_bytecode() -> None:
    """Installing a package does this, but a checkout under PYTHONDONTWRITEBYTECODE never does."""
    for folder in ("planner", "validation"):
        compileall.compile_dir(ROOT / folder, quiet=1)


def process(command: Sequence[str], environment: Mapping[str, str] | None = None) -> float:
    """The seconds that a new process takes."""
    _compile_bytecode()
    started = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    subprocess.run(
        command, cwd=ROOT, env={**os.environ, **(environment or {})}, check=True, **quiet
    )
    return time.perf_counter() - started


@contextmanager
def checked_out(commit: str) -> Iterator[Path | None]:
    """A folder with the project as it was at this commit, or None if the checkout lacks it."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        yield None
        return
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        compileall.compile_dir(Path(folder, "planner"), quiet=1)
        yield Path(folder)


def peak_megabytes(code: str, folder: Path = ROOT) -> float:
    """Of a new Python process. Linux only: the peak that getrusage gives includes the parent's."""
    report = "print(next(l for l in open('/proc/self/status') if 'VmHWM' in l).split()[1])"
    output = subprocess.check_output(
        [sys.executable, "-c", f"{code}\n{report}"], cwd=folder, stderr=subprocess.DEVNULL
    )
    return int(output) * 1024 / 1e6


def shown(duration: float) -> str:
    scale, unit = (1, "s") if duration >= 1 else (1e3, "ms") if duration >= 1e-3 else (1e6, "µs")
    return f"{duration * scale:.3g} {unit}"
