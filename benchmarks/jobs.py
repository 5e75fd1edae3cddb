"""The measurements."""

import itertools
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import planner
from benchmarks import peers
from benchmarks.measure import ROOT, Figure, Timer, paired, peak_megabytes, process, seconds, shown

MODEL = {"family": "weibull", "values": {"shape": 1.5, "scale": 10, "factor": 3}}
JOB = {"model": MODEL, "test": {"units": 100, "tau": 5, "end_time": 8}}
OVENS = {
    "model": {"family": "weibull", "law": "arrhenius", "use_stress": 55, "stress_unit": "C"}
    | {"values": {"shape": 2, "scale": 40_000, "slope": 0.7}},
    "test": {"end_time": 1000, "groups": [{"units": 5, "stress": s} for s in (105, 115, 125)]},
}
RAMP = [{"time": 0, "stress": 85}, {"time": 1000, "stress": 140}]
IMPORTS = partial(process, [sys.executable, "-c", "import numba, scipy.linalg"])
PAPERS = {
    "lomax": {},
    "burr3": {"test.tau": None},
    "generalized-exponential": {},
    "burr12": {"test.removals": [17, 17, 16, *[0] * 47]},  # half withdrawn at the first three
    "rayleigh": {},
}


def drawn(units: int) -> dict[str, np.ndarray]:
    """The job's data, a row for each unit."""
    life = 10 * np.random.default_rng(1).weibull(1.5, units)
    time = np.where(life > 5, 5 + (life - 5) / 3, life)
    return {"time": np.minimum(time, 8), "status": (time <= 8).astype(int)}


def two_stresses() -> dict[str, np.ndarray]:
    heat, volts = np.repeat([[80.0, 80, 120, 120], [8, 12, 8, 12]], 25, axis=1)
    log_factor = 5800 * (1 / 313.15 - 1 / (heat + 273.15)) + 2 * np.log(volts / 5)
    life = 1e4 * np.random.default_rng(1).weibull(2, 100) * np.exp(-log_factor)
    return {
        "time": np.minimum(life, 400),
        "status": (life <= 400) * 1,
        "heat": heat,
        "volts": volts,
    }


def wald_fit(data: Any, **options: Any) -> planner.Fit:
    return planner.fit(data, "weibull", interval="wald", **options)


@cache
def peer_rows() -> dict[str, np.ndarray]:
    """The job's data for SurPyval, once its fit is seen to agree with ours."""
    data = drawn(100)
    rows, ours = peers.surpyval_rows(data, 5), wald_fit(data, tau=5).parameters.values()
    estimates, errors = peers.surpyval_fit(rows)
    np.testing.assert_allclose([p.estimate for p in ours], estimates, rtol=1e-4)
    np.testing.assert_allclose([p.se for p in ours], errors, rtol=1e-3)
    return rows


def peer_fit() -> float:
    return seconds(partial(peers.surpyval_fit, peer_rows()))


def timer(job: Callable[..., object], *arguments: Any, **options: Any) -> Timer:
    return partial(seconds, partial(job, *arguments, **options))


def best_of_three(job: Callable[..., object], *arguments: Any, **options: Any) -> Timer:
    """As R's side is timed."""
    once = timer(job, *arguments, **options)
    return lambda: min(once() for _ in range(3))


def replicate(
    design: Any, count: int = 100_000, threads: int = 1, interval: str = "wald", **options: Any
) -> Timer:
    """For each simulated and fitted test, with all the set-up and summing counted."""
    study = partial(planner.simulate, design, seed=1, interval=interval, threads=threads, **options)
    return lambda: seconds(partial(study, replicates=count)) / count


def faster(name: str, ours: Timer, theirs: Timer, target: float | None = None) -> Figure:
    own, peer = paired(ours, theirs)
    return Figure(name, peer / own, "× faster", f"{shown(own)}, {shown(peer)}", at_least=target)


def relative(
    name: str, ours: Timer, yardstick: Timer, target: float | None = None, rounds: int = 9
) -> Figure:
    own, other = paired(ours, yardstick, rounds)
    return Figure(name, own / other, "× the time", f"{shown(own)}, {shown(other)}", at_most=target)


