"""The stopping rule read from data, and the goodness of fit that resamples under it."""

import numpy as np
import pytest
from places import BULBS
from scipy import stats

import planner
from planner.estimation.arrangement import arrange
from planner.estimation.rule import rule_of
from planner.model.stopping import ExperimentGroup

F, S = "failed", "censored"


def rule(rows, end_time=None, failures=None):
    names = ("time", "status", "count", "group")
    data = planner.read_data(dict(zip(names, map(list, zip(*rows, strict=True)), strict=False)))
    return rule_of(arrange(data), end_time, failures)


@pytest.mark.parametrize(
    ("rows", "options", "kind", "group", "failures"),
    [
        ([(1, F, 2), (3, F, 1)], {}, "complete", ExperimentGroup(3), None),
        ([(1, F, 2), (3, S, 4)], {}, "Type-I", ExperimentGroup(6, 3), None),
        ([(1, F, 2), (3, F, 1), (3, S, 4)], {}, "Type-II", ExperimentGroup(7), 3),
        ([(1, F, 2), (3, F, 1), (3, S, 4)], {"end_time": 3}, "Type-I", ExperimentGroup(7, 3), None),
        ([(1, F, 2), (3, F, 1)], {"end_time": 9}, "Type-I", ExperimentGroup(3, 9), None),
        (
            [(1, F, 2), (3, F, 1), (3, S, 4)],
            {"end_time": 9, "failures": 3},
            "hybrid",
            ExperimentGroup(7, 9),
            3,
        ),
        (
            [(1, F, 2), (3, S, 4)],
            {"end_time": 3, "failures": 5},
            "hybrid",
            ExperimentGroup(6, 3),
            5,
        ),
        (
            [(1, F, 1), (1, S, 2), (3, F, 1), (3, S, 4)],
            {},
            "progressive Type-II",
            ExperimentGroup(8, None, {0: 2}),
            2,
        ),
        (
            [(1, F, 1), (1, S, 2), (3, F, 1), (5, S, 4)],
            {},
            "progressive hybrid",
            ExperimentGroup(8, 5, {0: 2}),
            None,
        ),
        (
            [(1, F, 1), (2, S, 2), (3, F, 1), (5, S, 4)],
            {},
            "multiply censored",
            ExperimentGroup(8, 5, {}, {2: 2}),
            None,
        ),
    ],
)
def test_the_rule_behind_the_data(rows, options, kind, group, failures):
    found = rule(rows, **options)
    assert found.description.startswith(f"{kind}:")
    assert (found.experiment.groups, found.experiment.failures) == ((group,), failures)
    assert found.inferred == (not options)


def test_groups_stop_together_or_each_at_its_own_time():
    together = rule(
        [(1, F, 1, "use"), (4, S, 3, "use"), (4, F, 1, "accelerated"), (4, S, 2, "accelerated")]
    )
    assert (together.experiment.groups, together.experiment.failures) == (
        (ExperimentGroup(4), ExperimentGroup(3)),
        2,
    )
    apart = rule(
        [(1, F, 1, "use"), (9, S, 3, "use"), (2, F, 1, "accelerated"), (4, S, 2, "accelerated")]
    )
    assert apart.experiment.groups == (ExperimentGroup(4, 9), ExperimentGroup(3, 4))


@pytest.mark.parametrize(
    ("failures", "words"), [(40, "has 53 failures"), (60, "add --end-time"), (53, "ran on")]
)
def test_a_rule_that_the_data_contradict_is_refused(failures, words):
    with pytest.raises(planner.InputError, match=words):
        planner.fit(BULBS, "weibull", tau=96, failures=failures)


def test_overlapping_intervals_cannot_be_resampled():
    data = {"time_lower": [0, 1, 2, 3, 4], "time_upper": [2, 3, 5, 4, 6]}
    assert planner.fit(data, "weibull").status == "converged"
    with pytest.raises(planner.InputError, match="inspected at the same times"):
        planner.fit(data, "weibull", interval="bootstrap")


