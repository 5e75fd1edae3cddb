"""Do recommended plans keep their word, and does every remedy give a sound test?

    python -m validation.advice [CAMPAIGNS]

Each seeded random campaign is planned. Its recommended plan is then simulated on fresh draws. If
that loses over 5% of tests, a grid of the user's own plans is simulated, to see whether any plan
of that kind would have lost less.
"""

import copy
import math
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

import planner

LIMIT = 0.05
FRESH_SEED = 20_260
FAMILIES = {
    "weibull": lambda random: {"shape": round(random.uniform(0.8, 4), 2)},
    "lognormal": lambda random: {"sigma": round(random.uniform(0.4, 1.5), 2)},
    "exponential": lambda random: {},
    "loglogistic": lambda random: {"shape": round(random.uniform(1.2, 4), 2)},
    "generalized-exponential": lambda random: {"shape": round(random.uniform(0.8, 3), 2)},
    "lomax": lambda random: {"shape": round(random.uniform(0.5, 1.5), 2)},
}


class Outcome(NamedTuple):
    verdict: str
    lost: float
    """By the recommended plan, on fresh draws."""
    missed: bool
    """It loses too many, though some plan of the grid does not."""
    remedies: int
    unsound_remedies: int


def campaign(seed: int) -> dict[str, Any]:
    """Step or constant; with no law, or an oven; under each stopping rule and goal."""
    random = np.random.default_rng(seed)
    family = str(random.choice(list(FAMILIES), p=[0.45, 0.2, 0.1, 0.1, 0.1, 0.05]))
    units, stepped = int(random.choice([12, 20, 30, 45, 60, 120])), random.random() < 0.5
    model: dict[str, Any] = {"family": family, "values": FAMILIES[family](random)}
    test: dict[str, Any] = {"stress": "step" if stepped else "constant", "units": units}
    hot = round(random.uniform(0.15, 0.97), 2)
    if random.random() < 0.65:
        model |= {"law": "arrhenius", "use_stress": 55, "stress_unit": "C"}
        model["values"]["slope"] = round(random.uniform(0.4, 1), 2)
        model["life"] = {"fraction": hot, "time": 1000, "stress": 125}
        test |= [
            {"high_stress": 125},
            {"high_stress": 125, "stress_resolution": 5},
            {"stresses": [85, 105, 125]},
            {"high_stress": 125} | ({} if stepped else {"levels": "compromise"}),
        ][random.integers(4)]
    else:
        model["values"]["factor"] = round(random.uniform(1.5, 10), 1)
        model["life"] = {"fraction": hot, "time": 1000, "stress": "accelerated"}
    test |= [
        {"end_time": 1000},
        {"end_time": 1000},
        {"end_time": 1000, "inspect_every": 100},
        {"failures": max(4, int(units * hot))},
        {"end_time": 1000, "failure_share": 0.6},
        {"removals": [1] * (units // 2), "units": units // 2 * 2} if stepped else {},
    ][random.integers(6)]
    goal = [
        {},
        {},
        {"criterion": "quantile"},
        {"criterion": "factor"},
        {"criterion": "reliability", "time": 5000 if "law" in model else 500},
    ][random.integers(5)]
    return {"model": model, "test": test, "goal": goal}


def own_plans(design: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """A plain grid, which owes nothing to the planner's search."""
    test = design["test"]
    lows = [{"low_stress": s} for s in (55, 75, 90, 105, 115)] if "high_stress" in test else [{}]
    end = test.get("end_time", 3000)
    if test["stress"] == "step" and "stresses" in test:
        settings = [
            {"taus": [end * a / 10, end * b / 10]} for a, b in ((1, 5), (1, 8), (4, 7), (7, 9))
        ]
    elif test["stress"] == "step":
        settings = [{"tau": end * k / 10} for k in (1, 3, 5, 7, 9)]
    elif "stresses" in test:
        settings = [{"shares": s} for s in ([0.1, 0.6, 0.3], [0.4, 0.3, 0.3], [0.1, 0.4, 0.5])]
    else:
        settings = [{"share": share} for share in (0.15, 0.3, 0.5, 0.7)]
    for low, setting in product(lows, settings):
        yield copy.deepcopy(design) | {"test": test | low | setting}


def lost(design: dict[str, Any], plan: str, replicates: int) -> float:
    study = planner.simulate(design, plan=plan, replicates=replicates, seed=FRESH_SEED, interval=())
    return 1 - study.outcomes["converged"] / replicates if study.outcomes else 1.0


def examine(seed: int, replicates: int = 2000) -> Outcome:
    design = campaign(seed)
    result, error = planner.design(design), math.sqrt(LIMIT * (1 - LIMIT) / replicates)
    share = lost(design, "recommended", replicates if result.verdict != "futile" else 400)
    if result.verdict == "futile" and share < 3 * LIMIT:
        share = lost(design, "recommended", replicates)
    missed = share > LIMIT + 3 * error and any(
        lost(own, "own", 60) < 3 * LIMIT and lost(own, "own", replicates) < LIMIT - 2 * error
        for own in own_plans(design)
    )
    changed = (planner.design(design, overrides=each.overrides) for each in result.remedies)
    unsound = sum((each.status, each.verdict) != ("ok", "sound") for each in changed)
    return Outcome(result.verdict, share, missed, len(result.remedies), unsound)


if __name__ == "__main__":
    outcomes = []
    for seed in range(int(sys.argv[1]) if len(sys.argv) > 1 else 200):
        outcomes.append(outcome := examine(seed))
        if (
            outcome.missed
            or outcome.unsound_remedies
            or (outcome.verdict != "sound" and not outcome.remedies)
        ):
            print(f"Campaign {seed}: {outcome}\n  {campaign(seed)}", flush=True)
    sound = [each.lost for each in outcomes if each.verdict == "sound"]
    print(f"Verdicts: {dict(Counter(each.verdict for each in outcomes))}")
    print(f"Lossy where a plan of the grid is not: {sum(each.missed for each in outcomes)}")
    print(f"The most that a sound plan lost on fresh draws: {max(sound):.1%}")
    print(f"Remedies: {sum(each.remedies for each in outcomes)}, of which not sound: ", end="")
    print(sum(each.unsound_remedies for each in outcomes))
    bare = sum(each.verdict != "sound" and not each.remedies for each in outcomes)
    print(f"Not sound, with no remedy: {bare}")
