"""How long `planner design` takes on realistic campaigns, in new processes with a warm cache."""

import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.jobs import IMPORTS, relative
from benchmarks.measure import ROOT, Figure, process, shown
from planner.campaign.advice.changes import as_settings

CAMPAIGNS = 40
"""How many are taken from the generator."""
EXAMPLES = ROOT / "planner" / "examples"
SLOW_DESIGNS = {
    "two modes on a ramp": (ROOT / "designs" / "two-modes.toml", {"test.stress": "ramp"}),
    "lognormal steps under two stresses": (
        EXAMPLES / "temperature-humidity.toml",
        {
            "model.family": "lognormal",
            "model.values": {"sigma": 0.6, "slope_temperature": 0.8, "slope_humidity": 2.7},
            "test.stress": "step",
            "lab": "none",
        },
    ),
    "robust groups that stop at a joint count": (
        EXAMPLES / "oven.toml",
        {
            "test.end_time": "none",
            "test.failures": 30,
            "goal.robust": "average",
            "uncertainty.slope": [0.4, 0.9],
        },
    ),
}
_WITH_A_LOG = """
[model]
family = "weibull"
law = "arrhenius"
use_stress = 55
stress_unit = "C"
values = { shape = 2, scale = 30000, slope = 0.7 }

[test]
end_time = 1000
high_stress = 130
groups = [{ units = 40, schedule = "log.csv" }, { units = 20, stress = 125 }]

[goal]
criterion = "quantile"
"""
_GENERATED = """
import contextlib, sys, typer, planner.cli
from planner.api.designs import design_in_stages
from planner.cli.staged import print_as_found
from validation.campaigns import drafted
planner.cli.process.prepare()
with contextlib.suppress(typer.Exit):  # a design with no plan
    print_as_found(design_in_stages(drafted(int(sys.argv[1])).design, True, {}))
"""
"""What the command does, for a design that is not in a file."""


def command(file: Path, overrides: dict[str, object]) -> list[str]:
    settings = (word for setting in as_settings(overrides) for word in ("--set", setting))
    return [sys.executable, "-m", "planner", "design", str(file), *settings]


def with_a_log(folder: Path, points: int) -> list[str]:
    """Three steps, as a chamber would record them."""
    folder.mkdir()
    times = np.linspace(0, 1000, points)
    heat = np.interp(times, [0, 400, 410, 700, 710, 1000], [95, 95, 110, 110, 125, 125])
    log = np.column_stack([times, heat + np.random.default_rng(1).normal(0, 0.5, points)])
    np.savetxt(folder / "log.csv", log, "%.2f", ",", header="time,stress", comments="")
    (folder / "design.toml").write_text(_WITH_A_LOG)
    return command(folder / "design.toml", {})


def slow_designs() -> Iterator[Figure]:
    for name, design in SLOW_DESIGNS.items():
        run = partial(process, command(*design))
        yield relative(f"`planner design` of {name}, against the import", run, IMPORTS, 6, 1)
    with tempfile.TemporaryDirectory() as folder:
        long, short = (partial(process, with_a_log(Path(folder, str(n)), n)) for n in (10_000, 100))
        yield relative(
            "`planner design` with a log of 10,000 points, against 100", long, short, 1.5, 3
        )


def generated_designs() -> Iterator[Figure]:
    """Each is run twice, since the first run may compile."""
    ratios, times = [], []
    for seed in range(CAMPAIGNS):
        run = partial(process, [sys.executable, "-c", _GENERATED, str(seed)])
        run()
        times.append(run())
        ratios.append(times[-1] / IMPORTS())
    name = f"`planner design` of {CAMPAIGNS} generated campaigns, against the import"
    for which, share, target in (("median", 0.5, None), ("95% point", 0.95, 6), ("longest", 1, 20)):
        ratio, time = np.quantile(ratios, share), np.quantile(times, share)
        yield Figure(f"{name}: {which}", ratio, "× the time", shown(time), at_most=target)
