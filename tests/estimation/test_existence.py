"""Data that break other tools: each gets its estimate, or the reason that it has none."""

import numpy as np
import pytest
from places import BULBS
from scipy import optimize, stats

import planner
from planner import families
from validation import search, search_general
from validation.twin import Twin, split

BULB_DATA = planner.read_data(BULBS)


def table(failures, survivors=0, until=None, **columns):
    rows = [(t, 1, 1) for t in failures] + [(until, 0, survivors)] * bool(survivors)
    return (
        dict(zip(("time", "status", "count"), map(list, zip(*rows, strict=True)), strict=True))
        | columns
    )


def assert_no_estimate(fit, status, cause):
    assert (fit.status, fit.cause) == (status, cause)
    assert all(
        p.estimate is None and p.se is None for p in [*fit.parameters.values(), *fit.quantiles]
    )
    assert fit.covariance is fit.gav is fit.aic is None


def weibull_by_hand(times, failed, counts):
    """The shape solves one equation, and the scale follows."""
    x, r = np.log(times / times.max()), counts @ failed

    def score(shape):
        weights = counts * np.exp(shape * x)
        return 1 / shape + (counts * failed) @ x / r - weights @ x / weights.sum()

    shape = optimize.brentq(score, 1e-3, 1e4, xtol=1e-13)
    return [shape, times.max() * (counts @ np.exp(shape * x) / r) ** (1 / shape)]


@pytest.mark.parametrize(
    ("options", "cause", "words", "supremum"),
    [
        (
            ["lomax"],
            "limiting-law",
            ["Lomax tends to the exponential", "use exponential, or fix shape"],
            -291.768097,
        ),
        (["burr3"], "limiting-law", ["inverse Weibull", "fix k"], None),
        (
            ["burr12", "--effect", "c", "--fix", "scale=1"],
            "ridge",
            ["c·k = 0.14255", "c_accelerated·k = 0.33551"],
            -326.804,
        ),
    ],
)
def test_light_bulbs_without_a_maximum(cli, options, cause, words, supremum):
    run = cli("fit", BULBS, "--tau", 96, "--json", "--family", *options)
    assert (run.code, run.json["status"], run.json["cause"]) == (3, "no-finite-maximum", cause)
    assert all(phrase in run.json["message"] for phrase in words)
    assert all(p["estimate"] is None for p in run.json["parameters"].values())
    assert supremum is None or run.json["log_likelihood"] == pytest.approx(supremum, abs=5e-4)


def test_lognormal_ranks_first_and_failures_come_last():
    fits = planner.compare(BULBS, tau=96, interval="wald").fits
    assert fits[0].family == "lognormal"
    assert {fit.family for fit in fits[-2:]} == {"lomax", "burr3"}
    assert len(fits) == len(families.BUILT_IN)
    scores = np.array([fit.aicc for fit in fits[:-2]])
    assert (np.diff(scores) >= 0).all()
    support = np.exp(-(scores - scores[0]) / 2)
    assert [fit.weight for fit in fits] == pytest.approx([*support / support.sum(), 0, 0])


@pytest.mark.parametrize(
    "family", [f for f in families.BUILT_IN if f not in ("exponential", "rayleigh", "lomax")]
)
@pytest.mark.parametrize(
    "data", [table([5] * 6), {"time": [1, 2, 3, 9], "status": [0, 0, 0, 1]}], ids=["tied", "last"]
)
def test_a_law_that_collapses_onto_one_time(family, data):
    fit = planner.fit(data, family)
    assert_no_estimate(fit, "no-finite-maximum", "unbounded")
    assert fit.log_likelihood is None


def test_one_parameter_copes_with_ties():
    assert planner.fit(table([5] * 6), "exponential").parameters["scale"].estimate == pytest.approx(
        5
    )


