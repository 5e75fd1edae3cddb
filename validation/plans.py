"""Whether any random plan beats the optimum over a region, and how well each is proven.

    python -m validation.plans [DESIGNS] [FIRST]

The rivals owe nothing to the planner's search. They are drawn at random, and the best are then
improved by random moves, as is the optimum itself.
"""

import math
import sys
from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

import planner
from planner.model.schedule import Schedule
from planner.planning import proof, rounding
from planner.planning.plans import Plans

STRESSES: dict[str, dict[str, Any]] = {
    "heat": {"law": "arrhenius", "unit": "C", "use": 30, "range": [60, 130]},
    "damp": {"law": "power", "use": 40, "range": [50, 95]},
    "volts": {"law": "exponential", "use": 5, "range": [5, 12]},
    "load": {"law": "reciprocal", "use": 10, "range": [12, 30]},
}
SLOPES = {"heat": 0.6, "damp": 2.0, "volts": 0.25, "load": 20.0}
SHAPES = {"weibull": "shape", "lognormal": "sigma", "loglogistic": "shape"}
KINDS = ("unlimited", "limited", "unlimited", "step", "limited", "ramp")


class Outcome(NamedTuple):
    kind: str
    beaten_by: float
    """As a share of the units."""
    bound: float


def design(seed: int) -> dict[str, Any]:
    random, kind = np.random.default_rng([seed, 16]), KINDS[seed % len(KINDS)]
    sizes = {"unlimited": [2, 2, 3, 4], "limited": [1, 2, 2, 3], "step": [2], "ramp": [1, 1, 2]}
    stresses = {name: {**STRESSES[name]} for name in list(STRESSES)[: random.choice(sizes[kind])]}
    family = str(random.choice(list(SHAPES)))
    values = {f"slope_{name}": SLOPES[name] * random.uniform(0.6, 1.4) for name in stresses}
    values[SHAPES[family]] = random.uniform(0.7, 2.5)
    top = {name: each["range"][1] for name, each in stresses.items()}
    life = {"fraction": 0.5, "time": 1000 * math.exp(random.uniform(-5, 0.5)), "stress": top}
    model: dict[str, Any] = {"family": family, "values": values, "life": life}
    constant = kind in ("unlimited", "limited")
    if constant and len(stresses) > 1 and random.random() < 0.3:
        model["interactions"], values["slope_heat_damp"] = [["heat", "damp"]], 0.02
    if len(stresses) > 1 and kind != "ramp" and random.random() < 0.25:
        stresses["damp"] = {"law": "power", "use": 40, "levels": [50, 70, 95]}
    test = {"stress": "constant" if constant else kind, "units": 120, "end_time": 1000}
    test |= {"inspect_every": 100} if random.random() < 0.25 else {}
    goals = {}, {"criterion": "quantile"}, {"criterion": "reliability", "time": 20_000}
    found = {"model": model, "stress": stresses, "test": test, "goal": goals[random.integers(3)]}
    lab: dict[str, Any] = {}
    if kind == "limited":
        count = len(values) + int(random.integers(3))
        hours = [{"end_time": int(random.choice([400, 1000]))} for _ in range(count - 1)]
        lab = [
            {"chambers": count, "capacity": math.ceil(150 / count)},
            {"chambers": [{}, *hours], "capacity": math.ceil(200 / count)},
            {"min_units": 20},
            {"min_failures": 3, "chambers": count},
        ][random.integers(4)]
    if kind != "unlimited" and len(stresses) > 1 and random.random() < 0.4:
        lab["forbidden"] = [{"heat": 110, "damp": 70}]
    if kind == "ramp" and random.random() < 0.5:
        lab["max_rate"] = {"heat": 0.1}
    return found | {"lab": lab}


