"""Designs that several test files use."""

import planner
from planner.planning.plans import Plans

WEIBULL = {"family": "weibull", "values": {"shape": 1.5, "scale": 10, "factor": 3}}
EXPONENTIAL = {"family": "exponential", "values": {"scale": 10, "factor": 3}}
POWER = {
    "family": "weibull",
    "law": "power",
    "use_stress": 1,
    "values": {"shape": 1.5, "scale": 20, "slope": 2},
}
CONSTANT = {"stress": "constant", "share": 0.4}
THREE_GROUPS = {"stress": "constant", "stresses": [1.2, 1.6, 2], "shares": [0.5, 0.3, 0.2]}
THREE_STEPS = {"stresses": [1, 1.4, 2], "taus": [5, 7]}


def rules(n):
    """A test of n units, a multiple of 10, for each schedule and stopping rule."""
    most = 7 * n // 10
    removals = [n // 10, *[0] * (most // 2 - 1), n // 10, *[0] * (most - most // 2 - 2), n // 10]
    tests = {
        "complete": (WEIBULL, {"tau": 5}),
        "type-I": (WEIBULL, {"tau": 5, "end_time": 8}),
        "type-II": (WEIBULL, {"tau": 6, "failures": most}),
        "progressive": (WEIBULL, {"tau": 6, "removals": removals}),
        "hybrid": (WEIBULL, {"tau": 5, "failures": most, "end_time": 7.1}),
        "progressive hybrid": (WEIBULL, {"tau": 5, "removals": removals, "end_time": 8.5}),
        "inspected": (WEIBULL, {"tau": 4, "end_time": 8, "inspect_every": 1}),
        "constant complete": (WEIBULL, CONSTANT),
        "constant type-I": (WEIBULL, CONSTANT | {"end_time": 5}),
        "constant type-II": (WEIBULL, CONSTANT | {"failures": n // 2}),
        "constant hybrid": (WEIBULL, CONSTANT | {"failures": n // 2, "end_time": 5}),
        "constant inspected": (WEIBULL, CONSTANT | {"inspections": [1, 2.5, 5]}),
        "three groups type-II": (POWER, THREE_GROUPS | {"failures": n // 2}),
        "three steps type-I": (POWER, THREE_STEPS | {"end_time": 9}),
        "three steps type-II": (POWER, THREE_STEPS | {"failures": most}),
        "three steps progressive": (POWER, THREE_STEPS | {"removals": removals}),
    }
    return {k: {"model": m, "test": test | {"units": n}} for k, (m, test) in tests.items()}


def planned(model=WEIBULL, details=False, **tables):
    return planner.design({"model": model, **tables}, details=details)


def own_information(design):
    """The expected information of a design's own plan, on the solver's scale."""
    problem = planner.design(design, details=False).problem
    return problem.expectation(Plans.of(problem.constraints.own)).information[0]