@pytest.mark.parametrize(
    "data",
    [
        table([1, 2, 3, 4, 5], 100, 6),
        table([120, 340, 410, 760, 930], 5000, 1000),
        table([3, 7, 10], 5, 10),
        table(stats.weibull_min(80, scale=1000).rvs(30, random_state=1)),
        table(stats.weibull_min(0.05).rvs(30, random_state=1)),
    ],
    ids=["5 of 105", "99.9% censored", "failure at the end time", "shape 80", "shape 0.05"],
)
def test_hard_weibull_samples(data):
    fit = planner.fit(data, "weibull")
    expected = weibull_by_hand(*(np.array(column, dtype=float) for column in data.values()))
    assert [p.estimate for p in fit.parameters.values()] == pytest.approx(expected, rel=1e-8)
    assert all(
        0 < p.intervals[0].lower < p.estimate < p.intervals[0].upper
        for p in fit.parameters.values()
    )


@pytest.mark.parametrize("sigma", [0.03, 5])
def test_extreme_lognormal_spreads(sigma):
    logs = np.random.default_rng(2).normal([[3], [1]], sigma, (2, 20))
    fit = planner.fit(
        {"time": np.exp(logs).ravel(), "group": ["use"] * 20 + ["accelerated"] * 20}, "lognormal"
    )
    means = logs.mean(axis=1)
    expected = [means[0], np.sqrt(logs.var(axis=1).mean()), np.exp(means[0] - means[1])]
    assert [p.estimate for p in fit.parameters.values()] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    "family", ["weibull", "gompertz", "generalized-exponential", "gamma", "burr12"]
)
def test_tightly_clustered_lives_still_converge(family):
    fit = planner.fit(stats.fisk(80, scale=1000).rvs(200, random_state=3), family, interval="wald")
    assert fit.quantiles[1].estimate == pytest.approx(1000, rel=0.01)


@pytest.mark.parametrize("family", families.BUILT_IN)
@pytest.mark.parametrize("ratio", [1e-11, 1e10])
def test_the_unit_of_time_changes_nothing(family, ratio):
    data = {"time": BULB_DATA.time * ratio, "status": BULB_DATA.failed, "count": BULB_DATA.count}
    plain, scaled = (
        planner.fit(BULB_DATA, family, tau=96),
        planner.fit(data, family, tau=96 * ratio),
    )
    assert (scaled.status, scaled.cause) == (plain.status, plain.cause)
    assert scaled.log_likelihood + 53 * np.log(ratio) == pytest.approx(
        plain.log_likelihood, abs=1e-6
    )
    [ours], [theirs] = (fit.parameters["factor"].intervals for fit in (scaled, plain))
    assert [ours.lower, ours.upper] == pytest.approx([theirs.lower, theirs.upper], rel=1e-4)


@pytest.mark.parametrize("family", families.BUILT_IN)
def test_no_failures(family):
    assert_no_estimate(
        planner.fit(table([], 20, 100), family, tau=50), "no-finite-maximum", "no-failures"
    )


def test_no_failures_say_nothing_of_a_shape():
    [bound] = planner.fit(table([], 2, 5), "weibull").parameters["shape"].intervals
    assert bound.lower is bound.upper is None


def test_no_failures_still_bound_an_exponential_life():
    [bound] = planner.fit(table([], 20, 100), "exponential").parameters["scale"].intervals
    assert bound.upper is None
    assert bound.lower == pytest.approx(2000 / (stats.chi2.ppf(0.975, 2) / 2), rel=1e-9)


@pytest.mark.parametrize("effect", ["time", "hazard"])
def test_no_accelerated_failure_bounds_the_factor_from_above(effect):
    fit = planner.fit(table([1, 2, 4, 7], 6, 12), "exponential", tau=10, effect=effect)
    assert_no_estimate(fit, "no-finite-maximum", "empty-stage")
    assert "No unit failed under acceleration" in fit.message
    [bound] = fit.parameters["factor"].intervals
    # With 4 failures, 74 of exposure before and 12 after, the profile is -4 ln(1 + 12 factor / 74).
    assert bound.lower is None
    assert bound.upper == pytest.approx(74 / 12 * np.expm1(stats.chi2.ppf(0.95, 1) / 8), rel=1e-5)
    assert any("optimistic" in warning for warning in fit.warnings)


