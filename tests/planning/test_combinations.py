"""Features that meet: each pair gives what theory, or simulation, says that it should."""

import math

import numpy as np
import pytest
from scipy.stats import binom

import planner
from planner.planning.coarse_logs import for_simulation

MODEL = {"family": "weibull", "values": {"shape": 1.5, "scale": 10, "factor": 3}}
OVEN = {
    "model": {"family": "weibull", "law": "arrhenius", "use_stress": 55, "stress_unit": "C"}
    | {"values": {"shape": 2, "scale": 30_000, "slope": 0.7}},
    "test": {"stress": "constant", "units": 60, "end_time": 1000, "high_stress": 125},
    "goal": {"criterion": "quantile"},
}


def steps(tau):
    points = ((0, "use"), (tau, "use"), (tau, "accelerated"))
    return [{"time": time, "stress": stress} for time, stress in points]


def test_groups_with_their_own_steps_and_no_law_are_sampled_and_fitted():
    groups = [{"units": 60, "schedule": steps(3)}, {"units": 60, "schedule": steps(6)}]
    sample = planner.sample({"model": MODEL, "test": {"end_time": 8, "groups": groups}}, seed=2)
    fit = planner.fit(sample.data, **sample.fit_options, interval="wald")
    shape, scale, factor = (each.estimate for each in fit.parameters.values())
    time, count, group = (np.array(sample.data[key]) for key in ("time", "count", "group"))
    failed, tau = np.array(sample.data["status"]) == "failed", 3.0 * group
    pace = np.where(time > tau, factor, 1)
    age = np.where(time > tau, tau + factor * (time - tau), time) / scale
    terms = failed * np.log(pace * shape / scale * age ** (shape - 1)) - age**shape
    assert fit.log_likelihood == pytest.approx(count @ terms)


@pytest.mark.parametrize(
    "test",
    [
        {"failures": 1200, "groups": [{"units": 2000, "entry": 2, "schedule": steps(6)}]},
        {
            "groups": [
                {"units": 1000, "stress": "use", "entry": 3, "failures": 600},
                {"units": 1000, "stress": "accelerated", "start": 2, "failures": 700},
            ]
        },
    ],
)
def test_a_count_of_failures_goes_with_an_entry_age_or_a_late_start(test):
    design = {"model": MODEL, "test": test}
    plan = planner.design(design, details=False).given
    study = planner.simulate(design, replicates=3000, seed=1, interval="wald")
    assert plan.failures_use + plan.failures_accelerated == pytest.approx(
        test.get("failures", 1300)
    )
    for name, se in plan.se.items():
        assert math.sqrt(study.parameters[name].variance) == pytest.approx(se, rel=0.06)


def test_a_demonstration_counts_only_the_time_for_which_each_group_is_watched():
    groups = [
        {"units": 40, "stress": "use", "entry": 300},
        {"units": 50, "stress": "use", "start": 400},
    ]
    design = {
        "model": {"family": "weibull", "fixed": {"shape": 2}},
        "test": {"end_time": 1000, "groups": groups},
        "goal": {"criterion": "demonstration", "time": 500, "reliability": 0.98, "confidence": 0.9},
    }
    result = planner.design(design)
    exposure = (40 * (1000**2 - 300**2) + 50 * 600**2) / 500**2
    assert result.given.confidence == pytest.approx(1 - binom.pmf(0, 1, 0.02) ** exposure)
    assert "watched from an age of 300" in str(result) and "put on test at" in str(result)


def test_optimal_removals_are_sized_and_need_no_more_units_than_a_named_pattern():
    def planned(removals):
        test = {"failure_share": 0.7, "removals": removals, "end_time": 30}
        goal = {"criterion": "factor", "precision": 6}
        return planner.design({"model": MODEL, "test": test, "goal": goal}, details=False).optimum

    best = planned("optimal")
    assert best.precision <= 6 and len(best.removals) + sum(best.removals) == best.units
    assert best.units == min(planned(name).units for name in ("first", "last"))


def test_a_robust_plan_can_be_chosen_by_simulation():
    design = {
        "model": {"family": "exponential", "values": {"scale": 10, "factor": 3}},
        "test": {"units": 15, "end_time": 8},
        "goal": {"criterion": "factor", "method": "simulation"},
        "uncertainty": {"factor": [3, 40]},
    }
    local, robust = (
        planner.design(design, overrides={"goal.robust": kind}, details=False)
        for kind in (None, "average")
    )
    assert robust.optimum.tau > local.optimum.tau  # a larger factor needs less time
    assert robust.gain.difference > -3 * robust.gain.se


def test_the_middle_oven_of_a_compromise_stays_midway_when_it_is_rounded():
    changes = {"test.levels": "compromise", "test.stress_resolution": 5}
    low, middle, high = (
        g.stress for g in planner.design(OVEN, overrides=changes).recommended.groups
    )
    midway = 2 / (1 / (low + 273.15) + 1 / (high + 273.15)) - 273.15
    assert middle == 5 * round(midway / 5)


