"""Intervals and life at use, against closed forms and a profile that SciPy works out."""

import numpy as np
import pytest
from places import BULBS
from scipy import optimize, special, stats

import planner
from planner.estimation.bootstrap import percentile_limits
from validation.twin import Twin, split

DATA = planner.read_data(BULBS)
UNITS = {"time": np.repeat(DATA.time, DATA.count), "status": np.repeat(DATA.failed, DATA.count)}


def drop(fit, values_at, start):
    """Twice the fall in the twin's likelihood, maximised over what `values_at` leaves free."""

    def loss(x):
        return -Twin(fit.family, "time", values_at(*np.exp(x))).log_likelihood(split(UNITS, 96))

    found = optimize.minimize(
        loss, np.log(start), method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10}
    )
    return 2 * (fit.log_likelihood + found.fun)


@pytest.mark.parametrize("confidence", [0.8, 0.99])
def test_profile_limits_of_life_at_use(confidence):
    fit = planner.fit(
        BULBS, "weibull", tau=96, quantile=0.01, reliability_at=200, confidence=confidence
    )
    scales = [
        (fit.parameters["scale"], lambda limit, shape: limit),
        (fit.quantiles[0], lambda limit, shape: limit / (-np.log(0.99)) ** (1 / shape)),
        (fit.reliability[0], lambda limit, shape: 200 / (-np.log(limit)) ** (1 / shape)),
        (fit.life["mean"], lambda limit, shape: limit / special.gamma(1 + 1 / shape)),
    ]
    for estimate, scale in scales:
        [interval] = estimate.intervals
        assert interval.lower < estimate.estimate < interval.upper
        for limit in (interval.lower, interval.upper):

            def values(shape, factor, limit=limit, scale=scale):
                return {"shape": shape, "scale": scale(limit, shape), "factor": factor}

            assert drop(fit, values, [1.4, 1.7]) == pytest.approx(
                stats.chi2.ppf(confidence, 1), abs=1e-4
            )


def test_profile_of_a_quantile_with_the_scale_fixed():
    fit = planner.fit(BULBS, "burr3", tau=96, fixed={"scale": 1})
    [interval] = fit.quantiles[0].intervals
    for limit in (interval.lower, interval.upper):

        def values(c, factor, limit=limit):
            return {"c": c, "k": -np.log(0.1) / np.log1p(limit**-c), "scale": 1, "factor": factor}

        assert drop(fit, values, [1, 3]) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


def test_an_end_is_open_where_the_limiting_law_fits_well_enough():
    """Gompertz's limit is the exponential, whose fit is only 0.99 lower."""
    fit = planner.fit(BULBS, "gompertz", tau=96, confidence=[0.8, 0.95])
    narrow, wide = fit.parameters["shape"].intervals
    assert narrow.upper > narrow.lower > wide.lower > 0
    assert wide.upper is None
    assert "open" in str(fit)


@pytest.mark.parametrize(
    ("family", "law"),
    [
        ("weibull", lambda shape, scale: stats.weibull_min(shape, scale=scale)),
        ("lognormal", lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu))),
        ("gamma", lambda shape, scale: stats.gamma(shape, scale=scale)),
        ("burr12", lambda c, k, scale: stats.burr12(c, k, scale=scale)),
    ],
)
def test_life_at_use_matches_scipy(family, law):
    fit = planner.fit(BULBS, family, tau=96, interval="wald", quantile=0.05, reliability_at=50)
    estimates = np.array([p.estimate for p in fit.parameters.values()])

    def figures(values):
        frozen = law(*values[:-1])
        return np.array([frozen.ppf(0.05), frozen.sf(50), frozen.mean(), frozen.var()])

    steps = 1e-6 * np.diag(estimates)
    slopes = np.array(
        [(figures(estimates + h) - figures(estimates - h)) / (2 * h.sum()) for h in steps]
    )
    ours = [fit.quantiles[0], fit.reliability[0], fit.life["mean"], fit.life["variance"]]
    assert [e.estimate for e in ours] == pytest.approx(figures(estimates), rel=1e-7)
    assert [e.se for e in ours] == pytest.approx(
        np.sqrt(np.diag(slopes.T @ fit.covariance @ slopes)), rel=1e-4
    )
    peak = optimize.minimize_scalar(
        lambda t: -law(*estimates[:-1]).logpdf(t), bounds=(1, 200), options={"xatol": 1e-7}
    )
    assert fit.life["mode"].estimate == pytest.approx(peak.x, rel=1e-6)


def test_moments_that_do_not_exist():
    fit = planner.fit(BULBS, "loglogistic", tau=96, confidence=[0.95, 0.9999])
    shape, scale = (fit.parameters[name].estimate for name in ("shape", "scale"))
    assert fit.life["mean"].estimate == pytest.approx(scale / np.sinc(1 / shape), rel=1e-8)
    assert fit.life["variance"].estimate is None
    # The mean's interval opens exactly when the shape's reaches 1.
    opened = [interval.upper is None for interval in fit.life["mean"].intervals]
    assert (
        opened
        == [interval.lower < 1 for interval in fit.parameters["shape"].intervals]
        == [False, True]
    )
    assert planner.fit(BULBS, "exponential", tau=96).life["mode"].estimate == 0


def test_bootstrap_matches_the_exact_law_of_a_type_two_exponential():
    """There the estimate is scale × Gamma(r) / r."""
    data = {"time": [1, 2, 4, 5, 8, 9, 11, 15], "removed": [3, 0, 0, 2, 0, 0, 0, 7]}
    fit = planner.fit(data, "exponential", interval="bootstrap", resamples=100_000, seed=4)
    scale = fit.parameters["scale"]
    law = stats.gamma(8, scale=scale.estimate / 8)
    assert [scale.intervals[0].lower, scale.intervals[0].upper] == pytest.approx(
        law.ppf([0.025, 0.975]), rel=0.01
    )
    assert scale.bootstrap_mean == pytest.approx(law.mean(), rel=0.005)
    assert scale.bootstrap_mse == pytest.approx(law.var(), rel=0.02)


def test_bootstrap_is_repeatable_and_states_its_rule():
    first = planner.fit(BULBS, "weibull", tau=96, interval="bootstrap")
    again = planner.fit(BULBS, "weibull", tau=96, interval="bootstrap", seed=first.resampling.seed)
    assert again.to_dict() == first.to_dict()
    assert first.resampling.resamples == 2000
    assert "inferred from the data (Type-I: stop at time 140)" in str(first)


def test_resamples_that_run_away_open_the_interval():
    data = {"time": [1, 2, 3, 5, 6, 8, 10.5, 11], "status": [1] * 7 + [0], "count": [1] * 7 + [5]}
    fit = planner.fit(data, "exponential", tau=10, interval="bootstrap", seed=1)
    assert fit.resampling.outcomes["no-finite-maximum"] > 500  # one accelerated failure is expected
    assert fit.parameters["factor"].intervals[0].lower is None


def test_percentile_ranks():
    values = np.arange(1.0, 2000)
    assert percentile_limits(values, values, 0.95) == (50, 1950)
