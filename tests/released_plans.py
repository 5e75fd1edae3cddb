"""Designs and updates whose answers at commit 77cfd00 are recorded in tests/released/plans.json.

Figures that come from random numbers are left out. To record a release, put it first on PYTHONPATH
and run this file. Never record to make a test pass.
"""

import json
from functools import partial

import under_way
from places import BULBS, DESIGNS, ROOT
from released_cases import figures

import planner

ANSWERS = ROOT / "tests" / "released" / "plans.json"
EXAMPLES = ROOT / "planner" / "examples"
RANDOM = {
    "simulation", "no_estimate", "recommended", "verdict", "remedies", "improvement", "change",
    "ways", "course", "on_course", "lower", "upper", "fit",
}  # fmt: skip
"""Keys whose values rest on random numbers, and a fit, which tests/released_cases.py covers."""

OVEN, STEP = EXAMPLES / "oven.toml", EXAMPLES / "step.toml"
HUMID, CLAIM = EXAMPLES / "temperature-humidity.toml", EXAMPLES / "demonstration.toml"
MODES, RUNNING = DESIGNS / "two-modes.toml", DESIGNS / "under-way.toml"
SLOPE = {"prior.slope": [0.6, 1.0]}
UNSURE = {"uncertainty.slope": [0.6, 1.0]}
OWN = {"test.groups": [{"units": 40, "stress": 100}, {"units": 20, "stress": 125}]}
CHAMBERS = [{"capacity": 30}, {"capacity": 20}, {"capacity": 20, "end_time": 500}]
PILOT = {"pilot.file": str(BULBS), "pilot.tau": 96, "model.life": None, "model.values": None}
STEPS = {"test.stress": "step", "lab": None}

CHANGES = {
    "oven": (OVEN, {}),
    "oven, own plan": (OVEN, OWN),
    "oven, compromise": (OVEN, {"test.levels": "compromise"}),
    "oven, 4:2:1": (OVEN, {"test.levels": "4:2:1"}),
    "oven, fixed levels": (OVEN, {"test.high_stress": None, "test.stress_resolution": None}
                           | {"test.stresses": [85, 105, 125]}),
    "oven, prior": (OVEN, SLOPE),
    "oven, prior, steps": (OVEN, SLOPE | {"test.stress": "step"}),
    "oven, ramp": (OVEN, {"test.stress": "ramp"}),
    "oven, slow ramp": (OVEN, {"test.stress": "ramp", "lab.max_rate": 0.02}),
    "oven, inspected": (OVEN, {"test.inspect_every": 100}),
    "oven, stopped by count": (OVEN, {"test.failures": 25}),
    "oven, capped risk": (OVEN, {"goal.max_risk": 0.00001}),
    "oven, sized": (OVEN, {"goal.precision": 2, "test.units": None}),
    "oven, on average": (OVEN, UNSURE | {"goal.robust": "average"}),
    "oven, worst case": (OVEN, UNSURE | {"goal.robust": "worst-case"}),
    "oven, small chambers": (OVEN, {"lab.chambers": 2, "lab.capacity": 32}),
    "oven, unlike chambers": (OVEN, {"lab.chambers": CHAMBERS}),
    "oven, fewest failures": (OVEN, {"lab.min_failures": 15}),
    "oven, small chambers, on average": (
        OVEN, UNSURE | {"goal.robust": "average", "lab.chambers": 2, "lab.capacity": 32},
    ),
    "oven, compromise, roomy lab": (OVEN, {"test.levels": "compromise", "lab.chambers": 8}),
    "oven, compromise, small chambers": (
        OVEN, {"test.levels": "compromise", "lab.chambers": 3, "lab.capacity": 25},
    ),
    "step": (STEP, {}),
    "step, own plan": (STEP, {"test.tau": 960}),
    "step, fewest failures": (STEP, {"lab.min_failures": 28}),
    "step, pilot": (STEP, PILOT | {"test.end_time": 140}),
    "step, combined pilot": (STEP, PILOT | {"test.end_time": 140, "pilot.combine": True}),
    "humid": (HUMID, {}),
    "humid, no lab": (HUMID, {"lab": None}),
    "humid, GAV": (HUMID, {"lab": None, "goal.criterion": "gav"}),
    "humid, compromise": (HUMID, {"lab": None, "test.levels": "compromise"}),
    "humid, prior": (HUMID, {"prior.slope_temperature": [0.7, 0.9]}),
    "humid, steps": (HUMID, STEPS),
    "humid, steps, prior": (HUMID, STEPS | {"prior.slope_humidity": [2.5, 2.9]}),
    "modes": (MODES, {}),
    "modes, one of them": (MODES, {"goal.mode": "seal"}),
    "modes, steps": (MODES, {"test.stress": "step"}),
    "modes, prior": (MODES, {"prior.seal.slope": [0.3, 0.4]}),
    "demonstration": (CLAIM, {}),
    "demonstration, timed": (CLAIM, {"test.end_time": None, "test.units": 77}),
}  # fmt: skip
IN_DETAIL = ("oven, own plan", "oven, compromise", "step, own plan", "demonstration")
UPDATED = ("step", "inspected", "ovens", "ovens, stopped by count", "ramp", "two stresses")


def calls():
    found = {
        name: partial(planner.design, path, overrides=overrides, details=name in IN_DETAIL)
        for name, (path, overrides) in CHANGES.items()
    }
    data = DESIGNS / "under-way.csv"
    found["update"] = partial(planner.update, RUNNING, data, now=500, details=False)
    for name in UPDATED:
        found[f"update {name}"] = partial(
            planner.update, under_way.DESIGNS[name], None, now=100, details=False
        )
    return found


def settled(value):
    """Without what comes from random numbers."""
    if isinstance(value, dict):
        return {key: settled(item) for key, item in value.items() if key not in RANDOM}
    return [settled(item) for item in value] if isinstance(value, list) else value


if __name__ == "__main__":
    answers = {name: settled(figures(call().to_dict())) for name, call in calls().items()}
    lines = (
        f"{json.dumps(name)}:{json.dumps(answer, separators=(',', ':'))}"
        for name, answer in answers.items()
    )
    ANSWERS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
