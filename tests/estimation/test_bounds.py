"""One-sided, exact and calibrated bounds, and the cautions that go with them."""

import math

import numpy as np
import pytest
from places import ROOT
from scipy import stats

import planner
from validation import bounds

LAW = {"law": "arrhenius", "use_stress": 55, "stress_unit": "C"}
NONE_FAILED = {"time (h)": [1000], "status": [0], "count": [231], "stress": [125]}


def ovens(units=(17, 9, 4), seed=3):
    stress = np.repeat([85.0, 105, 125], units)
    scale = 20000 * np.exp(0.7 * 11604.5 * (1 / (stress + 273.15) - 1 / 328.15))
    life = scale * np.random.default_rng(seed).weibull(2, len(stress))
    return {"time": np.minimum(life, 1000), "status": (life < 1000) * 1, "stress": stress}


def ends(estimate):
    return [(each.lower, each.upper) for each in estimate.intervals]


def test_a_one_sided_bound_is_the_end_of_the_wider_interval_by_every_method():
    methods = ["profile", "wald", "log-wald", "bootstrap", "calibrated"]
    asked = {"interval": methods, "resamples": 199, "seed": 2, "reliability_at": 3000} | LAW
    one = planner.fit(ovens(), "weibull", one_sided=True, confidence=0.95, **asked)
    two = planner.fit(ovens(), "weibull", confidence=0.9, **asked)
    for pick in (
        lambda fit: fit.parameters["slope"],
        lambda fit: fit.quantiles[0],
        lambda fit: fit.reliability[0],
        lambda fit: fit.stages[0].factor,
    ):
        np.testing.assert_allclose(ends(pick(one)), ends(pick(two)), rtol=1e-6)
        assert {(i.confidence, i.one_sided) for i in pick(one).intervals} == {(0.95, True)}


def test_the_failure_rate_is_the_cumulative_hazard_over_the_time():
    fit = planner.fit(ovens(), "weibull", reliability_at=3000, failure_rate_over=3000, **LAW)
    [rate], [reliability] = fit.failure_rate, fit.reliability
    assert rate.estimate == pytest.approx(-1e9 * math.log(reliability.estimate) / 3000)
    assert ends(rate)[0][1] == pytest.approx(-1e9 * math.log(ends(reliability)[0][0]) / 3000)


def test_the_published_bound_on_a_mean_from_a_test_stopped_by_time():
    data = {"time": [100, 200, 300, 400, 500, 500, 1000], "status": [1] * 6 + [0]}
    data["count"] = [1] * 6 + [8]
    fit = planner.fit(data, "exponential", interval="exact", one_sided=True, confidence=0.8)
    assert ends(fit.parameters["scale"])[0][0] == pytest.approx(1101.8816, abs=1e-4)


def test_a_test_stopped_at_a_failure_has_two_degrees_of_freedom_fewer():
    times = np.array([3.0, 5, 8, 9, 9, 9])
    data = {"time": times, "status": [1, 1, 1, 1, 0, 0]}
    fit = planner.fit(data, "weibull", fixed={"shape": 2}, interval="exact", failures=4)
    expected = np.sqrt(2 * (times**2).sum() / stats.chi2.ppf([0.975, 0.025], 8))
    assert ends(fit.parameters["scale"])[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("family", "fixed", "words"),
    [("weibull", {"slope": 0.7}, "fix shape"), ("lognormal", {"slope": 0.7, "sigma": 1}, "lognor")],
)
def test_exact_is_refused_where_there_is_no_exact_bound(family, fixed, words):
    with pytest.raises(planner.InputError, match=words):
        planner.fit(ovens(), family, fixed=fixed, interval="exact", **LAW)


def test_exact_bounds_from_read_outs_take_each_failure_at_its_worst():
    data = {"Hours": [168, 500, 1000], "SS": [77, 77, 77], "Rejects": [0, 0, 1]}
    fit = planner.fit(data, "exponential", interval="exact", one_sided=True, confidence=0.6)
    expected = 2 * 76_500 / stats.chi2.ppf(0.6, 4), 2 * 77_000 / stats.chi2.ppf(0.4, 2)
    assert ends(fit.parameters["scale"])[0] == pytest.approx(expected)


def test_no_failures_lead_with_what_was_shown_whatever_method_was_asked():
    asked = {"fixed": {"slope": 0.7}, "confidence": 0.6, "failure_rate_over": 87600} | LAW
    fit = planner.fit(NONE_FAILED, "exponential", one_sided=True, **asked)
    assert fit.failure_rate[0].intervals[0].method == "exact"
    assert str(fit).startswith("No failures in 231 units.")
    assert "at most 51.1 FIT, with 60% confidence" in str(fit).splitlines()[0]


def test_no_failures_with_a_free_shape_say_what_must_be_assumed():
    fit = planner.fit(NONE_FAILED, "weibull", **LAW)
    assert "--fix shape=VALUE --fix slope=VALUE" in str(fit)
    assert f"{math.floor(1e4 * 0.05 ** (1 / 231)) / 100}% survive" in str(fit)
    assert ends(fit.quantiles[0]) == [(None, None)]


