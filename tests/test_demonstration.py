"""Demonstration plans, against published answers, closed forms and plain simulation."""

import csv
import math
import tomllib

import numpy as np
import pytest
from places import shared
from scipy import integrate, stats

import planner
from planner.report.destinations import is_table

K = 8.617333262e-5
MODEL = {
    "family": "weibull",
    "law": "arrhenius",
    "use_stress": 55,
    "stress_unit": "C",
    "fixed": {"shape": 2, "slope": 0.7},
    "life": {"fraction": 0.002, "time": 87600},
}
GOAL = {"criterion": "demonstration", "reliability": 0.99, "time": 87600, "confidence": 0.9}
DESIGN = {"model": MODEL, "test": {"end_time": 1000, "high_stress": 125}, "goal": GOAL}


def factor(celsius, energy=0.7):
    return math.exp(energy / K * (1 / 328.15 - 1 / (celsius + 273.15)))


def failing(field_time, reliability=0.99, shape=2):
    return 1 - reliability ** ((field_time / 87600) ** shape)


def changed(**keys):
    return planner.design(DESIGN, overrides={k.replace("__", "."): v for k, v in keys.items()})


def test_reliasofts_example_needs_86_units():
    goal = GOAL | {"reliability": 0.9, "time": 100, "confidence": 0.95}
    model = {"family": "weibull", "fixed": {"shape": 1.5}}
    result = planner.design({"model": model, "test": {"end_time": 48}, "goal": goal})
    assert result.optimum.units == 86
    assert result.borderline["scale"] == pytest.approx(448.3, abs=0.05)
    assert result.verdict is None and "pass_probability" not in result.to_dict()["optimum"]
    assert str(result).startswith("Test 86 units at use")


@pytest.mark.parametrize("allowed", [0, 1, 4])
def test_the_size_is_the_least_that_a_borderline_product_rarely_passes(allowed):
    plan = changed(goal__allowed_failures=allowed).optimum
    p = failing(1000 * factor(125))
    assert stats.binom.cdf(allowed, plan.units, p) <= 0.1
    assert stats.binom.cdf(allowed, plan.units - 1, p) > 0.1
    truth = failing(1000 * factor(125), 0.998)
    assert plan.pass_probability == pytest.approx(stats.binom.cdf(allowed, plan.units, truth))
    assert plan.field_time == pytest.approx(1000 * factor(125))
    assert plan.covering_time == pytest.approx(87600 / factor(125))


def test_a_failure_rate_takes_the_chi_squared_exposure():
    model = MODEL | {"family": "exponential", "fixed": {"slope": 0.7}}
    goal = {"criterion": "demonstration", "failure_rate": 50, "time": 87600, "confidence": 0.6}
    test = {"units": 231, "high_stress": 125, "time_resolution": 24}
    result = planner.design({"model": model, "test": test, "goal": goal, "time_unit": "h"})
    hours = stats.chi2.ppf(0.6, 2) / 2 / 50e-9 / 231 / factor(125)
    assert result.optimum.end_time == pytest.approx(hours, rel=1e-9)
    assert result.recommended.end_time == 24 * math.ceil(hours / 24)
    assert "at most 50 FIT" in str(result)


def test_a_test_that_passes_gives_the_claim_back_as_its_exact_bound():
    plan = changed(test__end_time=None, test__units=60).optimum
    data = {"time": [plan.end_time], "status": [0], "count": [60], "stress": [125]}
    law = {key: MODEL[key] for key in ("law", "use_stress", "stress_unit", "fixed")}
    fit = planner.fit(data, "weibull", **law, one_sided=True, confidence=0.9, reliability_at=87600)
    assert fit.reliability[0].intervals[0].lower == pytest.approx(0.99, abs=1e-9)


