"""Failure modes that are found at inspections, against quadrature in SciPy and simulation."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from two_modes import LAW, OVEN

import planner

WEEKLY = {
    "test.units": None,
    "test.inspect_every": 500,
    "test.groups": [{"units": 200, "stress": 90}, {"units": 200, "stress": 115}],
}
SAMPLE = planner.sample(OVEN, overrides=WEEKLY, seed=2)
ASKED = SAMPLE.fit_options | {"quantile": 0.1}


def speed(slope, celsius):
    return math.exp(slope * (1 / 328.15 - 1 / (celsius + 273.15)) / 8.617333262e-5)


def naive_log_likelihood(data, modes, steps_of):
    """Of Weibull modes, each a shape, a scale and a slope. `steps_of` gives a row's schedule."""

    def hazards(time, steps):
        found = {}
        for name, (shape, scale, slope) in modes.items():
            ends = [start for start, _ in steps[1:]] + [math.inf]
            spans = [(max(min(time, b) - a, 0), s) for (a, s), b in zip(steps, ends, strict=True)]
            age = sum(span * speed(slope, stress) for span, stress in spans)
            now = [stress for span, stress in spans if span][-1]
            z = (age / scale) ** shape
            found[name] = z, shape * z / age * speed(slope, now)
        return found

    def density(time, mode, steps):
        both = hazards(time, steps)
        return both[mode][1] * math.exp(-sum(z for z, _ in both.values()))

    total = 0
    for row in (dict(zip(data, cells, strict=True)) for cells in zip(*data.values(), strict=True)):
        steps, low, high = steps_of(row), row["time_lower"], row["time_upper"]
        if high is None:
            total -= row["count"] * sum(z for z, _ in hazards(low, steps).values())
        else:
            changes = [start for start, _ in steps if low < start < high] or None
            area = integrate.quad(density, low, high, (row["mode"], steps), points=changes)[0]
            total += row["count"] * math.log(area)
    return total


def estimates(fit):
    return {name: [p.estimate for p in own.parameters.values()] for name, own in fit.modes.items()}


def test_a_change_of_stress_may_fall_between_inspections():
    steps = [(0, 100), (1250, 125)]
    points = [{"time": t, "stress": s} for t, s in [(0, 100), (1250, 100), (1250, 125)]]
    test = {"test.inspect_every": 500, "test.groups": [{"units": 120, "schedule": points}]}
    sample = planner.sample(OVEN, overrides=test, seed=1)
    fit = planner.fit(
        sample.data, **sample.fit_options | {"fixed": {"seal.shape": 1.5}}, interval=()
    )
    modes = estimates(fit)
    modes["seal"].insert(0, 1.5)
    naive = naive_log_likelihood(sample.data, modes, lambda row: steps)
    assert fit.log_likelihood == pytest.approx(naive, rel=1e-8)


def test_the_estimate_is_the_maximum_and_a_modes_profile_is_the_joint_one():
    fit = planner.fit(SAMPLE.data, **ASKED, interval="profile")
    start = np.log(np.ravel(list(estimates(fit).values())))

    def fall(logs):
        modes = dict(zip(fit.modes, np.exp(logs).reshape(2, 3), strict=True))
        value = naive_log_likelihood(SAMPLE.data, modes, lambda row: [(0, row["stress"])])
        return fit.log_likelihood - value

    assert fall(start) == pytest.approx(0, abs=1e-6)
    assert optimize.approx_fprime(start, fall, 1e-7) == pytest.approx(np.zeros(6), abs=2e-3)
    shape = fit.modes["bond"].parameters["shape"].intervals[0].upper
    held = planner.fit(SAMPLE.data, **ASKED | {"fixed": {"bond.shape": shape}}, interval=())
    deviance = 2 * (fit.log_likelihood - held.log_likelihood)
    assert deviance == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)
    alone = planner.fit(SAMPLE.data, **ASKED, interval="wald", mode="bond")
    assert alone.parameters["shape"].estimate == fit.modes["bond"].parameters["shape"].estimate


def test_every_method_serves_the_product_and_each_mode():
    methods = ["calibrated", "profile", "bootstrap", "log-wald"]
    fit = planner.fit(
        SAMPLE.data, **ASKED, interval=methods, resamples=59, seed=1, confidence=0.8,
        goodness_of_fit=True,
    )  # fmt: skip
    for own in (fit, *fit.modes.values()):
        [life] = own.quantiles
        assert [each.method for each in life.intervals] == methods
        widths = [math.log(each.upper / each.lower) for each in life.intervals]
        assert widths == pytest.approx([widths[1]] * 4, rel=0.45)
    lowest = min(own.quantiles[0].intervals[0].lower for own in fit.modes.values())
    assert fit.quantiles[0].intervals[0].lower <= lowest
    assert fit.goodness_of_fit.p_value > 0.05


def test_exact_bounds_of_modes_that_are_accelerated_alike_are_the_pooled_ones():
    fixed = {"shape": 2, "slope": 0.7}
    asked = LAW | {"fixed": fixed, "one_sided": True, "quantile": 0.1}
    both = planner.fit(SAMPLE.data, "weibull", **asked, mode_column="mode")
    pooled = planner.fit(SAMPLE.data, "weibull", **asked, ignore_column="mode")
    [ours], [theirs] = (each.exact.quantiles[0].intervals for each in (both, pooled))
    assert (ours.lower, ours.upper) == pytest.approx((theirs.lower, theirs.upper))


LARGE = {
    "test.units": None,
    "test.groups": [{"units": 900, "stress": 105}, {"units": 600, "stress": 120}],
}
STEPS = {"test.stress": "step", "test.low_stress": 100, "test.tau": 1500, "test.units": None}
TESTS = {
    "inspections": LARGE | {"test.inspect_every": 1000},
    "inspections, for one mode": LARGE | {"test.inspect_every": 1000, "goal.mode": "seal"},
    "removals": STEPS | {"test.removals": [1, 0] * 300, "test.end_time": None},
}


@pytest.mark.parametrize("name", TESTS)
def test_simulation_matches_theory(name):
    given = planner.design(OVEN, overrides=TESTS[name], details=False).given
    study = planner.simulate(OVEN, overrides=TESTS[name], replicates=1500, seed=1)
    for mode, failures in given.mode_failures.items():
        assert study.mode_failures[mode] == pytest.approx(failures, rel=0.01, abs=0.1)
    for key, each in study.parameters.items():
        if not key.endswith("scale"):  # which is far from normal
            assert each.variance == pytest.approx(given.se[key] ** 2, rel=0.13)
    assert study.quantities["B10"].intervals[1].coverage == pytest.approx(0.95, abs=0.018)