def test_distances_match_scipy_overall_and_in_each_stage():
    times = stats.weibull_min(1.5, scale=10).rvs(40, random_state=5)
    fit = planner.fit(times, "weibull", tau=8, goodness_of_fit=True, resamples=20, seed=1)
    shape, scale, factor = (p.estimate for p in fit.parameters.values())

    def z(t):
        return (np.where(t > 8, 8 + factor * (t - 8), t) / scale) ** shape

    overall = stats.kstest(times, lambda t: -np.expm1(-z(t))).statistic
    after = stats.kstest(times[times > 8], lambda t: -np.expm1(z(8.0) - z(t))).statistic
    grid = np.linspace(0, 8, 400_001)
    before = np.abs(np.searchsorted(np.sort(times), grid, "right") / 40 + np.expm1(-z(grid))).max()
    goodness = fit.goodness_of_fit
    assert [goodness.statistic, goodness.stages[1].statistic] == pytest.approx(
        [overall, after], rel=1e-9
    )
    assert goodness.stages[0].statistic == pytest.approx(before, abs=1e-5)


def test_distance_under_progressive_censoring_uses_the_product_limit():
    fit = planner.fit(
        {"time": [1, 2, 6], "removed": [2, 0, 1]}, "exponential", goodness_of_fit=True, resamples=20
    )
    fitted, steps = np.exp(-np.array([1, 2, 6]) / (17 / 3)), np.cumprod([1, 5 / 6, 2 / 3, 1 / 2])
    assert fit.goodness_of_fit.statistic == pytest.approx(
        np.abs([steps[:-1] - fitted, steps[1:] - fitted]).max()
    )


@pytest.mark.parametrize(
    "test",
    [
        {"tau": 5, "removals": [4, 4, *[0] * 27, 2]},
        {"stress": "constant", "share": 0.5, "units": 40, "end_time": 8},
        {"tau": 4, "units": 80, "end_time": 8, "inspect_every": 1},
    ],
    ids=["progressive", "constant", "inspected"],
)
def test_p_values_of_a_true_model_are_uniform(test):
    design = {
        "model": {"family": "weibull", "values": {"shape": 1.5, "scale": 10, "factor": 3}},
        "test": test,
    }
    p_values = []
    for seed in range(100):
        drawn = planner.sample(design, seed=seed)
        options = {"interval": "wald", "goodness_of_fit": True, "resamples": 39, "seed": seed}
        p_values.append(
            planner.fit(drawn.data, **drawn.fit_options, **options).goodness_of_fit.p_value
        )
    assert stats.kstest(np.array(p_values) - 1 / 80, "uniform").pvalue > 0.01


def test_the_rayleigh_is_rejected_on_data_far_from_it():
    times = stats.weibull_min(0.7, scale=10).rvs(60, random_state=6)
    fit = planner.fit(times, "rayleigh", tau=5, goodness_of_fit=True, resamples=199, seed=1)
    assert fit.goodness_of_fit.p_value < 0.05
    assert any("reject this model" in warning for warning in fit.warnings)


def test_a_bare_list_under_a_hybrid_rule():
    """The seven units not listed survived to whichever limit came first."""
    scales = [
        planner.fit([1, 2, 6], "exponential", units=10, end_time=9, failures=r)
        .parameters["scale"]
        .estimate
        for r in (3, 4)
    ]
    assert scales == pytest.approx([(9 + 7 * 6) / 3, (9 + 7 * 9) / 3])


def test_resampling_inspections_that_straddle_the_change():
    data = {
        "time_lower": [0, 2, 4, 6, 8],
        "time_upper": [2, 4, 6, 8, None],
        "count": [180, 150, 220, 200, 250],
    }
    fit = planner.fit(data, "exponential", tau=5, interval="bootstrap", seed=1)
    for parameter in fit.parameters.values():
        assert parameter.bootstrap_mse**0.5 == pytest.approx(parameter.se, rel=0.06)