def test_a_calibrated_bound_is_the_exact_one_where_that_is_known():
    """For a complete lognormal sample, Student's t bounds the median and chi-squared the sigma."""
    logs = np.random.default_rng(5).normal(3, 0.6, 6)
    fit = planner.fit(
        {"time": np.exp(logs)}, "lognormal", interval="calibrated", confidence=0.9, resamples=20_000
    )
    reach = stats.t.ppf(0.95, 5) * stats.sem(logs)
    assert np.log(ends(fit.quantiles[1])[0]) - logs.mean() == pytest.approx(
        [-reach, reach], rel=0.03
    )
    sigmas = logs.std(ddof=1) * np.sqrt(5 / stats.chi2.ppf([0.95, 0.05], 5))
    assert ends(fit.parameters["sigma"])[0] == pytest.approx(sigmas, rel=0.03)


@pytest.mark.parametrize("family", ["exponential", "lognormal"])
def test_with_only_the_scale_free_one_failure_gives_the_binomial_bound(family):
    """One inspection, so the count is all that there is: Clopper and Pearson's limits."""
    data = {"time_lower": [0, 1000], "time_upper": [1000, np.inf], "count": [1, 123]}
    fixed = {"sigma": 0.8} if family == "lognormal" else {}
    asked = {"one_sided": True, "confidence": 0.9, "reliability_at": 1000, "resamples": 20_000}
    [bounds] = ends(planner.fit(data, family, fixed=fixed, **asked).calibrated.reliability[0])
    expected = stats.beta.ppf(0.9, 2, 123), stats.beta.ppf(0.1, 1, 124)
    assert 1 - np.array(bounds) == pytest.approx(expected, rel=0.06)


def test_with_one_failure_and_a_free_shape_the_bound_is_no_kinder_than_the_profile():
    data = {"time": [1, 369], "status": [1, 0], "count": [1, 59]}
    fit = planner.fit(data, "weibull", one_sided=True, confidence=0.9)
    assert (ends(fit.calibrated.quantiles[0])[0][0] or 0) <= ends(fit.quantiles[0])[0][0]


def test_a_small_test_leads_with_calibrated_bounds_and_keeps_its_json():
    fit, asked = (
        planner.fit(ovens(), "weibull", **LAW, **m) for m in ({}, {"interval": "profile"})
    )
    assert "calibrated interval" in str(fit).splitlines()[0]
    assert fit.to_dict()["quantiles"] == asked.to_dict()["quantiles"]
    assert asked.calibrated is None and "calibrated" not in str(asked)
    direct = planner.fit(ovens(), "weibull", interval="calibrated", **LAW)
    assert fit.calibrated.quantiles == direct.quantiles
    assert planner.fit(ovens((40, 40, 40)), "weibull", **LAW).calibrated is None


def test_calibrated_bounds_miss_less_than_the_profile_in_a_small_test():
    agreement = bounds.Counter()
    cells = bounds.row("weibull", "constant", 12, 400, agreement).replace("*", "").split("|")
    profile, calibrated = (float(cell.split("/")[0]) for cell in cells[7:9])
    assert abs(calibrated - 5) < 3 * 1.1 and profile > calibrated + 2
    assert agreement[False] <= 1


def test_exact_bounds_cover_in_simulation():
    design = {
        "model": {"family": "exponential", "values": {"scale": 10}, "fixed": {"factor": 3}},
        "test": {"units": 12, "tau": 3, "failures": 4},
    }
    study = planner.simulate(
        design, replicates=1500, seed=1, interval="exact", confidence=0.9, one_sided=True
    )
    [held] = study.parameters["scale"].intervals
    assert [held.lower_coverage, held.upper_coverage] == pytest.approx([0.9, 0.9], abs=0.024)
    assert "Lower bounds" in planner.figures.coverage(study).axes[0].get_xlabel()


def test_a_one_sided_sweep_draws_how_often_the_lower_bound_holds():
    design = {
        "model": {"family": "exponential", "values": {"scale": 10, "factor": 3}},
        "test": {"units": 40, "tau": 5},
    }
    sweep = planner.sweep(design, {"test.units": [30, 60]}, replicates=200, seed=1, one_sided=True)
    drawn = planner.figures.coverage(sweep).axes[0].lines[0].get_ydata()
    assert list(drawn) == [row["factor_wald_95_lower_coverage"] for row in sweep.rows]


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"reliability_at": 1e6}, "times the test's equivalent field time"),
        ({"quantile": 1e-6}, "one unit in 1e+06"),
        ({"use_stress": -40}, "depend on the life-stress law"),
    ],
)
def test_a_far_extrapolation_is_cautioned(asked, words):
    assert not planner.fit(ovens(), "weibull", **LAW).warnings
    assert any(words in each for each in planner.fit(ovens(), "weibull", **LAW | asked).warnings)


def test_a_life_a_billion_times_the_test_comes_with_its_caution():
    fit = planner.fit(ROOT / "tests" / "inputs" / "far-extrapolation.csv", "weibull")
    assert "0.27% of the units failed" in fit.warnings[0] and "9.3e+08 times" in fit.warnings[0]


def test_a_special_case_is_not_simply_the_winner():
    result = planner.compare(ovens(), ["weibull", "rayleigh"], **LAW)
    assert result.fits[0].family == "rayleigh"
    assert str(result).startswith("The weibull, whose shape is")


def test_compare_says_how_far_life_differs_among_close_families():
    result = planner.compare(ovens(seed=8), ["weibull", "lognormal", "gamma", "loglogistic"], **LAW)
    lives = [f.quantiles[0].estimate for f in result.fits if f.aicc < result.fits[0].aicc + 2]
    assert len(lives) > 1 and result.life_ratio == pytest.approx(max(lives) / min(lives))
    assert "runs from" in str(result)
