"""Plans over several stresses, ramps and a lab's limits."""

import math
import tomllib
from itertools import combinations

import numpy as np
import pytest
from places import reference

import planner
from planner.planning.lab import Chamber, Lab
from planner.planning.regional.best import efficiency_bound
from validation import campaigns, rivals
from validation import plans as study

EXAMPLE = tomllib.loads(planner.init("temperature-humidity"))
FREE = {key: value for key, value in EXAMPLE.items() if key != "lab"}
CASES = {case["name"]: case.get("design") for case in reference("commands")}
RAMP = CASES["a ramp"]


def best(design=FREE, **keys):
    overrides = {key.replace("__", "."): value for key, value in keys.items()}
    return planner.design(design, overrides=overrides, details=False)


def conditions(plan):
    return np.array([list(group.stress.values()) for group in plan.groups])


def test_meeker_and_escobars_split_plan():
    plan = best(CASES["Meeker and Escobar's split plan"]).optimum
    by_voltage = sorted(plan.groups, key=lambda group: group.stress["voltage"])
    assert [group.units for group in by_voltage] == pytest.approx([62, 42, 66], abs=1)
    found = sorted(conditions(plan).round().tolist())
    assert found == [[124, 260], [159, 120], [200, 260]]
    assert math.sqrt(plan.criterion) == pytest.approx(0.3670, abs=1e-4)


def test_with_no_censoring_the_gav_is_least_for_the_full_factorial():
    keys = {"test__end_time": None, "goal__criterion": "gav", "goal__quantile": None}
    keys |= {"model__interactions": [["temperature", "humidity"]]}
    plan = best(**keys, model__values__slope_temperature_humidity=0).optimum
    assert sorted(conditions(plan).tolist()) == [[60, 50], [60, 95], [130, 50], [130, 95]]
    assert [group.share for group in plan.groups] == pytest.approx([0.25] * 4, abs=1e-4)


@pytest.mark.parametrize("seed", range(18))
def test_no_random_plan_beats_the_optimum_and_each_unlimited_one_is_proven(seed):
    found = study.examine(seed, rounds=25)
    assert found.beaten_by < 1e-4
    assert found.bound >= 0.999 or found.kind != "unlimited"


def test_the_bound_on_a_poor_plan_is_below_its_true_efficiency():
    groups = [
        {"units": n, "stress": {"temperature": t, "humidity": h}}
        for n, t, h in ((30, 90, 95), (30, 110, 50), (40, 130, 95))
    ]
    result = best(test__groups=groups)
    assert (
        0.1
        < efficiency_bound(result.problem, result.given.candidate)
        < result.given.efficiency
        < 0.9
    )


def test_with_every_slope_known_one_group_is_enough():
    plan = best(model__fixed={"slope_temperature": 0.8, "slope_humidity": 2.7}).optimum
    assert [group.units for group in plan.groups] == [100]


def test_a_lab_that_binds_nothing_gives_the_plan_of_the_one_stress_search():
    constant = {"test__stress": "constant"}
    scanned, searched = best(RAMP, **constant), best(RAMP, **constant, lab__chambers=3)
    assert searched.optimum.criterion == pytest.approx(scanned.optimum.criterion, rel=1e-6)
    assert searched.optimum.low_stress == pytest.approx(scanned.optimum.low_stress, abs=0.05)


@pytest.mark.parametrize("design", [FREE, RAMP], ids=["two stresses", "ramp"])
def test_simulation_confirms_the_promised_variance(design):
    keys = {"test.units": 20_000}
    promised = planner.design(design, overrides=keys, details=False).optimum
    count = 1200 if design is FREE else 300
    run = planner.simulate(design, overrides=keys, replicates=count, seed=1, interval=())
    for name, se in promised.se.items():
        if name != "scale":
            ratio = run.parameters[name].variance / se**2
            assert ratio == pytest.approx(1, abs=3.3 * math.sqrt(2 / count))
    life = run.quantities["B10"]
    spread = math.log(life.percentile_95 / life.percentile_5) / (2 * 1.645)
    assert spread == pytest.approx(math.sqrt(promised.criterion), rel=3.3 * 0.9 / math.sqrt(count))


