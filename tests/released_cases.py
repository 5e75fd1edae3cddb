"""Calls whose answers under release 1.0.0 are recorded in tests/released/answers.json.

They guard the promise that a program keeps getting the same results. To record a release, put it
first on PYTHONPATH and run this file. Never record to make a test pass.
"""

import json
from functools import partial

import numpy as np
from cases import rules
from places import BULBS, DESIGNS, ROOT

import planner
from planner import families

ANSWERS = ROOT / "tests" / "released" / "answers.json"
WORDS = {"warnings", "message", "inputs", "source", "removal_search", "title"}
"""Keys whose wording may change."""


def ovens(inspected=False):
    random, stress = np.random.default_rng(5), np.repeat([85.0, 105.0, 125.0], [20, 12, 8])
    life = 900 * random.weibull(1.8, 40) * np.exp(6500 * (1 / (stress + 273.15) - 1 / 378.15))
    if inspected:
        upper = np.ceil(life / 250) * 250
        lower, upper = np.minimum(upper - 250, 1500), np.where(upper > 1500, np.inf, upper)
        return {"time_lower": lower, "time_upper": upper, "stress": stress}
    return {"time": np.minimum(life, 1500), "status": (life <= 1500) * 1, "stress": stress}


def two_groups():
    data = ovens()
    return {name: column[20:] for name, column in data.items()}


def fits():
    heat = {"law": "arrhenius", "use_stress": 55, "stress_unit": "C"}
    volts = {"steps": "0:2.25,60:2.3,96:2.44", "law": "power", "use_stress": 2}
    resampled = {"interval": ["bootstrap", "wald"], "goodness_of_fit": True, "resamples": 99}
    for family in families.BUILT_IN:
        yield f"bulbs {family}", BULBS, family, {"tau": 96, "reliability_at": 50}
    for family in ("weibull", "lognormal", "loglogistic", "gamma"):
        yield f"ovens {family}", ovens(), family, heat
    yield "bulbs hazard", BULBS, "lognormal", {"tau": 96, "effect": "hazard"}
    yield "bulbs shape", BULBS, "weibull", {"tau": 96, "effect": "shape"}
    yield "bulbs one sample", BULBS, "weibull", {}
    yield "bulbs fixed", BULBS, "weibull", {"tau": 96, "fixed": {"factor": 2}}
    yield "bulbs three steps", BULBS, "weibull", volts
    yield "bulbs resampled", BULBS, "weibull", {"tau": 96, "seed": 1} | resampled
    yield "bulbs late change", BULBS, "weibull", {"tau": 139.9}
    yield "ovens eyring", ovens(), "weibull", heat | {"law": "eyring"}
    yield "ovens shape", ovens(), "weibull", heat | {"effect": "shape"}
    yield "ovens inspected", ovens(True), "weibull", heat | {"seed": 2} | resampled
    yield "ovens resampled", ovens(), "lognormal", heat | {"seed": 3} | resampled
    yield "two groups", two_groups(), "weibull", {"interval": ["profile", "log-wald"]}


def calls():
    found = {
        f"fit {name}": partial(planner.fit, data, family, **options)
        for name, data, family, options in fits()
    }
    for path in sorted(DESIGNS.rglob("*.toml")):
        found[f"design {path.relative_to(DESIGNS).as_posix()}"] = partial(planner.design, path)
    for name, design in rules(40).items():
        found[f"simulate {name}"] = partial(planner.simulate, design, replicates=50, seed=1)
        found[f"sample {name}"] = partial(planner.sample, design, seed=1)
    return found


def figures(value):
    if isinstance(value, dict):
        return {key: figures(item) for key, item in value.items() if key not in WORDS}
    if isinstance(value, list):
        return [figures(item) for item in value]
    return float(f"{value:.8g}") if isinstance(value, float) else value


if __name__ == "__main__":
    lines = (
        f"{json.dumps(name)}:{json.dumps(figures(call().to_dict()), separators=(',', ':'))}"
        for name, call in calls().items()
    )
    ANSWERS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
