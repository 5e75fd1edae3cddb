"""Whether a simulated test's shortcuts end where the careful searches do.

    python -m validation.shortcuts [DESIGNS]

A replicate may spare most of the solver's starts, and its profile limits may come from the kernel.
"""

import sys
from collections import Counter

import numpy as np

import planner
from planner.estimation.likelihood import Likelihood, Maximum
from planner.estimation.profile import Profile
from planner.estimation.quick_limits import quick_limits
from planner.kernel import layout
from planner.model import targets
from planner.planning.describe import replicator
from validation.markdown import show

SHAPES = {
    "exponential": {},
    "weibull": {"shape": (0.6, 4)},
    "lognormal": {"sigma": (0.3, 2)},
    "loglogistic": {"shape": (0.8, 4)},
    "gompertz": {"shape": (0.1, 2)},
    "lomax": {"shape": (1, 4)},
    "generalized-exponential": {"shape": (0.6, 4)},
    "burr3": {"c": (1, 3), "k": (0.5, 3)},
    "gamma": {"shape": (0.6, 4)},
    "burr12": {"c": (1, 3), "k": (0.5, 3)},
}
KINDS = (
    *("two groups", "three groups", "two steps", "three steps", "a ramp"),
    *("inspected steps", "aged units", "two stresses"),
)
ONE_SLOPE_KINDS = (
    *("a step up", "a step down", "three steps", "inspected steps", "one ramp"),
    *("a step and a prior", "a ramp and a prior"),
)
DEPTHS = np.array([-1.96, 1.96])
TESTS, PROFILED = 50, 10
FIRST_SEED = 10_000
"""The shortcuts' thresholds were chosen on lower seeds."""


def steps(tau, before, after):
    points = ((0, before), (tau, before), (tau, after))
    return [{"time": time, "stress": {"a": a, "b": b}} for time, (a, b) in points]


def random_design(seed):
    """Its kind, and a design of 8 to 200 units in which a tenth to a half fail by time 1 at use."""
    random = np.random.default_rng(seed)
    kind, family = KINDS[seed % len(KINDS)], str(random.choice(list(SHAPES)))
    values = {name: random.uniform(*ends) for name, ends in SHAPES[family].items()}
    units, end = int(np.exp(random.uniform(np.log(8), np.log(200)))), random.uniform(0.7, 2)
    tau, third = end * random.uniform(0.25, 0.8), units // 3
    ramp = [{"time": 0, "stress": 1}, {"time": end * random.uniform(0.5, 1), "stress": 2.5}]
    test = {
        "two groups": {"stress": "constant", "stresses": [1, 2], "share": 0.4},
        "three groups": {"stress": "constant", "stresses": [1, 1.5, 2], "shares": [0.5, 0.3, 0.2]},
        "two steps": {"stresses": [1, 2], "tau": tau},
        "three steps": {"stresses": [1, 1.5, 2], "taus": [tau / 1.5, tau * 1.1]},
        "a ramp": {
            "groups": [{"units": units - third, "schedule": ramp}, {"units": third, "stress": 2}]
        },
        "inspected steps": {"stresses": [1, 2], "tau": 0.4, "inspect_every": 0.2},
        "aged units": {
            "groups": [
                {"units": units - third, "stress": 1.2, "entry": tau / 2},
                {"units": third, "stress": 2, "entry": tau / 4},
            ]
        },
        "two stresses": {
            "groups": [
                {"units": units - third, "schedule": steps(tau, (1, 1), (2, 1))},
                {"units": third, "schedule": steps(tau, (1, 1.5), (1.5, 2))},
            ]
        },
    }[kind]
    laws, slopes = {"law": "power", "use_stress": 1}, {"slope": random.uniform(0.7, 3)}
    stresses = {}
    if kind == "two stresses":
        stresses = {"stress": {name: {"law": "power", "use": 1} for name in "ab"}}
        laws, slopes = {}, {f"slope_{name}": random.uniform(0.5, 2) for name in "ab"}
    model = {
        "family": family,
        "effect": "hazard" if random.random() < 0.25 else "time",
        **laws,
        "values": values | slopes,
        "life": {"fraction": random.uniform(0.1, 0.5), "time": 1},
    }
    return kind, {"model": model, "test": test | {"units": units, "end_time": end}, **stresses}