def simulation() -> Iterator[Figure]:
    weibull = replicate(JOB)
    yield faster("A simulated and fitted test, against SurPyval's fit", weibull, peer_fit, 20_000)
    two, one = (replicate(JOB, 500_000, threads) for threads in (2, 1))
    yield faster("Two threads, against one", two, one, 1.7)
    peak = peak_megabytes(f"import planner; planner.simulate({JOB}, replicates=1_000_000)")
    yield Figure("Peak memory for a million replicates", peak, "MB", "", at_most=500)
    for paper, changes in PAPERS.items():
        file = ROOT / "designs" / "papers" / f"{paper}.toml"
        own = replicate(file, 50_000, overrides={"test.units": 100} | changes)
        yield relative(f"A replicate of `{file.name}`, against the Weibull's", own, weibull, 6)
    for units in (1000, 100_000):
        test = replicate(JOB, 10**7 // units, overrides={"test.units": units})
        name = f"100 units' share of a test of {units:,}, against a test of 100"
        yield relative(name, lambda test=test, n=units: 100 * test() / n, weibull, 1.25)


def small_tests() -> Iterator[Figure]:
    weibull, few = replicate(JOB), {"overrides": {"test.units": 15}}
    one, two = (replicate(JOB, 60_000, threads, "profile") for threads in (1, 2))
    yield relative("A replicate with profile intervals, against Wald", one, weibull, 30)
    yield faster("That on two threads, against one", two, one, 1.7)
    ovens = replicate(OVENS, 50_000)
    yield relative("A replicate of 15 units in three ovens, against the 100", ovens, weibull, 3)
    profiled = replicate(OVENS, 3000, 1, "profile")
    yield relative("The same with profile intervals", profiled, weibull)
    steps = replicate(JOB, 5000, **few)
    yield relative("A replicate of 15 units in steps, against the 100", steps, weibull, 3)
    profiled = replicate(JOB, 500, 1, "profile", **few)
    yield relative("The same with profile intervals", profiled, weibull)


def harder_tests() -> Iterator[Figure]:
    weibull = replicate(JOB, 30_000)
    groups = [{"units": 60, "stress": 105}, {"units": 40, "stress": 125}]
    changes = {"test.units": 100, "test.groups": groups}
    modes = replicate(ROOT / "designs" / "two-modes.toml", 5000, overrides=changes)
    yield relative("A replicate of 100 units with two modes, against the 100", modes, weibull, 4)
    ramp = OVENS | {"test": {"end_time": 1000, "groups": [{"units": 100, "schedule": RAMP}]}}
    name = "A replicate of 100 units on one ramp with a free slope, against the 100"
    yield relative(name, replicate(ramp, 2000), weibull, 30, 5)


def fitting() -> Iterator[Figure]:
    data = drawn(100)
    yield faster(
        "`fit` with Wald intervals, against SurPyval's", timer(wald_fit, data, tau=5), peer_fit, 120
    )
    yield faster(
        "The same with its tests and warnings",
        timer(lambda: (fit := wald_fit(data, tau=5), fit.tests, fit.warnings)),
        peer_fit,
    )
    yield faster(
        "The same with profile intervals", timer(planner.fit, data, "weibull", tau=5), peer_fit
    )

    small = drawn(30)
    yield relative(
        "`compare` of all families on 30 units, against SurPyval's fit",
        timer(lambda: str(planner.compare(small, tau=5))),
        peer_fit,
    )
    yield relative(
        "Calibrated bounds on B10 from 30 units and 2,000 resamples, against SurPyval's fit",
        timer(lambda: planner.fit(small, "weibull", tau=5, quantile=0.1).calibrated.quantiles),
        peer_fit,
        5,
    )

    groups = {"stress": "constant", "units": 100, "share": 0.5, "end_time": 8}
    sample = planner.sample({"model": MODEL, "test": groups}, seed=1)
    if answer := peers.survreg(sample.to_csv()):
        np.testing.assert_allclose(wald_fit(sample.data).log_likelihood, answer[1], rtol=1e-8)
        ours = best_of_three(wald_fit, {key: np.array(cells) for key, cells in sample.data.items()})
        yield faster(
            "A two-group `fit`, against R's `survreg`",
            ours,
            lambda: peers.survreg(sample.to_csv())[0],
        )

    cells = two_stresses()
    table = "time,status,heat,volts\n" + "\n".join(
        ",".join(map(str, row)) for row in zip(*cells.values(), strict=True)
    )
    stresses = ["heat:arrhenius:40:C", "volts:power:5"]
    if answer := peers.survreg(table, peers.TWO_STRESSES):
        np.testing.assert_allclose(
            wald_fit(cells, stress=stresses).log_likelihood, answer[1], rtol=1e-8
        )
        yield faster(
            "A two-stress `fit` of 100 units, against the same",
            best_of_three(wald_fit, cells, stress=stresses),
            lambda: peers.survreg(table, peers.TWO_STRESSES)[0],
            1,
        )

    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, "large.csv"), Path(folder, "small.csv")]
        for path, rows in zip(paths, (1_000_000, 100_000), strict=True):
            table = np.column_stack(list(drawn(rows).values()))
            np.savetxt(path, table, ["%.9g", "%d"], ",", header="time,status", comments="")
        large, small = (partial(seconds, partial(planner.fit, p, "weibull", tau=5)) for p in paths)
        yield relative("Reading and fitting a million rows, against 100,000", large, small, 12.5, 5)
        code = f"import planner; planner.fit({str(paths[0])!r}, 'weibull', tau=5).to_json()"
        yield Figure("Peak memory for a million rows", peak_megabytes(code), "MB", "", at_most=1000)