@pytest.fixture(scope="module")
def example():
    return planner.design(EXAMPLE)


def test_the_example_keeps_every_limit_and_says_what_they_cost(example):
    assert example.verdict == "sound"
    for plan in (example.optimum, example.recommended):
        assert len(plan.groups) <= 3 and all(10 <= group.units <= 50 for group in plan.groups)
        assert not (conditions(plan) > (110, 85)).all(axis=1).any()
    assert not (conditions(example.recommended) % 5).any()
    ratio = best().optimum.criterion / example.optimum.criterion
    assert example.proof.limits_efficiency == pytest.approx(ratio) and ratio < 0.95
    assert example.proof.efficiency_bound > 0.999
    assert "The price of the lab's limits is" in str(example)


def test_a_window_ends_where_the_efficiency_is_95_percent(example):
    window, groups = example.optimum.windows[0], example.optimum.groups
    parts = [window.low, *(g.share * (1 - window.low) / (1 - groups[0].share) for g in groups[1:])]
    own = [
        {"units": round(1e6 * p), "stress": g.stress} for p, g in zip(parts, groups, strict=True)
    ]
    given = best(test__groups=own, test__units=None).given
    assert example.optimum.criterion * 100 / (given.criterion * given.units) == pytest.approx(
        0.95, abs=1e-3
    )


def test_the_figures_show_the_plan(example):
    marks = planner.figures.plane(example).axes[0].lines[-1]
    assert sorted(np.c_[marks.get_data()].tolist()) == sorted(
        conditions(example.recommended).tolist()
    )
    heights = planner.figures.derivative(example).axes[0].lines[0].get_ydata()
    assert 0.97 < max(heights) < 1.001
    assert "group 1's share" in planner.figures.criterion(example, stage=1).axes[0].get_title(
        "left"
    )
    with pytest.raises(planner.InputError, match="stage must be one of 1, 2, 3"):
        planner.figures.risk(example, stage=4)


def test_one_table_holds_each_kind_with_its_chambers():
    keys = {"test.stress": "constant", "lab.chambers": 3, "lab.capacity": 45}
    result = planner.design(RAMP, overrides=keys)
    kinds = {each.kind: each for each in result.kinds}
    assert [each.chambers for each in kinds.values()] == [2, 2, 2]
    assert kinds["ramp"].plan.criterion == pytest.approx(7.14268147, rel=1e-4)
    assert kinds["ramp"].plan.efficiency == pytest.approx(
        result.optimum.criterion / 7.14268147, rel=1e-4
    )
    assert "Ramp stress" in result.render("details")


def test_the_harshest_group_gets_the_chamber_that_is_free_for_least_long():
    result = best(lab__chambers=[{}, {}, {"end_time": 200}])
    assert [group.end_time for group in result.optimum.groups] == [None, None, 200]
    assert planner.sample(FREE, overrides={"lab.chambers": [{}, {}, {"end_time": 200}]}).data


def test_a_small_capacity_runs_one_condition_in_two_chambers():
    plan = best(RAMP, test__stress="constant", lab__chambers=3, lab__capacity=22).optimum
    assert max(group.units for group in plan.groups) <= 22
    assert plan.groups[0].stress == pytest.approx(plan.groups[1].stress, abs=0.1)


@pytest.mark.parametrize("kind", ["constant", "step"])
def test_each_group_or_step_has_the_failures_asked_for(kind):
    plan = best(test__stress=kind, lab__min_failures=25).optimum
    assert min(each.failures for each in plan.groups or plan.steps) == pytest.approx(25, abs=0.5)
    assert min(each.failures for each in plan.groups or plan.steps) >= 25 - 1e-6


