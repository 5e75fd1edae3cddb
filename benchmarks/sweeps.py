"""How a sweep of plans scales, with cores and with points."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from itertools import count
from pathlib import Path

import planner
from benchmarks.measure import ROOT, Figure, checked_out, paired, process, shown

MODEL = {"family": "weibull", "values": {"shape": 1.5, "scale": 10, "factor": 3}}
DESIGN = {"model": MODEL, "test": {"units": 100, "end_time": 8}}
TOML = """
model = { family = "weibull", values = { shape = 1.5, scale = 10, factor = 3 } }
test = { units = 100, end_time = 8 }
"""
_RUNS = count()  # so that no run finds its plans remembered
# Linux only. The kernel is loaded before the clock starts.
MEASURED = """
import sys, time, planner, planner.cli
planner.design(sys.argv[2], details=False)
started = time.perf_counter()
try:
    planner.cli.main()
finally:
    peak = next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1]
    print(time.perf_counter() - started, int(peak) * 1024 / 1e6)
"""


FIRST_RELEASE, END = "221f8af", "test.end_time"
TIMED = """
import time, planner
planner.sweep({design}, {{"model.values.factor": [1.5]}}, threads=1)
started = time.perf_counter()
planner.sweep({design}, {varied}, threads=1).to_csv()
print(time.perf_counter() - started)
"""


def grid(points: int, key: str = END) -> dict[str, list[float]]:
    """Over the same region, however fine. Sizes share one search, and end times do not."""
    factors = [2 + 400 * i / points for i in range(points // 100)]
    return {
        "model.values.factor": factors,
        key: [n / 10 if key == END else n for n in range(50, 150)],
    }


def arguments(folder: str, points: int, threads: int) -> list[str]:
    design, out = Path(folder, "design.toml"), Path(folder, "table.csv")
    design.write_text(TOML)
    varied = [f"--vary={key}={','.join(map(str, each))}" for key, each in grid(points).items()]
    return ["sweep", str(design), *varied, f"--out={out}", "--overwrite", f"--threads={threads}"]


def in_python(threads: int) -> float:
    started, fresh = time.perf_counter(), {"model.values.scale": 10 + next(_RUNS) / 100}
    planner.sweep(DESIGN, grid(1000), overrides=fresh, threads=threads).to_csv()
    return time.perf_counter() - started


def a_point_and_the_peak(points: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", MEASURED, *arguments(folder, points, 1)]
        output = subprocess.check_output(command, cwd=ROOT, stderr=subprocess.DEVNULL)
    elapsed, peak = map(float, output.split()[-2:])
    return elapsed / points, peak


def growth(points: int) -> Iterator[Figure]:
    (few, low), (many, high) = map(a_point_and_the_peak, (1000, points))
    name, times = f"of a sweep of {points:,}, against one of 1,000", f"{shown(many)}, {shown(few)}"
    yield Figure(f"A point {name}", many / few, "× the time", times, at_most=1.2)
    peaks = f"{high:.0f} MB, {low:.0f} MB"
    yield Figure(f"Peak memory {name}", high / low, "× the memory", peaks, at_most=1.1)


def against_the_first_release() -> Iterator[Figure]:
    """Left out where the checkout lacks that commit."""

    def point(folder: Path | str, varied: dict[str, list[float]]) -> float:
        code = TIMED.format(design=DESIGN, varied=varied)
        return float(subprocess.check_output([sys.executable, "-c", code], cwd=folder)) / 1000

    with checked_out(FIRST_RELEASE) as old:
        if old is None:
            return
        for key, over in (
            ("test.units", "10 factors and 100 sizes"),
            (END, "10 factors and 100 end times"),
        ):
            ours, theirs = paired(*(partial(point, f, grid(1000, key)) for f in (ROOT, old)), 5)
            name = f"A sweep over {over} on one core, against version 1.0.0"
            yield Figure(name, theirs / ours, "× faster", f"{shown(ours)}, {shown(theirs)}", 4)


def sweeps() -> Iterator[Figure]:
    yield from against_the_first_release()
    one, two = paired(partial(in_python, 1), partial(in_python, 2), 5)
    name = "A sweep of 1,000 plans on two cores, against one"
    yield Figure(name, one / two, "× faster", f"{shown(two)}, {shown(one)}", at_least=1.7)

    with tempfile.TemporaryDirectory() as folder:
        commands = ([sys.executable, "-m", "planner", *arguments(folder, 1000, n)] for n in (1, 2))
        one, two = paired(*(partial(process, command) for command in commands), 3)
    name = "The same as a command, with the start of every process"
    yield Figure(name, one / two, "× faster", f"{shown(two)}, {shown(one)}")
    yield from growth(10_000)


def largest() -> Iterator[Figure]:
    return growth(100_000)
