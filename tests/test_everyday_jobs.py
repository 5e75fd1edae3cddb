"""Suppliers compared, chambers shared, plain life tests, and the user's own plan judged first."""

import math
import tomllib
from itertools import product

import numpy as np
import pytest
from scipy import stats

import planner

LAW = {"law": "arrhenius", "use_stress": 55, "stress_unit": "C"}
SUPPLIERS = {
    "model": {
        "family": "weibull",
        "values": {"shape": 2, "scale": 6e4, "slope_temperature": 0.7, "slope_supplier_B": 0.4},
    },
    "stress": {
        "temperature": {"law": "arrhenius", "unit": "C", "use": 55, "range": [85, 135]},
        "supplier": {"law": "category", "use": "A", "levels": ["A", "B"]},
    },
    "test": {"stress": "constant", "units": 60, "end_time": 1500},
    "lab": {"chambers": 2, "capacity": 40},
    "goal": {"criterion": "quantile"},
}


def two_suppliers(seed=1, units=40):
    random = np.random.default_rng(seed)
    times = np.append(1000 * random.weibull(4, units), 1200 * random.weibull(1, units))
    return {"time": times, "supplier": ["A"] * units + ["<B>"] * units}


def test_each_label_has_the_fit_of_its_own_rows(tmp_path):
    data = two_suppliers()
    result = planner.fit(data, "weibull", by="supplier", time_unit="h", interval="profile")
    alone = planner.fit(data["time"][40:], "weibull")
    assert result.by["<B>"].log_likelihood == pytest.approx(alone.log_likelihood)
    assert repr(result).startswith("Supplier A lasts longer: its B10 is")
    page = planner.write_report(result, tmp_path / "report.html").read_text("utf-8")
    assert "&lt;B&gt;" in page and "<B>" not in page
    assert planner.figures.probability(result).axes[0].get_xlabel() == "Time on test (h)"
    assert "ratios.csv" in [path.name for path in planner.write_tables(result, tmp_path)]


def test_the_ratio_of_exponential_lives_is_near_the_f_interval():
    data = two_suppliers(units=12)
    result = planner.fit(data, "exponential", by="supplier", interval="exact", quantile=0.1)
    [ratio] = result.ratios
    exact = ratio.estimate * stats.f(24, 24).ppf([0.025, 0.975])
    assert [ratio.intervals[0].lower, ratio.intervals[0].upper] == pytest.approx(exact, rel=0.04)
    assert repr(result).startswith("The data do not show which supplier lasts longer")
    assert list(result.tests) == ["same_life"]


def test_a_category_that_hides_two_shapes_points_to_by():
    options = {"stress": "supplier:category:A", "interval": "wald"}
    fit = planner.fit(two_suppliers(), "weibull", **options)
    assert any("add --by supplier" in warning for warning in fit.warnings)
    assert (
        planner.fit(two_suppliers(), "weibull", by="supplier", **options)
        .tests["same_shape"]
        .p_value
        < 1e-6
    )


def test_a_time_unit_is_only_a_label():
    with pytest.raises(planner.InputError, match="only a label"):
        planner.fit({"Time (h)": [1, 2, 3]}, "exponential", time_unit="days")


def test_no_plan_in_two_shared_ovens_beats_the_optimum():
    best = planner.design(SUPPLIERS, details=False).optimum
    assert best.chambers == 2
    for low, mild_a, hot_a in product((98, 103, 108), (10, 17, 30), (1, 10)):
        sizes = {
            (low, "A"): mild_a,
            (low, "B"): 40 - mild_a,
            (135, "A"): hot_a,
            (135, "B"): 20 - hot_a,
        }
        groups = [
            {"units": n, "stress": {"temperature": t, "supplier": s}} for (t, s), n in sizes.items()
        ]
        given = planner.design(SUPPLIERS, overrides={"test.groups": groups}, details=False)
        assert given.given.chambers == 2 and not any("breaks" in w for w in given.warnings)
        assert given.given.criterion > 0.999 * best.criterion


@pytest.mark.parametrize("kind", ["step", "ramp"])
def test_categories_step_or_ramp_together(kind):
    overrides = {"test.stress": kind, "lab": {"chambers": 1}}
    design = planner.design(SUPPLIERS, overrides=overrides, details=False)
    first, second = design.optimum.groups
    course = [
        [(p.time, p.stress["temperature"]) for p in group.schedule] for group in (first, second)
    ]
    assert course[0] == course[1] and design.optimum.chambers == 1
    assert (first.stress["supplier"], second.stress["supplier"], first.units + second.units) == (
        "A",
        "B",
        60,
    )
    assert "Load the chamber with" in repr(design)


def test_a_one_sided_exponential_life_test_by_hand():
    model = {"family": "exponential", "values": {"scale": 1000}}
    goal = {"criterion": "quantile", "precision": 1.3, "confidence": 0.9, "one_sided": True}
    design = planner.design(
        {"model": model, "test": {"stress": "use", "end_time": 500}, "goal": goal}
    )
    failures = (stats.norm.ppf(0.9) / math.log(1.3)) ** 2
    assert design.optimum.units == math.ceil(failures / -math.expm1(-0.5))
    assert "90% lower bound" in repr(design) and "factor" not in design.values


def test_an_exponential_mean_life_is_demonstrated_by_the_binomial_rule(tmp_path):
    goal = {"criterion": "demonstration", "mean": 5000, "confidence": 0.9}
    model = {"family": "exponential", "values": {"scale": 60_000}}
    result = planner.design({"model": model, "test": {"end_time": 500}, "goal": goal})
    assert result.optimum.units == math.ceil(math.log(10) * 5000 / 500)
    assert result.optimum.mean == pytest.approx(result.optimum.units * 500 / math.log(10))
    assert "the mean life at use is at least 5000" in repr(result)
    assert planner.figures.passing(result).axes[0].get_xlabel() == "True mean life"


def test_the_verdict_on_your_own_plan_comes_first():
    source = tomllib.loads(planner.init("oven"))
    groups = [{"units": 30, "stress": 60}, {"units": 30, "stress": 125}]
    design = planner.design(source, overrides={"test.groups": groups})
    assert (design.given_verdict, design.verdict) == ("futile", "sound")
    assert repr(design).startswith("Futile: do not run your plan.")
    assert "is an improvement" in repr(design)


@pytest.mark.parametrize("kind", ["constant", "step"])
def test_thermal_cycling_keeps_the_cold_end(kind):
    source = tomllib.loads(planner.init("thermal-cycling"))
    design = planner.design(
        source,
        overrides={
            "test.stress": kind,
            "lab.linear": {"terms": {"peak": 1, "swing": -1}, "at_least": -17},
        },
    )
    stages = design.recommended.groups or design.recommended.steps
    coldest = min(each.stress["peak"] - each.stress["swing"] for each in stages)
    assert -17 <= coldest <= -15
    assert not any("negative" in warning for warning in design.warnings)
    assert "frequency 24 /day, peak 125 °C" in repr(design)