@pytest.mark.parametrize("family", ["exponential", "weibull", "lognormal"])
def test_no_failure_in_the_use_group_bounds_the_factor_from_below(family):
    fit = planner.fit(table([1, 2, 4, 7], 6, 12, group=["accelerated"] * 4 + ["use"]), family)
    assert_no_estimate(fit, "no-finite-maximum", "empty-stage")
    [bound] = fit.parameters["factor"].intervals
    assert bound.lower > 1
    assert bound.upper is None
    assert "No unit failed at use" in fit.message


def test_a_test_that_ended_before_the_change():
    assert_no_estimate(planner.fit(BULBS, "weibull", tau=140), "not-identified", "one-stress")


def test_a_failure_at_the_change_belongs_to_the_stage_before():
    fit = planner.fit(table([1, 3, 5, 6, 8]), "exponential", tau=5)
    assert (fit.counts.failures_use, fit.counts.failures_accelerated) == (3, 2)
    assert fit.parameters["scale"].estimate == pytest.approx(19 / 3)


def test_a_factor_below_one_earns_a_warning():
    fit = planner.fit(table([1, 2, 3, 4, 4.5, 20, 40, 70, 90, 99]), "exponential", tau=5)
    assert any("slows failure down" in warning for warning in fit.warnings)


def test_scipy_does_not_beat_a_converged_fit():
    results = [search.trial(seed, interval="wald") for seed in range(88)]
    assert max(gain for _, gain in results) <= search.MARGIN
    statuses = [status for status, _ in results]
    assert statuses.count("converged") > 70
    assert "not-converged" not in statuses


@pytest.mark.parametrize("family", ["weibull", "loglogistic"])
def test_the_bound_from_an_empty_use_group_is_where_scipy_puts_it(family):
    times = np.array([500] * 6 + [120, 210, 260, 340, 455, 500.0])
    data = {
        "time": times,
        "status": 1 * (times < 500),
        "group": np.repeat(["use", "accelerated"], 6),
    }
    fit = planner.fit(data, family)
    bound = fit.parameters["factor"].intervals[0].lower

    def loss(x):
        values = {"shape": np.exp(x[0]), "scale": np.exp(x[1]), "factor": bound}
        return -Twin(family, "time", values).log_likelihood(split(data, None))

    least = optimize.minimize(loss, [0.7, 6.7], method="Nelder-Mead").fun
    assert 2 * (fit.log_likelihood + least) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)
    assert fit.quantiles[0].intervals[0].lower > 0


def test_one_inspection_determines_only_the_reliability_then():
    data = {"time_lower": [0, 100], "time_upper": [100, None], "count": [5, 15]}
    fit = planner.fit(data, "weibull", reliability_at=100)
    assert_no_estimate(fit, "no-finite-maximum", "ridge")
    [interval] = fit.reliability[0].intervals
    for r in (interval.lower, interval.upper):
        binomial = 2 * (15 * np.log(0.75 / r) + 5 * np.log(0.25 / (1 - r)))
        assert binomial == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


def test_a_group_that_is_dead_by_its_first_inspection_sends_the_factor_up():
    data = {
        "time_lower": [0, 50, 100, 150, 0],
        "time_upper": [50, 100, 150, None, 50],
        "count": [2, 4, 5, 9, 10],
        "group": ["use"] * 4 + ["accelerated"],
    }
    assert "(factor → ∞)" in planner.fit(data, "weibull").message


def test_scipy_does_not_beat_a_fit_of_two_stresses_under_any_schedule():
    with np.errstate(all="ignore"):
        results = [search_general.trial(seed) for seed in range(11)]
    assert max(abs(gain) for _, gain in results) <= search.MARGIN
    assert sum(status == "converged" for status, _ in results) >= 8