def test_groups_with_a_ramp_and_a_mission_pass_as_often_as_in_simulation():
    ramp = [{"time": 0, "stress": 85}, {"time": 800, "stress": 140}]
    groups = [{"units": 20, "schedule": ramp}, {"units": 40, "stress": 125, "end_time": 2500}]
    mission = [{"share": 0.8, "stress": 40}, {"share": 0.2, "stress": 80}]
    design = DESIGN | {"test": {"groups": groups}, "mission": mission}
    plan = planner.design(design, overrides={"goal.allowed_failures": 2}).optimum
    field = 0.8 * factor(40) + 0.2 * factor(80)
    heat = integrate.quad(
        lambda t: factor(min(85 + 55 * t / 800, 140)), 0, plan.end_time, points=[800]
    )[0]
    times = np.array([heat, 2500 * factor(125)]) / field
    assert [group.field_time for group in plan.groups] == pytest.approx(times, rel=1e-7)
    scale = 87600 / math.sqrt(-math.log(0.99))
    lives = scale * np.random.default_rng(1).weibull(2, (100_000, 60))
    passed = (lives < np.repeat(times, [20, 40])).sum(axis=1) <= 2
    assert passed.mean() == pytest.approx(0.1, abs=0.003)


def test_groups_without_units_are_of_one_size():
    result = changed(test__high_stress=None, test__groups=[{"stress": 125}, {"stress": 140}])
    each = sum(-math.log1p(-failing(1000 * factor(s))) for s in (125, 140))
    assert [g.units for g in result.optimum.groups] == [math.ceil(math.log(10) / each)] * 2


def test_the_confidence_left_is_that_of_the_same_test_under_the_other_value():
    result = changed(uncertainty__slope=[0.6, 0.75])
    left = {(row.parameter, row.value): row.confidence for row in result.sensitivity}
    assert left["slope", 0.6] == pytest.approx(1 - (1 - failing(1000 * factor(125, 0.6))) ** 292)
    assert left["shape", 2.5] == pytest.approx(
        1 - (1 - failing(1000 * factor(125), shape=2.5)) ** 292
    )


def test_every_size_in_the_trade_shows_the_claim_and_no_smaller_one_does():
    trade = changed().trade
    assert len(trade) == 16
    for each in trade:
        p = failing(each.end_time * factor(125))
        sizes = stats.binom.cdf(each.allowed_failures, [each.units, each.units - 1], p)
        assert sizes[0] <= 0.1 < sizes[1]


def test_a_given_test_that_is_too_small_says_so_first():
    result = changed(test__units=77)
    assert result.given.confidence == pytest.approx(1 - (1 - failing(1000 * factor(125))) ** 77)
    assert (result.verdict, result.optimum.units) == ("weak", 292)
    assert str(result).startswith("Weak: your 77 units would show the claim with only 45.5%")


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"test.units": 77},
        {"test.units": 77, "test.end_time": None},
        {"test.units": 4000},
        {"test.high_stress": 398},
    ],
)
def test_a_demonstration_that_is_not_sound_has_a_remedy_that_is_sound(keys):
    result = planner.design(DESIGN, overrides=keys)
    assert result.verdict != "sound" and result.remedies
    for remedy in result.remedies:
        assert planner.design(DESIGN, overrides=keys | remedy.overrides).verdict == "sound"


def test_a_product_that_misses_the_claim_is_futile():
    result = changed(model__life={"fraction": 0.02, "time": 87600})
    assert (result.verdict, result.remedies) == ("futile", ())
    assert "does not meet the claim" in str(result).splitlines()[0]