def rivals(problem: Any, cube: np.ndarray, count: int) -> Plans:
    """Each row of the cube holds `count` conditions, as many weights, and as many end times."""
    constraints, size = problem.constraints, len(problem.constraints.choices)
    parts = cube.reshape(len(cube), count, size + 2)
    conditions = np.empty((len(cube), count, size))
    for i, choices in enumerate(constraints.choices):
        values, u = np.sort(choices.values), parts[..., i]
        levels = values[np.minimum(u * len(values), len(values) - 1).astype(int)]
        conditions[..., i] = values[0] + u * np.ptp(values) if choices.continuous else levels
    weights = parts[..., size] ** 3 + 1e-6
    shares = weights / weights.sum(axis=1, keepdims=True)
    if constraints.ramped:
        tops = np.array([max(choices.values) for choices in constraints.choices])
        firsts, arrivals = conditions[:, 0], 1000 * np.exp(8 * parts[:, 1, :size] - 5)
        times = np.pad(np.sort(np.minimum(arrivals, 1000), axis=1), [(0, 0), (1, 0)])
        part = np.minimum(times[..., None] / arrivals[:, None], 1)
        points, one = firsts[:, None] + (tops - firsts)[:, None] * part, np.zeros(size + 1, int)
        finals = np.hstack([points[:, 1:], points[:, -1:]])
        return Plans(Schedule(one, times, points, finals, one), np.ones((len(cube), 1)))
    if constraints.stepped:
        starts = 1000 * (shares.cumsum(axis=1) - shares).clip(0)
        return Plans.steps(starts.round(-2) if problem.rule.inspections else starts, conditions)
    plans = Plans.constant(conditions, shares)
    if problem.in_whole_units:
        plans = plans.nearest_whole(constraints.size)
    hours = constraints.lab and any(each.end_time < 1000 for each in constraints.lab.chambers)
    return replace(plans, ends=np.where(parts[..., -1] < 0.5, 400.0, 1000.0)) if hours else plans


def best_rival(problem: Any, count: int, seed: int, rounds: int) -> float:
    random, batch = np.random.default_rng(seed), 12 if problem.constraints.ramped else 60

    def merits(cube: np.ndarray) -> np.ndarray:
        plans = rivals(problem, cube, count)
        over = np.maximum(problem.excess(plans), 0)
        return problem.losses(plans).max(axis=1) + np.where(over > 0, 100 + over, 0)

    cube = random.random((5 * batch, count * (len(problem.constraints.choices) + 2)))
    losses = merits(cube)
    for turn in range(rounds):
        cube, losses = cube[order := losses.argsort()[:4]], losses[order]
        moves = random.normal(0, 0.3 * 0.03 ** (turn / rounds), (batch, cube.shape[1]))
        tried = np.clip(
            np.resize(cube, moves.shape) + moves * (random.random(moves.shape) < 0.25), 0, 1
        )
        cube, losses = np.vstack([cube, tried]), np.append(losses, merits(tried))
    return float(losses.min())


def examine(seed: int, rounds: int = 150) -> Outcome:
    result, kind = planner.design(design(seed), details=False), KINDS[seed % len(KINDS)]
    problem = result.problem
    count = max(
        problem.best.starts.shape[1], problem.constraints.least_groups(problem.assumed.model)
    )
    with np.errstate(all="ignore"):
        rival = best_rival(problem, count, seed, rounds)
    if result.status != "ok":
        return Outcome(kind, math.inf if rival < 50 else 0.0, math.nan)
    whole = rounding.best_whole(problem, problem.best)
    assert all(math.isfinite(se) for se in result.optimum.se.values()), seed
    bound = (
        proof.prove(problem, problem.best, whole).efficiency_bound
        if kind == "unlimited"
        else math.nan
    )
    return Outcome(kind, math.expm1(problem.loss(problem.best) - rival), bound)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 300
    first = int(sys.argv[2]) if sys.argv[2:] else 0
    outcomes = defaultdict(list)
    for seed in range(first, first + count):
        outcomes[(found := examine(seed)).kind].append(found)
        if found.beaten_by > 1e-3 or found.bound < 0.999:
            print(f"Design {seed}: {found}", flush=True)
    print(
        "| Kind | Designs | Beaten by over 0.1% | The most | Lowest bound |\n" + "| --- " * 5 + "|"
    )
    for kind, own in outcomes.items():
        gaps, bound = np.array([each.beaten_by for each in own]), min(each.bound for each in own)
        cells = kind, len(own), (gaps > 1e-3).sum(), f"{max(gaps.max(), 0):.2%}", f"{bound:.2%}"
        print(f"| {' | '.join(map(str, cells)).replace('nan%', '')} |")