def planning() -> Iterator[Figure]:
    planned, test = partial(timer, planner.design, details=False), {"units": 100, "end_time": 8}
    runs = itertools.count()  # so that no run finds its plan remembered

    def local() -> planner.Design:
        fresh = test | {"end_time": 8 + next(runs) / 1e6}
        return planner.design({"model": MODEL, "test": fresh}, details=False)

    yield relative("A local τ*, against SurPyval's fit", timer(local), peer_fit, 0.1)
    piloted = {
        "model": {"family": "weibull"},
        "pilot": {"file": drawn(100), "tau": 5},
        "test": test,
    }
    for robust in ("average", "worst-case"):
        own = planned(piloted | {"goal": {"robust": robust}})
        yield relative(
            f"A robust plan over 500 draws ({robust}), against the same", own, peer_fit, 30, 5
        )

    file = ROOT / "designs" / "laws" / "adhesive-bond.toml"
    groups, answer = planner.design(file).optimum.groups, peers.surpyval_adhesive_bond()
    np.testing.assert_array_equal([group.units for group in groups], answer.units)
    np.testing.assert_allclose([g.stress + 273.15 for g in groups], answer.stresses, atol=0.05)
    theirs = partial(seconds, peers.surpyval_adhesive_bond)
    bond = timer(
        lambda: planner.design(
            file, overrides={"test.end_time": 183 + next(runs) / 1e6}, details=False
        )
    )
    yield faster("The adhesive-bond plan, against SurPyval's", bond, theirs, 50)
    file, changes = ROOT / "designs" / "laws" / "temperature-humidity.toml", {"lab": None}
    free = timer(
        lambda: planner.design(
            file, overrides=changes | {"test.end_time": 1000 + next(runs) / 1e6}, details=False
        )
    )
    yield faster("A two-stress plan, against the same", free, theirs, 5)
    yield faster("That plan within a lab's limits, against the same", planned(file), theirs)


def starting() -> Iterator[Figure]:
    design = [sys.executable, "-m", "planner", "design", "designs/light-bulbs.toml"]

    def first_ever() -> float:
        with tempfile.TemporaryDirectory() as folder:
            return process(design, {"PLANNER_CACHE_DIR": folder})

    warm = partial(process, design)
    yield relative(
        "A warm `planner design`, against importing numba and scipy.linalg", warm, IMPORTS, 2.5
    )
    yield relative("The first ever run, against the same", first_ever, IMPORTS, 12, 1)