@pytest.mark.parametrize(
    "design",
    [
        {
            "model": {k: v for k, v in MODEL.items() if k != "fixed"}
            | {"values": MODEL["fixed"], "life": {"fraction": 0.0005, "time": 87600}},
            "test": {"stress": "constant", "units": 77, "end_time": 1000, "high_stress": 125},
            "goal": {"criterion": "reliability", "time": 87600},
        },
        {
            "model": {"family": "lognormal", "values": {"sigma": 1, "mu": 11.5, "factor": 5}},
            "test": {"units": 40, "end_time": 1000, "tau": 500, "inspect_every": 250},
        },
    ],
)
def test_a_futile_design_offers_a_demonstration_of_no_greater_size(design):
    result = planner.design(design)
    assert result.verdict == "futile" and "Instead, demonstrate" in str(result)
    offered = planner.design(design, overrides=result.remedies[-1].overrides)
    assert (offered.verdict, offered.goal.criterion) == ("sound", "demonstration")
    assert offered.recommended.units == design["test"]["units"]
    assert offered.recommended.end_time <= 1000


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"model.fixed.shape": None}, "put shape in model.fixed"),
        ({"model.fixed.scale": 5.0}, "cannot be fixed"),
        ({"goal.failure_rate": 5}, "either goal.reliability or goal.failure_rate"),
        ({"goal.time": None}, "needs its claim"),
        ({"goal.precision": 2}, "goal.precision does not go with a demonstration"),
        ({"test.failures": 2}, "test.failures does not go with a demonstration"),
        ({"test.stress": "step"}, "as a schedule in test.groups"),
        ({"test.end_time": None}, "give test.units or test.end_time"),
        ({"test.high_stress": None}, "at what stress"),
        ({"uncertainty.families": ["lognormal"]}, "uncertainty.families does not go"),
        ({"goal.criterion": "quantile"}, 'goal.reliability is for goal.criterion = "demon'),
    ],
)
def test_what_does_not_belong_is_refused_by_name(keys, words):
    with pytest.raises(planner.InputError, match=words):
        planner.design(DESIGN, overrides=keys)


@pytest.mark.parametrize(
    "keys",
    [{"test.end_time": 1e-6}, {"test.end_time": None, "test.units": 2, "goal.allowed_failures": 2}],
)
def test_a_claim_out_of_reach_has_no_plan(keys):
    result = planner.design(DESIGN, overrides=keys)
    assert (result.status, result.optimum) == ("infeasible", None)
    assert str(result).startswith("No plan.")


def test_one_end_time_does_not_go_with_groups_that_each_have_their_own():
    groups = [{"units": 9, "stress": 125, "end_time": 500}]
    with pytest.raises(planner.InputError, match=r"leave out test\.end_time"):
        changed(test__high_stress=None, test__groups=groups)


def test_it_is_swept_but_not_simulated(tmp_path):
    sweep = planner.sweep(DESIGN, {"goal.allowed_failures": [0, 2]}, verdicts=True)
    assert [(r["units"], r["verdict"]) for r in sweep.rows] == [(292, "weak"), (676, "sound")]
    assert "Chance of passing" in str(sweep)
    assert planner.write_figures(sweep, tmp_path) and planner.write_tables(sweep, tmp_path)
    for command in (planner.simulate, planner.sample):
        with pytest.raises(planner.InputError, match="demonstration is not simulated"):
            command(DESIGN)


def test_the_starting_file_is_sound_and_has_a_report(tmp_path):
    result = planner.design(tomllib.loads(planner.init("demonstration")))
    assert result.verdict == "sound" and len(str(result).splitlines()) <= 30
    assert "The chance of passing" in planner.write_report(result, tmp_path / "r.html").read_text()
    tables = planner.write_tables(result, tmp_path)
    assert len(tables) == 4 and all(is_table(path, tmp_path, "csv") for path in tables)
    x, y = planner.figures.passing(result).axes[0].lines[0].get_data()
    field = 2000 * factor(125)
    assert y == pytest.approx([stats.binom.cdf(1, 124, failing(field, r)) for r in x])


@pytest.mark.parametrize("index", range(17))
def test_aec_durations(index):
    row = list(csv.DictReader(shared("aec-mission-profiles.csv").read_text().splitlines()))[index]
    stresses, fixed, condition = {}, {}, {}
    for name, law, slope in (("c", "arrhenius", "ea"), ("rh", "power", "exponent")):
        name = "swing" if name == "rh" and row["use_swing"] else name
        if row[f"use_{name}"]:
            stresses[name] = {"law": law, "use": float(row[f"use_{name}"])}
            stresses[name] |= {"unit": "C"} if name == "c" else {}
            fixed[f"slope_{name}"], condition[name] = float(row[slope]), float(row[f"test_{name}"])
    design = {
        "model": {"family": "exponential", "fixed": fixed},
        "stress": stresses,
        "test": {"groups": [{"units": 231, "stress": condition}]},
        "goal": GOAL | {"time": float(row["use_duration"])},
    }
    published = float(row["published_test_duration"])
    assert planner.design(design).optimum.covering_time == pytest.approx(published, abs=1.3)
