"""The search along a lone slope, against Weibull profiles that are worked out here with SciPy."""

import ctypes

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import logsumexp

import planner
from planner.kernel import layout
from planner.kernel.search import search_each
from planner.planning.describe import replicator

NODES, WEIGHTS = np.polynomial.legendre.leggauss(200)


def profile(log_ages, log_factors, failed, units):
    """The highest log-likelihood over the Weibull's shape and scale, given each row's log age on
    the clock at use and its log factor. The best scale has a closed form."""

    def loss(log_shape):
        shape = np.exp(log_shape)
        level = logsumexp(shape * log_ages, b=units) - np.log(failed.sum())
        return -failed @ (log_shape + (shape - 1) * log_ages - level + log_factors - 1)

    return -minimize_scalar(loss, bounds=(-8, 12), method="bounded", options={"xatol": 1e-8}).fun


def x_on_ramp(time):
    """Arrhenius's x from 85 to 140 °C in 1,000 h, as 0 at 55 °C and 1 at the top."""
    return (1 / 328.15 - 1 / (358.15 + 0.055 * time)) / (1 / 328.15 - 1 / 413.15)


@pytest.mark.parametrize("seed", range(6))
def test_a_ramp_whose_profile_levels_off_below_its_peak_has_that_peak_as_its_estimate(seed):
    grid = np.linspace(0, 1000, 2001)
    ages = np.cumsum(np.exp(5 * x_on_ramp(grid))) / 2
    time = np.interp(40_000 * np.random.default_rng(seed).weibull(2, 100), ages, grid)
    failed = (time < 1000) * 1

    def height(slope):
        logs = slope * x_on_ramp(np.outer(time, (NODES + 1) / 2))
        log_ages = logsumexp(logs, b=np.outer(time, WEIGHTS / 2), axis=1)
        return profile(log_ages, slope * x_on_ramp(time), failed, np.ones(100))

    peak = -minimize_scalar(lambda slope: -height(slope), bounds=(-10, 40), method="bounded").fun
    assert peak > max(height(slope) for slope in (-20, 80, 200, 700))
    ramp = {"time": [0, 1000], "stress": [85, 140]}
    law = {"law": "arrhenius", "use_stress": 55, "stress_unit": "C"}
    data = {"time": time, "status": failed}
    fit = planner.fit(data, "weibull", schedule=ramp, interval="wald", **law)
    assert fit.status == "converged"
    assert fit.log_likelihood == pytest.approx(peak, abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_one_ramp_from_zero_under_the_power_law_gives_no_estimate(seed):
    """Life is then a Weibull of shape × (1 + exponent), so the two cannot be told apart."""
    life = np.random.default_rng(seed).weibull(3, 30)
    data = {"time": np.minimum(life, 1.2), "status": (life < 1.2) * 1}
    ramp = {"time": [0, 1.2], "stress": [0, 2.5]}
    fit = planner.fit(data, "weibull", schedule=ramp, law="power", use_stress=1, interval="wald")
    assert fit.status != "converged"


def simulated(model, test, count):
    design = planner.design({"model": model, "test": test}, details=False)
    drawer = replicator(design.problem, design.given.candidate)
    return drawer, drawer.fitted(np.random.default_rng(1), drawer.room(count), slice(0, count))


def test_a_replicate_ends_on_the_higher_of_two_peaks():
    model = {"family": "weibull", "law": "power", "use_stress": 1}
    model["values"] = {"shape": 2, "scale": 2.5, "slope": 2}
    test = {"units": 25, "stresses": [1, 1.5, 2], "taus": [0.3, 0.5], "end_time": 1.2}
    fitted = simulated(model, test, 120)[1]
    starts, x, twins = np.array([0, 0.3, 0.5]), np.log2([1, 1.5, 2]), 0
    for r in np.flatnonzero(fitted.statuses == layout.CONVERGED):
        counts = np.diff(fitted.segments[r][:, [layout.FIRST, layout.LAST]].astype(int))[:, 0]
        step = np.repeat(range(3), counts)
        elapsed, failed, units = fitted.rows[r][:3, : len(step)]
        spent = np.clip((starts[step] + elapsed)[:, None] - starts, 0, [0.3, 0.2, np.inf])
        slopes = np.append(np.linspace(-9, 9, 37), fitted.points[r, -1])
        *heights, reached = (
            profile(np.log(spent @ np.exp(b * x)), b * x[step], failed, units) for b in slopes
        )
        assert reached > max(heights) - 1e-6
        twins += np.sum(np.diff(np.sign(np.diff(heights))) < 0) > 1
    assert twins >= 3


def test_following_the_profile_takes_a_fraction_of_the_evaluations_of_all_starts():
    model = {"family": "weibull", "values": {"shape": 1.5, "scale": 10, "factor": 3}}
    drawer, fitted = simulated(model, {"units": 15, "tau": 5, "end_time": 8}, 50)
    loop = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 6)
    likelihood, calls = loop(drawer.latest.address), []
    counted = loop(lambda *arguments: calls.append(likelihood(*arguments)))
    address, counts, heights = ctypes.cast(counted, ctypes.c_void_p).value, [], np.empty((2, 50))
    for thorough, found in zip((False, True), heights, strict=True):
        calls.clear()
        search_each(address, drawer.latest.starts, thorough, fitted, found)
        counts.append(len(calls))
    np.testing.assert_allclose(*heights, atol=1e-6)
    assert counts[0] < counts[1] / 4


@pytest.mark.parametrize("rates", [(1.0,), (1.0, 1.0), (1.0, 4.0)])
def test_ramps_from_zero_need_two_rates_under_the_power_law(rates):
    groups = [
        {"units": 40, "schedule": [{"time": 0, "stress": 0}, {"time": 100, "stress": 100 * rate}]}
        for rate in rates
    ]
    values = {"shape": 1.5, "scale": 3000, "slope": 3}
    model = {"family": "weibull", "law": "power", "use_stress": 10, "values": values}
    design = {"model": model, "test": {"groups": groups, "end_time": 100}}
    if len(set(rates)) > 1:
        assert planner.simulate(design, replicates=50, seed=1).outcomes["converged"] == 50
        return
    sample = planner.sample(design, seed=1)
    fit = planner.fit(sample.data, **sample.fit_options)
    assert fit.status == "not-identified" and "one ramp from zero" in fit.message
