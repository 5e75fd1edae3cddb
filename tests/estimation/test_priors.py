"""Priors and a combined pilot, in fits, plans, simulation and sweeps."""

import math

import numpy as np
import pytest
from scipy import optimize, stats
from under_way import DESIGNS, GROUPS, OVEN, STEP, design

import planner

LAW = {"law": "arrhenius", "use_stress": 55, "stress_unit": "C"}
PRIOR = {"slope": (0.55, 0.85)}
TIGHT = {"slope": (0.7 - 1e-6, 0.7 + 1e-6)}
DATA = planner.sample(DESIGNS["ovens"], seed=2).data


def penalised(log_shape, log_scale, slope):
    time, stress, count = (np.array(DATA[key]) for key in ("time", "stress", "count"))
    scale = np.exp(log_scale - slope / 8.617333262e-5 * (1 / 328.15 - 1 / (stress + 273.15)))
    law = stats.weibull_min(math.exp(log_shape), scale=scale)
    logs = np.where(np.array(DATA["status"]) == "failed", law.logpdf(time), law.logsf(time))
    return count @ logs - ((slope - 0.7) / (0.15 / stats.norm.ppf(0.975))) ** 2 / 2


def highest(function, start):
    return -optimize.minimize(
        lambda x: -function(*x),
        start,
        method="Nelder-Mead",
        options={"xatol": 1e-7, "fatol": 1e-10},
    ).fun


def test_the_profile_is_that_of_the_penalised_likelihood():
    fit = planner.fit(DATA, "weibull", **LAW, prior=PRIOR, interval="profile")
    top, interval = highest(penalised, [0.7, 10, 0.7]), fit.parameters["slope"].intervals[0]
    for end in (interval.lower, interval.upper):
        there = highest(lambda a, b, end=end: penalised(a, b, end), [0.7, 10])
        assert 2 * (top - there) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)
    assert (
        fit.without_prior.to_dict()
        == planner.fit(DATA, "weibull", **LAW, interval="profile").to_dict()
    )
    assert (
        "The result relies on a prior: activation energy 0.55 to 0.85 eV. Without it, 10% fail"
        in str(fit)
    )


def test_a_very_tight_prior_is_a_fixed_value():
    loose, fixed = (
        planner.fit(DATA, "weibull", **LAW, **k)
        for k in ({"prior": TIGHT}, {"fixed": {"slope": 0.7}})
    )
    assert loose.log_likelihood == pytest.approx(fixed.log_likelihood)
    [ours], [theirs] = loose.quantiles[0].intervals, fixed.quantiles[0].intervals
    assert (ours.lower, ours.upper) == pytest.approx((theirs.lower, theirs.upper), rel=1e-5)
    source = design(OVEN, stress="constant", units=40, high_stress=125)
    ours = planner.design(source | {"prior": TIGHT}, details=False).optimum
    theirs = planner.design(source, overrides={"model.fixed.slope": 0.7}, details=False).optimum
    assert ours.criterion == pytest.approx(theirs.criterion, rel=1e-5)


def test_a_prior_gives_an_estimate_from_one_oven():
    hot = {
        key: [v for v, s in zip(values, DATA["stress"], strict=True) if s == 125]
        for key, values in DATA.items()
    }
    fit = planner.fit(hot, "weibull", **LAW, prior=PRIOR)
    slope = fit.parameters["slope"]
    assert (slope.intervals[0].lower, slope.estimate, slope.intervals[0].upper) == pytest.approx(
        (0.55, 0.7, 0.85), abs=1e-5
    )
    assert fit.without_prior.status == "not-identified"
    assert "Without it, there is no estimate." in str(fit)


@pytest.mark.parametrize(("ends", "warned"), [((0.55, 0.85), False), ((0.1, 0.2), True)])
def test_data_that_contradict_a_prior(ends, warned):
    fit = planner.fit(DATA, "weibull", **LAW, prior={"slope": ends}, interval="wald")
    assert any("contradict the prior on the activation energy" in w for w in fit.warnings) == warned


