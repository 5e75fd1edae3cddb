"""No plan on a dense grid beats a reported optimum."""

from itertools import product

import naive
import numpy as np
import pytest
from cases import POWER, planned

from planner.planning.plans import Plans

GOALS = [
    {"criterion": "gav"},
    {"criterion": "factor"},
    {"criterion": "quantile"},
    {"criterion": "reliability", "time": 5},
]


def random_design(seed):
    random = np.random.default_rng(seed)
    family, effect = naive.MODELS[seed % len(naive.MODELS)]
    values = {
        n: v * float(np.exp(random.uniform(-0.8, 0.8)))
        for n, v in naive.values_for(family, effect).items()
    }
    test = [
        {"end_time": 4},
        {"end_time": 15},
        {"failures": 30},
        {},
        {"stress": "constant", "end_time": 6},
    ][random.integers(5)]
    fixed = (
        {"scale": values.pop("scale")}
        if family.startswith("burr") and random.random() < 0.6
        else {}
    )
    model = {"family": family, "effect": effect, "values": values, "fixed": fixed}
    return {"model": model, "test": test | {"units": 50}, "goal": GOALS[random.integers(4)]}


def dense_grid(constraints):
    """Laid out with no help from the planner's own scan."""
    part = np.linspace(0, 1, 400)[1:-1]
    if not constraints.stepped:
        return Plans.constant(np.tile([[0.0], [1]], (len(part), 1, 1)), np.c_[1 - part, part])
    end = constraints.end_time or 200
    times = end * np.concatenate(
        [part, np.geomspace(1e-7, 0.5, 300), 1 - np.geomspace(1e-6, 0.5, 100)]
    )
    return Plans.steps(np.c_[0 * times, times], np.tile([[0.0], [1]], (len(times), 1, 1)))


@pytest.mark.parametrize("seed", range(140))
def test_local_optimum(seed):
    problem = planned(**random_design(seed)).problem
    assert (
        problem.loss(problem.best) <= problem.losses(dense_grid(problem.constraints)).min() + 1e-8
    )


@pytest.mark.parametrize("seed", range(0, 140, 9))
def test_robust_optima(seed):
    design, lowest = random_design(seed), {}
    name, value = list(design["model"]["values"].items())[-1]
    for robust in ("average", "worst-case"):
        tables = design | {
            "goal": design["goal"] | {"robust": robust},
            "uncertainty": {name: [value / 2, value * 3]},
        }
        problem = planned(**tables).problem
        grid = dense_grid(problem.constraints).take(slice(None, None, 3))
        assert problem.loss(problem.best) <= problem.losses(grid).max(axis=1).min() + 1e-6
    for kind, plan in (("robust", problem.best), ("local", problem.local.best)):
        lowest[kind] = problem.uncertain.efficiencies(plan).min()
    assert lowest["robust"] >= lowest["local"] - 1e-6


def plans_of(rows, stepped):
    """From rows of (stresses, shares or starts)."""
    stresses, other = (np.array(column, dtype=float) for column in zip(*rows, strict=True))
    stresses = stresses[..., None]
    return Plans.steps(other, stresses) if stepped else Plans.constant(stresses, other)


PART = np.linspace(0.005, 0.995, 67)
LOWS = 3**PART
LAW_TESTS = {
    "optimum": (
        {"stress": "constant", "high_stress": 3},
        [((s, 3), (1 - p, p)) for s, p in product(LOWS, PART)],
    ),
    "compromise": (
        {"stress": "constant", "high_stress": 3, "levels": "compromise"},
        [((s, (3 * s) ** 0.5, 3), (0.8 * (1 - p), 0.2, 0.8 * p)) for s, p in product(LOWS, PART)],
    ),
    "4:2:1": (
        {"stress": "constant", "high_stress": 3, "levels": "4:2:1"},
        [((s, (3 * s) ** 0.5, 3), (4 / 7, 2 / 7, 1 / 7)) for s in LOWS],
    ),
    "allocation": (
        {"stress": "constant", "stresses": [1.1, 1.6, 2.2, 3]},
        [((1.1, 1.6, 2.2, 3), np.array(w) / sum(w)) for w in product(range(9), repeat=4) if sum(w)],
    ),
    "step": ({"high_stress": 3}, [((s, 3), (0, 4 * p)) for s, p in product(LOWS, PART)]),
    "change times": (
        {"stresses": [1.3, 1.8, 3]},
        [((1.3, 1.8, 3), (0, 4 * p, 4 * q)) for p, q in product(PART, PART) if p < q],
    ),
    "inspected step": (
        {"high_stress": 3, "inspect_every": 0.25},
        [((s, 3), (0, k / 4)) for s, k in product(LOWS, range(1, 16))],
    ),
}


@pytest.mark.parametrize("kind", LAW_TESTS)
@pytest.mark.parametrize(
    "goal",
    [
        *GOALS,
        {"criterion": "quantile", "robust": "worst-case"},
        {"criterion": "quantile", "max_risk": 1e-3},
    ],
    ids=lambda goal: "-".join(map(str, goal.values())),
)
def test_optima_under_a_law(kind, goal):
    test, rows = LAW_TESTS[kind]
    unsure = {"uncertainty": {"slope": [1.5, 2.5]}} if "robust" in goal else {}
    problem = planned(POWER, test=test | {"units": 100, "end_time": 4}, goal=goal, **unsure).problem
    grid = plans_of(rows[:: 3 if unsure else 1], problem.constraints.stepped)
    allowed = problem.excess(grid) <= 0
    assert problem.excess(problem.best) <= 0
    assert problem.loss(problem.best) <= problem.losses(grid).max(axis=1)[allowed].min() + 1e-6


def test_an_optimum_squeezed_against_the_end_time():
    """With a factor of 10,000 the second stage needs only a moment."""
    model = {"family": "exponential", "values": {"scale": 10, "factor": 1e4}}
    plan = planned(model, test={"units": 50, "end_time": 1}).optimum
    left = np.linspace(1e-5, 0.05, 500_000)
    product_of_failures = (
        -np.expm1(-(1 - left) / 10) * np.exp(-(1 - left) / 10) * -np.expm1(-1e3 * left)
    )
    assert 1 - plan.tau == pytest.approx(left[product_of_failures.argmax()], rel=1e-4)


@pytest.mark.parametrize("stress", ["step", "constant"])
@pytest.mark.parametrize(
    "goal",
    [{"criterion": "factor"}, {"criterion": "quantile", "max_risk": 0.02}, {"max_risk": 0.2}],
)
def test_more_stresses_to_choose_from_never_give_a_worse_plan(stress, goal):
    test, levels = {"stress": stress, "units": 30, "end_time": 5}, [1.05, 1.2, 1.5, 1.9, 2.4, 3]
    plan = planned(POWER, test=test | {"stresses": levels}, goal=goal).optimum
    pairs = [
        planned(POWER, test=test | {"stresses": [low, 3]}, goal=goal).optimum for low in levels[:-1]
    ]
    assert plan.criterion <= min(pair.criterion for pair in pairs if pair) * (1 + 1e-6)
    assert all(group.failures <= group.units for group in plan.groups or ())
