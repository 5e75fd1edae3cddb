"""Plans and simulations of products with several failure modes."""

import math
from copy import deepcopy

import pytest
from two_modes import FIT, OVEN, SAMPLE

import planner


def test_exponential_modes_by_hand():
    modes = [
        {"name": n, "values": {"scale": s, "factor": f}}
        for n, s, f in (("a", 10, 4), ("b", 40, 20))
    ]
    source = {
        "model": {"family": "exponential"},
        "mode": modes,
        "test": {"units": 100, "end_time": 6, "tau": 4},
    }
    given = planner.design(source, details=False).given
    first, second = 100 * -math.expm1(-0.5), 100 * math.exp(-0.5) * -math.expm1(-1.8)
    expected = {"a": (0.8 * first, 4 / 9 * second), "b": (0.2 * first, 5 / 9 * second)}
    for name, factor in (("a", 4), ("b", 20)):
        assert given.mode_failures[name] == pytest.approx(expected[name])
        assert given.se[f"{name}.factor"] == pytest.approx(
            factor * math.sqrt(sum(1 / n for n in expected[name]))
        )


RAMP = [{"time": 0, "stress": 90}, {"time": 2500, "stress": 125}]
TESTS = {
    "groups": {"test.groups": [{"units": 900, "stress": 100}, {"units": 600, "stress": 125}]},
    "stopped by count": {
        "test.groups": [{"units": 600, "stress": 105}, {"units": 400, "stress": 125}],
        "test.failures": 700,
    },
    "ramp, aged units and a mission": {
        "test.groups": [
            {"units": 300, "schedule": RAMP},
            {"units": 4000, "stress": 70, "entry": 200},
            {"units": 400, "stress": 125},
        ],
        "mission": [{"share": 0.9, "stress": 55}, {"share": 0.1, "stress": 110}],
        "mode.bond.effect": "hazard",
        "mode.bond.values.slope": 2.6,
    },
}


@pytest.mark.parametrize("name", TESTS)
def test_simulation_matches_theory(name):
    overrides = {"test.units": None} | TESTS[name]
    given = planner.design(OVEN, overrides=overrides, details=False).given
    study = planner.simulate(
        OVEN, overrides=overrides, replicates=1500, seed=1, interval="log-wald"
    )
    for mode, failures in given.mode_failures.items():
        assert study.mode_failures[mode] == pytest.approx(failures, rel=0.01, abs=0.1)
    for key, each in study.parameters.items():
        if not key.endswith("scale"):  # which is far from normal
            assert each.variance == pytest.approx(given.se[key] ** 2, rel=0.13)
    life = study.quantities["B10"]
    assert life.intervals[0].coverage == pytest.approx(0.95, abs=0.018)
    assert math.log(life.percentile_95 / life.percentile_5) == pytest.approx(
        2 * 1.645 * math.sqrt(given.criterion), rel=0.1
    )


def test_a_plan_for_one_mode_beats_the_others_for_it():
    own = planner.design(OVEN, overrides={"goal.mode": "bond"})
    whole = planner.design(OVEN)
    groups = [{"units": g.units, "stress": g.stress} for g in whole.recommended.groups]
    other = planner.design(
        OVEN, overrides={"goal.mode": "bond", "test.groups": groups}, details=False
    )
    assert own.optimum.criterion < 0.95 * other.given.criterion
    assert [*own.optimum.se] == ["bond.shape", "bond.scale", "bond.slope"]
    assert "B10 at 55 °C for mode bond" in str(own)
    assert whole.proof.efficiency_bound > 0.998
    assert whole.modes["seal"].field_share > 0.99
    assert "is not the main one in the test" in str(whole)