def test_resampling_keeps_the_priors_own_uncertainty():
    hot = planner.sample(design(OVEN, groups=[{"units": 40, "stress": 125}]), seed=1).data
    fit = planner.fit(
        hot, "weibull", **LAW, prior=PRIOR, interval=["bootstrap", "calibrated"], seed=1
    )
    for interval in fit.parameters["slope"].intervals:
        assert (interval.lower, interval.upper) == pytest.approx((0.55, 0.85), abs=0.012)


def test_simulation_draws_the_truth_from_the_prior():
    source = design(OVEN, groups=[{"units": 60, "stress": 125}]) | {"prior": PRIOR}
    source["model"] = source["model"] | {
        "values": {"shape": 2},
        "life": {"fraction": 0.9, "time": 600, "stress": 125},
    }
    study = planner.simulate(source, replicates=4000, seed=1, interval="log-wald")
    slope = study.parameters["slope"]
    assert study.truth_drawn
    assert slope.mse == pytest.approx((0.15 / 1.96) ** 2, rel=0.07)
    for each in (slope, study.quantities["B10"]):
        assert each.intervals[0].coverage == pytest.approx(0.95, abs=0.012)
    drawn = planner.sample(source, seed=1)
    first = planner.fit(drawn.data, **drawn.fit_options, interval="wald")
    assert first.parameters["shape"].estimate == pytest.approx(study.estimates[0, 0], rel=1e-4)


@pytest.mark.parametrize("inspected", [False, True])
def test_a_combined_pilot_delivers_the_promised_variance(inspected):
    first = design(STEP, units=400, tau=600, **{"inspect_every": 200} if inspected else {})
    pilot = {"file": planner.sample(first, seed=1).data, "tau": 600, "combine": True}
    source = {
        "model": {"family": "weibull"},
        "pilot": pilot,
        "test": {"units": 300, "end_time": 800, "tau": 300},
    }
    study = planner.simulate(source, replicates=3000, seed=1, interval="log-wald")
    alone = planner.simulate(source, overrides={"pilot.combine": False}, replicates=2, seed=1)
    for name, each in study.parameters.items():
        assert each.mse == pytest.approx(each.asymptotic_variance, rel=0.12)
        assert each.intervals[0].coverage == pytest.approx(0.95, abs=0.015)
        assert each.asymptotic_variance < 0.7 * alone.parameters[name].asymptotic_variance


def test_a_search_over_a_region_counts_the_prior_and_is_proven():
    source = design(DESIGNS["two stresses"], units=60, stress="constant")
    plain, known = (planner.design(source | k) for k in ({}, {"prior": {"slope_damp": [1.9, 2.1]}}))
    assert known.optimum.criterion < 0.9 * plain.optimum.criterion
    assert known.proof.efficiency_bound > 0.998
    assert known.recommended.precision_alone > known.recommended.precision


def test_a_prior_is_among_the_remedies_and_can_be_swept():
    source = design(OVEN, stress="constant", units=12, high_stress=110, end_time=900)
    [remedy] = (r for r in planner.design(source).remedies if "prior.slope" in r.overrides)
    assert planner.design(source, overrides=remedy.overrides).verdict == "sound"
    rows = planner.sweep(source, {"prior.slope": [[0.3, 1.1], [0.6, 0.8]]}).rows
    assert rows[1]["criterion"] < rows[0]["criterion"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prior": {"slope": (0.9, 0.5)}}, "from low to high"),
        ({"prior": {"shape": (0, 2)}}, "above 0"),
        ({"prior": {"ea": (0.5, 0.9)}}, "'slope' here"),
        ({"prior": {"slope": 0.7}}, "95% range"),
        ({"prior": PRIOR, "fixed": {"slope": 0.7}}, "fixed and has a prior"),
        (
            {
                "prior": {"scale": (1e4, 1e5)},
                "fixed": {"slope": 0.7, "shape": 2},
                "interval": "exact",
            },
            "cannot use a prior",
        ),
    ],
)
def test_refusals(options, message):
    with pytest.raises(planner.InputError, match=message):
        planner.fit(DATA, "weibull", **LAW, **options)


def test_a_planning_value_outside_its_prior_is_pointed_out():
    result = planner.design(
        design(OVEN, groups=GROUPS) | {"prior": {"slope": [0.3, 0.5]}}, details=False
    )
    assert any("outside its own prior" in warning for warning in result.warnings)
