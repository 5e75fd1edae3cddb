"""The measurements."""

import sys
import tempfile
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import planner
from benchmarks import peers
from benchmarks.measure import ROOT, Figure, peak_megabytes, process, seconds, shown

MODEL = {"family": "weibull", "values": {"shape": 1.5, "scale": 10, "factor": 3}}
JOB = {"model": MODEL, "test": {"units": 100, "tau": 5, "end_time": 8}}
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


def wald_fit(data: Any, **options: Any) -> planner.Fit:
    return planner.fit(data, "weibull", interval="wald", **options)


@cache
def peer_fit() -> float:
    """SurPyval's seconds for the job's fit and covariance, once it is seen to agree with ours."""
    data = drawn(100)
    rows, ours = peers.surpyval_rows(data, 5), wald_fit(data, tau=5).parameters.values()
    estimates, errors = peers.surpyval_fit(rows)
    np.testing.assert_allclose([p.estimate for p in ours], estimates, rtol=1e-4)
    np.testing.assert_allclose([p.se for p in ours], errors, rtol=1e-3)
    return seconds(partial(peers.surpyval_fit, rows), 15)


def replicate(design: Any, count: int = 100_000, threads: int = 1, **options: Any) -> float:
    """Seconds for each simulated and fitted test, with all the set-up and summing counted."""
    study = partial(planner.simulate, design, seed=1, interval="wald", threads=threads, **options)
    return seconds(partial(study, replicates=count), 5) / count


def simulation() -> Iterator[Figure]:
    one, two = (replicate(JOB, 300_000, threads) for threads in (1, 2))
    against = f"{shown(one)} against {shown(peer_fit())}"
    yield Figure(
        "A simulated and fitted test, against SurPyval's fit",
        peer_fit() / one,
        "× faster",
        against,
        at_least=6000,
    )
    yield Figure(
        "Two threads against one", one / two, "× faster", f"{shown(two)} a test", at_least=1.7
    )
    peak = peak_megabytes(f"import planner; planner.simulate({JOB}, replicates=1_000_000)")
    yield Figure("Peak memory for a million replicates", peak, "MB", "whole process", at_most=500)
    for paper, changes in PAPERS.items():
        own = replicate(
            ROOT / "designs" / "papers" / f"{paper}.toml", overrides={"test.units": 100} | changes
        )
        yield Figure(
            f"A replicate of the {paper} paper, against the Weibull's",
            own / one,
            "× the time",
            shown(own),
            at_most=6,
        )
    costs = [
        replicate(JOB, 10**7 // n, overrides={"test.units": n}) / n
        for n in (100, 1000, 10_000, 100_000)
    ]
    detail = f"{', '.join(f'{1e9 * cost:.0f}' for cost in costs)} ns a unit"
    yield Figure(
        "Cost for each unit up to n = 100,000, against n = 100",
        max(costs) / costs[0],
        "× at most",
        detail,
        at_most=1.25,
    )


def fitting() -> Iterator[Figure]:
    ours = seconds(partial(wald_fit, drawn(100), tau=5), 300)
    yield Figure(
        "One `fit` with Wald intervals, against SurPyval's",
        peer_fit() / ours,
        "× faster",
        shown(ours),
        at_least=100,
    )
    profiled = seconds(partial(planner.fit, drawn(100), "weibull", tau=5), 30)
    yield Figure(
        "The same with profile intervals", peer_fit() / profiled, "× faster", shown(profiled)
    )

    groups = {"stress": "constant", "units": 100, "share": 0.5, "end_time": 8}
    sample = planner.sample({"model": MODEL, "test": groups}, seed=1)
    if peer := peers.survreg(sample.to_csv()):
        data = planner.read_data(sample.data)
        np.testing.assert_allclose(wald_fit(data).log_likelihood, peer[1], rtol=1e-8)
        ours = seconds(partial(wald_fit, data), 300)
        yield Figure(
            "A two-group `fit`, against R's `survreg`",
            peer[0] / ours,
            "× faster",
            f"{shown(ours)} against {shown(peer[0])}",
        )

    with tempfile.TemporaryDirectory() as folder:
        path, times = Path(folder, "units.csv"), []
        for rows in (100_000, 1_000_000):
            table = np.column_stack(list(drawn(rows).values()))
            np.savetxt(path, table, ["%.9g", "%d"], ",", header="time,status", comments="")
            times.append(seconds(partial(planner.fit, path, "weibull", tau=5), 2))
        peak = peak_megabytes(
            f"import planner; planner.fit({str(path)!r}, 'weibull', tau=5).to_json()"
        )
    detail = f"{shown(times[1])} against {shown(times[0])}"
    yield Figure(
        "Reading and fitting a million rows, against 100,000",
        times[1] / times[0],
        "× the time",
        detail,
        at_most=12.5,
    )
    yield Figure("Peak memory for a million rows", peak, "MB", "whole process", at_most=1000)


def planning() -> Iterator[Figure]:
    def timed(design: Any) -> float:
        return seconds(partial(planner.design, design, details=False), 15)

    test = {"units": 100, "end_time": 8}
    local = timed({"model": MODEL, "test": test})
    yield Figure("A local τ*", local / peer_fit(), "SurPyval fits", shown(local), at_most=0.1)
    for robust in ("average", "worst-case"):
        pilot = {"file": drawn(100), "tau": 5}
        own = timed(
            {
                "model": {"family": "weibull"},
                "pilot": pilot,
                "test": test,
                "goal": {"robust": robust},
            }
        )
        yield Figure(
            f"A robust plan over 500 draws, {robust}",
            own / peer_fit(),
            "SurPyval fits",
            shown(own),
            at_most=30,
        )

    file = ROOT / "designs" / "laws" / "adhesive-bond.toml"
    groups, theirs = (
        planner.design(file, details=False).optimum.groups,
        peers.surpyval_adhesive_bond(),
    )
    np.testing.assert_array_equal([group.units for group in groups], theirs.units)
    np.testing.assert_allclose(
        [group.stress + 273.15 for group in groups], theirs.stresses, atol=0.05
    )
    ours, peer = timed(file), seconds(peers.surpyval_adhesive_bond, 3)
    yield Figure(
        "The adhesive-bond plan, against SurPyval's",
        peer / ours,
        "× faster",
        f"{shown(ours)} against {shown(peer)}",
        at_least=50,
    )


def starting() -> Iterator[Figure]:
    design = [sys.executable, "-m", "planner", "design", "designs/light-bulbs.toml"]
    imports = seconds(partial(process, [sys.executable, "-c", "import numba, scipy.linalg"]))
    with tempfile.TemporaryDirectory() as folder:
        run = partial(process, design, {"PLANNER_CACHE_DIR": folder})
        first, warm = run(), seconds(run)
    against = f"{shown(warm)} against {shown(imports)}"
    yield Figure(
        "A warm `planner design`, against importing numba",
        warm / imports,
        "× the time",
        against,
        at_most=2.5,
    )
    yield Figure(
        "The first ever run, against the same",
        first / imports,
        "× the time",
        shown(first),
        at_most=30,
    )