def test_a_total_of_failures_that_rounding_in_each_group_exceeds_is_pointed_out():
    groups = [{"units": 9, "stress": "use"}, {"units": 11, "stress": "accelerated"}]
    test = {"stress": "constant", "groups": groups, "failures": 10, "removals": "last"}
    design = planner.design({"model": MODEL, "test": test}, details=False)
    assert any("11 failures in all, and not 10" in warning for warning in design.warnings)


def test_a_far_better_test_that_is_sized_says_how_many_units_it_needs():
    design = {
        "model": MODEL,
        "test": {"end_time": 8},
        "goal": {"criterion": "factor", "precision": 1.5},
    }
    result = planner.design(design)
    other = planner.design(design, overrides=result.improvement.overrides)
    assert other.recommended.units < result.recommended.units
    assert f"from {other.recommended.units} units" in str(result)


def test_labels_are_compared_by_one_of_several_inspected_modes():
    modes = [
        {"name": "a", "values": {"shape": 2, "scale": 6}},
        {"name": "b", "values": {"shape": 1, "scale": 12}},
    ]
    test = {"stress": "use", "units": 80, "end_time": 8, "inspect_every": 1}
    design = {"model": {"family": "weibull"}, "mode": modes, "test": test}
    lots = [planner.sample(design, seed=seed).data for seed in (1, 2)]
    both = {key: lots[0][key] + lots[1][key] for key in lots[0]}
    both["lot"] = ["x"] * len(lots[0]["count"]) + ["y"] * len(lots[1]["count"])
    options = {"mode_column": "mode", "mode": "a", "interval": "wald"}
    result = planner.fit(both, "weibull", by="lot", **options)
    lives = [planner.fit(lot, "weibull", **options).quantiles[0].estimate for lot in lots]
    assert result.ratios[0].estimate == pytest.approx(max(lives) / min(lives))
    assert "times that of" in str(result)


def logged(stress_at):
    times = np.linspace(0, 1000, 2001)
    points = [
        {"time": t, "stress": s}
        for t, s in zip(times.tolist(), stress_at(times).tolist(), strict=True)
    ]
    groups = [{"units": 40, "schedule": points}, {"units": 20, "stress": 125}]
    return OVEN | {"test": {"end_time": 1000, "groups": groups}}


def test_a_long_log_is_checked_on_fewer_points_only_where_that_keeps_its_figures():
    noise = np.random.default_rng(1).normal(0, 0.5, 2001)
    smooth = planner.design(logged(lambda t: 95 + t / 40 + noise), details=False)
    coarse = for_simulation(smooth.problem, smooth.given.candidate)
    assert len(coarse.schedule.groups) < 110
    times, heat = np.linspace(0, 1000, 2001), 95 + np.linspace(0, 25, 2001) + noise
    factor = np.exp(0.7 / 8.617333e-5 * (1 / 328.15 - 1 / (heat + 273.15)))
    age = np.diff(times) @ (factor[1:] + factor[:-1]) / 2
    [failures] = smooth.problem.expectation(coarse).failures
    assert failures[0] == pytest.approx(-40 * math.expm1(-((age / 30_000) ** 2)), rel=0.01)

    # A mean over these cycles would understate their damage.
    cycled = planner.design(logged(lambda t: 100 + 25 * np.sin(3 * t)), details=False)
    assert for_simulation(cycled.problem, cycled.given.candidate) is cycled.given.candidate


def test_the_middle_group_of_a_compromise_is_raised_to_keep_a_cap_on_risk():
    values = {"shape": 2.27, "slope_heat": 0.345, "slope_volts": 3.59}
    life = {"fraction": 0.9, "time": 600, "stress": {"heat": 125, "volts": 24}}
    design = {
        "model": {"family": "weibull", "values": values, "life": life},
        "stress": {
            "heat": {"law": "arrhenius", "unit": "C", "use": 40, "range": [60, 125]},
            "volts": {"law": "power", "use": 10, "range": [12, 24]},
        },
        "test": {"stress": "constant", "units": 40, "levels": "compromise", "end_time": 600},
        "goal": {"criterion": "quantile", "max_risk": 0.01},
        "prior": {"slope_heat": [0.3, 0.4]},
    }
    result = planner.design(design, details=False)
    assert result.status == "ok" and result.optimum.empty_stage_risk <= 0.01


def test_each_way_to_continue_a_plain_life_test_gives_what_it_promises():
    design = {
        "model": {"family": "weibull", "values": {"shape": 2, "scale": 1000}},
        "test": {"stress": "use", "units": 20, "end_time": 600},
        "goal": {"criterion": "quantile", "precision": 1.4},
    }
    ways = planner.update(design, [200, 250], now=300).ways
    assert {way.kind for way in ways} >= {"longer", "add"}
    for way in ways:
        changed = planner.update(
            design, [200, 250], now=300, overrides=way.overrides, details=False
        )
        assert changed.given.precision == pytest.approx(way.precision, rel=1e-3)
