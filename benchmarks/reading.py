"""The processor time that reading a million rows takes, in several forms.

    python benchmarks/reading.py [CHECKOUT]

With another checkout of the planner, the two take turns, and the ratio of their times is printed.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROWS, ROUNDS = 1_000_000, 3
FORMS = {
    "Time and status": ("time", "status"),
    "With a count and a stress": ("time", "status", "count", "stress"),
    "With an unused serial number and comment": ("serial", "time", "status", "comment"),
    "With three unused columns of numbers": ("time", "status", "volts", "mass", "serial"),
}
TIMED = """
import sys, time, numpy, planner
read, source = planner.read_data, sys.argv[1]
if source.endswith(".npz"):
    source = dict(numpy.load(source))
start = time.process_time()
read(source)
print(time.process_time() - start)
"""


def columns() -> dict[str, np.ndarray]:
    rng = np.random.default_rng(1)
    life = 1000 * rng.weibull(1.5, ROWS) + 1
    return {
        "time": np.minimum(life, 1500).round(4),
        "status": (life < 1500).astype(int),
        "count": rng.integers(1, 4, ROWS),
        "stress": rng.choice([85, 105, 125], ROWS),
        "serial": np.arange(ROWS) + 10**7,
        "comment": rng.choice(["", "", "see log", "lid was loose"], ROWS),
        "volts": rng.choice([20, 30], ROWS),
        "mass": rng.normal(0, 1, ROWS).round(4),
    }


def seconds(checkout: Path, data: Path) -> float:
    environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", TIMED, data]
    return float(subprocess.check_output(command, cwd=checkout, env=environment))


def main() -> None:
    checkouts = [Path(__file__).resolve().parents[1], *(Path(p).resolve() for p in sys.argv[1:2])]
    drawn = columns()
    with tempfile.TemporaryDirectory() as folder:
        text, arrays = Path(folder, "data.csv"), Path(folder, "data.npz")
        for form, names in FORMS.items():
            rows = zip(*(map(str, drawn[name].tolist()) for name in names), strict=True)
            text.write_text("\n".join(map(",".join, [names, *rows])))
            np.savez(arrays, **{name: drawn[name] for name in names})
            for kind, data in (("CSV", text), ("arrays", arrays)):
                times = [[seconds(each, data) for each in checkouts] for _ in range(ROUNDS)]
                ratio = statistics.median(each[0] / each[-1] for each in times)
                compared = f", {ratio:.2f}× the other's" if len(checkouts) > 1 else ""
                print(f"{form}, as {kind}: {min(each[0] for each in times):.3f} s{compared}")


if __name__ == "__main__":
    main()