def test_a_pilot_and_a_sweep():
    source = deepcopy(OVEN) | {"pilot": {"file": SAMPLE.data, "mode_column": "mode"}}
    source["mode"] = [{"name": "Seal"}, {"name": "bond"}]
    values = planner.design(source, details=False).values
    assert values["Seal.slope"] == pytest.approx(FIT.parameters["seal.slope"].estimate)
    rows = planner.sweep(OVEN, {"mode.seal.values.slope": [0.35, 0.5]}).rows
    alone = planner.design(OVEN, overrides={"mode.seal.values.slope": 0.5}, details=False)
    assert rows[1]["criterion"] == alone.optimum.criterion != rows[0]["criterion"]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"goal.criterion": "factor"}, "goal.mode"),
        ({"goal.mode": "weld"}, "unknown mode"),
        ({"mode.weld.values.shape": 2}, "unknown mode"),
        ({"mode.bond.law": "eyring"}, "differ in law"),
        ({"mode.bond.name": "Seal"}, "name of its own"),
        ({"mode.bond.values.slope": None}, "mode.bond.values lacks slope"),
        ({"prior.weld.slope": [0, 1]}, "weld.slope"),
    ],
)
def test_refusals(overrides, message):
    with pytest.raises(planner.InputError, match=message):
        planner.design(OVEN, overrides=overrides)


def test_modes_that_show_at_different_stresses_get_three_groups():
    modes = [
        {"name": "solder", "values": {"shape": 1.6, "scale": 16_000, "slope": 0.25}},
        {"name": "cap", "values": {"shape": 3.5, "scale": 2e7, "slope": 1.5}},
    ]
    source = OVEN | {"mode": modes, "test": OVEN["test"] | {"units": 60, "end_time": 2000}}
    design = planner.design(source)
    assert (design.verdict, len(design.recommended.groups)) == ("sound", 3)
    study = planner.simulate(source, plan="recommended", replicates=1000, seed=5)
    assert study.outcomes["converged"] > 930


def test_a_combined_pilot_adds_its_failures_to_each_mode():
    """For exponential modes, the information on a log scale is the number of failures to expect."""
    modes = [
        {"name": name, "values": {"scale": scale}, "fixed": {"factor": 1}}
        for name, scale in (("a", 10), ("b", 40))
    ]
    pilot = {"time": [5, 10, 25, 60], "mode": ["a", "b", "a", "censored"]}
    source = {
        "model": {"family": "exponential"},
        "mode": modes,
        "pilot": {"file": pilot, "mode_column": "mode", "combine": True},
        "test": {"units": 100, "end_time": 6, "tau": 4},
    }
    given = planner.design(source, details=False).given
    failures = 100 * -math.expm1(-0.75)
    assert given.se["a.scale"] == pytest.approx(10 / math.sqrt(0.8 * failures + 100 / 10))
    assert given.se["b.scale"] == pytest.approx(40 / math.sqrt(0.2 * failures + 100 / 40))
    methods = ["log-wald", "bootstrap", "exact"]
    study = planner.simulate(source, replicates=150, seed=1, interval=methods, resamples=99)
    assert study.with_pilot
    for interval in study.parameters["a.scale"].intervals:
        assert interval.coverage > 0.9, interval.method


def test_a_rival_family_for_one_mode():
    values = {"sigma": 0.9, "mu": 10.0, "slope": 0.35}
    rival = {"family": "lognormal", "mode": "seal", "values": values}
    robust = {"goal.robust": "average", "uncertainty.families": [rival]}
    design = planner.design(OVEN, overrides=robust, details=False)
    assert design.family_weights == {
        "weibull (seal), weibull (bond)": 0.5,
        "lognormal (seal), weibull (bond)": 0.5,
    }
    lognormal = {"mode.seal.family": "lognormal", "mode.seal.values": values}
    ends = [planner.design(OVEN, overrides=each, details=False).optimum for each in ({}, lognormal)]
    assert min(e.low_stress for e in ends) < design.optimum.low_stress
    assert design.optimum.low_stress < max(e.low_stress for e in ends)
    del rival["mode"]
    with pytest.raises(planner.InputError, match="say whose values these are"):
        planner.design(OVEN, overrides=robust)