def one_slope_design(seed):
    """Its kind, and a design of 5 to 120 units whose fits may follow the profile of the slope."""
    random = np.random.default_rng(seed)
    kind = ONE_SLOPE_KINDS[seed % len(ONE_SLOPE_KINDS)]
    family = str(random.choice(["weibull", "weibull", "lognormal", "loglogistic", "exponential"]))
    values = {name: random.uniform(*ends) for name, ends in SHAPES[family].items()}
    values["slope"] = random.uniform(0.3, 4)
    units, end = int(np.exp(random.uniform(np.log(5), np.log(120)))), random.uniform(0.7, 2)
    tau = end * random.uniform(0.15, 0.85)

    def one_group(*points):
        schedule = [{"time": time, "stress": stress} for time, stress in points]
        return {"groups": [{"units": units, "schedule": schedule}]}

    up = {"stresses": [random.uniform(1, 1.7), 2], "tau": tau}
    ramp = one_group((0, 1), (end * random.uniform(0.5, 1.2), 2.5))
    test = {
        "a step up": up,
        "a step down": one_group((0, 2), (tau / 2, 2), (tau / 2, 1)),
        "three steps": {"stresses": [1, 1.5, 2], "taus": [tau / 1.5, tau * 1.1]},
        "inspected steps": {"stresses": [1, 2], "tau": 0.4, "inspect_every": 0.2},
        "one ramp": ramp,
        "a step and a prior": up,
        "a ramp and a prior": ramp,
    }[kind]
    life = {"fraction": random.uniform(0.05, 0.6), "time": 1}
    model = {"family": family, "law": "power", "use_stress": 1, "values": values, "life": life}
    design = {"model": model, "test": test | {"units": units, "end_time": end}}
    if kind.endswith("prior"):
        name = str(random.choice(list(values)))
        low, high = random.uniform(1.3, 3, 2)
        design["prior"] = {name: [values[name] / low, values[name] * high]}
    return kind, design


def fitted_both_ways(stated, seed):
    """Fit a design's simulated tests quickly and with all starts. Returns the replicator, the quick
    fits with their data, the careful fits, and the counts of fits and of those that differ."""
    design = planner.design(stated, details=False)
    drawer, counts = replicator(design.problem, design.given.candidate), Counter()
    part = drawer.parts(TESTS)[0]  # of a large test, fewer fit in one part
    quick, careful = drawer.room(part.stop), drawer.room(part.stop)
    fitted = drawer.fitted(np.random.default_rng(seed), quick, part)
    drawer.fill(np.random.default_rng(seed), careful, part, thorough=True)
    good = careful.statuses == layout.CONVERGED
    moved = good & ~np.isclose(quick.points, careful.points, 1e-3, 1e-3).all(axis=1)
    counts["fits"] = part.stop
    counts["fits differ"] = int(np.sum(moved | (good != (quick.statuses == layout.CONVERGED))))
    return drawer, fitted, careful, counts


def compared(seed):
    """Counts of the fits and limits that were compared, and of those that differ."""
    drawer, fitted, careful, counts = fitted_both_ways(random_design(seed)[1], seed)
    good = careful.statuses == layout.CONVERGED
    model, like = drawer.model, drawer.latest
    for target in (*(targets.parameter(model, n) for n in model.free_names), targets.Quantile(0.1)):
        if isinstance(target, targets.Linear):
            target = targets.Linear(tuple(float(w != 0) for w in target.weights))
        limits = quick_limits(like, fitted, target, DEPTHS)[0]
        for r, k in np.argwhere(good[:PROFILED, None] & np.ones(2, dtype=bool)):
            counts["limits"] += 1
            if not np.isnan(limits[r, k]):
                data = Likelihood(model, fitted.segments[r], fitted.rows[r], like.starts)
                top = data.climb(careful.points[r])
                top = Maximum(layout.CONVERGED, top.point, top.value, careful.covariances[r])
                at = Profile(data, top).searched(target, DEPTHS[1], 2 * k - 1).at
                counts["in the kernel"] += 1
                counts["limits differ"] += not np.isclose(limits[r, k], at, 1e-4, 1e-4)
    return counts


def main():
    count, totals = int(sys.argv[1]) if sys.argv[1:] else 1000, {kind: Counter() for kind in KINDS}
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        totals[KINDS[seed % len(KINDS)]].update(compared(seed))
    keys = ["fits", "fits differ", "limits", "in the kernel", "limits differ"]
    rows = [[kind.capitalize(), *(f"{own[key]:,}" for key in keys)] for kind, own in totals.items()]
    show("Shortcuts", ["Test", *map(str.capitalize, keys)], rows)

    totals = {kind: Counter() for kind in ONE_SLOPE_KINDS}
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        kind, design = one_slope_design(seed)
        totals[kind].update(fitted_both_ways(design, seed)[-1])
    keys = keys[:2]
    rows = [[kind.capitalize(), *(f"{own[key]:,}" for key in keys)] for kind, own in totals.items()]
    show("One slope", ["Test", *map(str.capitalize, keys)], rows)


if __name__ == "__main__":
    main()