def test_a_cap_on_risk_binds():
    loose, capped = (best(test__units=12, **cap).optimum for cap in ({}, {"goal__max_risk": 0.002}))
    assert capped.empty_stage_risk <= 0.002 < loose.empty_stage_risk


def test_a_ramp_keeps_to_its_rate():
    [free], [slow] = (best(RAMP, **keys).optimum.ramps for keys in ({}, {"lab__max_rate": 0.05}))
    assert free.rate > 0.1 and slow.rate == pytest.approx(0.05)


def test_a_compromise_can_test_the_law():
    keys = {"test.levels": "compromise", "test.units": 400}
    plan = planner.design(FREE, overrides=keys, details=False).optimum
    assert len(plan.groups) == 4 and 80 in [group.units for group in plan.groups]
    drawn = planner.sample(FREE, overrides=keys, seed=1)
    assert "law" in planner.fit(drawn.data, **drawn.fit_options).tests


def test_a_compromise_with_no_level_to_spare_says_so():
    levels = {"stress.temperature.levels": [85, 130], "stress.humidity.levels": [60, 85]}
    keys = {
        f"stress.{n}.{k}": None for n in FREE["stress"] for k in ("range", "resolution")
    } | levels
    keys |= {
        "model.interactions": [[*FREE["stress"]]],
        "model.values.slope_temperature_humidity": 0,
    }
    result = planner.design(FREE, overrides=keys | {"test.levels": "compromise"}, details=False)
    assert any("too few stress levels" in warning for warning in result.warnings)


def test_fixed_levels_and_a_category_match_an_exhaustive_search():
    design = FREE | {"stress": {
        "temperature": {"law": "arrhenius", "unit": "C", "use": 30, "levels": [85, 110, 130]},
        "humidity": {"law": "category", "use": "dry", "levels": ["dry", "wet"]},
    }}  # fmt: skip
    design["model"] = FREE["model"] | {
        "values": {"shape": 2, "slope_temperature": 0.8, "slope_humidity_wet": 1}
    }
    keys = {"goal__criterion": "gav", "goal__quantile": None, "test__units": 30}
    cells = [{"temperature": t, "humidity": h} for t in (85, 110, 130) for h in ("dry", "wet")]
    others = (
        best(
            design, **keys, test__groups=[{"units": 10, "stress": cell} for cell in three]
        ).given.gav
        for three in combinations(cells, 3)
    )
    found = best(design, **keys, lab__chambers=3, lab__capacity=10).optimum
    assert found.gav == pytest.approx(min(others))


@pytest.mark.parametrize("robust", ["average", "worst-case"])
def test_a_robust_plan_beats_the_local_one_on_its_own_terms(robust):
    keys = {
        "goal.robust": robust,
        "uncertainty.slope_temperature": [0.6, 0.9],
        "uncertainty.draws": 10,
    }
    result = planner.design(FREE, overrides=keys)
    figure = "mean_efficiency" if robust == "average" else "lowest_efficiency"
    assert (
        getattr(result.optimum.robustness, figure) > getattr(result.local.robustness, figure) + 0.02
    )
    assert result.proof.efficiency_bound > 0.99


@pytest.mark.parametrize("key", ["units", "end_time"])
def test_sizing_finds_the_least_that_reaches_the_precision(key):
    plan = best(goal__precision=1.8, **{f"test__{key}": None}).optimum
    less = plan.units - 1 if key == "units" else 0.99 * plan.end_time
    assert plan.precision <= 1.8 + 1e-9 < best(**{f"test__{key}": less}).optimum.precision


def test_a_weak_design_has_remedies_that_are_sound():
    keys = {"test.units": 12, "test.end_time": 20}
    result = planner.design(FREE, overrides=keys)
    assert result.verdict != "sound" and result.remedies
    assert planner.design(FREE, overrides=keys | result.remedies[0].overrides).verdict == "sound"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"lab__chambers": 2}, "lab.chambers has 2, too few for the 3 conditions"),
        ({"lab__chambers": 3, "lab__capacity": 30}, "capacity of lab.chambers is 90"),
        ({"lab__min_units": 40}, "lab.min_units in each of"),
        ({"lab__min_failures": 40}, "lab.min_failures in each of"),
        ({"lab__capacity": 40}, "give lab.chambers too"),
        ({"lab__forbidden": {"temperature": 50}}, "lab.forbidden leaves no condition"),
        ({"lab__forbidden": {"temp": 50}}, "unknown stress in lab.forbidden"),
        ({"lab__chambers": [{"hours": 50}]}, "unknown key"),
        ({"lab__max_rate": 1}, "must name its stress"),
        (
            {"test__failures": 30, "lab__chambers": [{"end_time": 100}, {}, {}]},
            "all free until the end",
        ),
        ({"stress__humidity": {"law": "power", "use": 50}}, "give stress.humidity a range"),
    ],
)
def test_limits_that_contradict_each_other_are_named(keys, words):
    with pytest.raises(planner.InputError, match=words):
        best(**keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"lab__min_failures": 20, "test__end_time": 10}, "lab.min_failures"),
        ({"lab__forbidden": {"humidity": 50}}, "lab.forbidden"),
        (
            {"lab__chambers": 3, "lab__capacity": 10, "goal__precision": 1.2, "test__units": None},
            "capacity of lab.chambers",
        ),
    ],
)
def test_limits_out_of_reach_give_no_plan(keys, words):
    result = best(**keys)
    assert result.status == "infeasible" and words in result.message


def test_your_own_plan_is_held_to_the_limits():
    groups = [
        {"units": n, "stress": {"temperature": t, "humidity": h}}
        for n, t, h in ((60, 90, 95), (20, 110, 50), (20, 130, 95))
    ]
    warnings = " ".join(best(EXAMPLE, test__groups=groups).warnings)
    assert "breaks lab.chambers and lab.forbidden" in warnings


def test_groups_are_matched_to_chambers():
    lab = Lab((Chamber(50, 500), Chamber(30, 1000), Chamber(60, 1000)))
    assert lab.holds([45, 55, 30], [500, 1000, 900])
    assert not lab.holds([45, 55, 30], [600, 1000, 900])


def test_a_cap_on_risk_does_not_stop_a_step_search_short():
    design = campaigns.drafted(425).design
    design["goal"] = {k: v for k, v in design["goal"].items() if k != "robust"} | {"max_risk": 0.03}
    design.pop("uncertainty", None)
    capped = planner.design(design, details=False).problem
    stricter = planner.design(design, overrides={"goal.max_risk": 0.02}, details=False).problem
    assert capped.risk(capped.best)[0] <= 0.03
    assert capped.loss(capped.best) <= capped.loss(stricter.best)
    assert capped.loss(capped.best) <= capped.loss(rivals.best_at_random(capped, 1)) + 0.01


def test_a_group_that_the_lab_makes_too_large_moves_beside_another():
    assert study.examine(418, rounds=60).beaten_by < 0.01


@pytest.mark.parametrize(
    "seed", [120, 557, 723, 881], ids=["limit", "delaying", "units", "one unit"]
)
def test_no_random_plan_beats_one_that_counts_failures(seed):
    problem = planner.design(campaigns.drafted(seed).design, details=False).problem
    assert problem.loss(problem.best) <= problem.loss(rivals.best_at_random(problem, seed)) + 0.002


def test_a_compromise_that_stops_together_keeps_its_middle_group_between_the_others():
    problem = planner.design(campaigns.drafted(87).design, details=False).problem
    places = problem.region.places(problem.best.stresses[0])
    from_the_others = np.abs(places - (places.sum(axis=0) - places) / (len(places) - 1))
    assert from_the_others.max(axis=1).min() < 0.05
