"""Monte Carlo studies against theory, and against fitting each sample one by one."""

import naive
import numpy as np
import pytest
from cases import EXPONENTIAL, WEIBULL, planned, rules
from places import DESIGNS
from scipy import stats

import planner
from planner.estimation.replicator import Replicator
from planner.planning.describe import runnable

SMALL = {"model": WEIBULL, "test": {"units": 30, "tau": 5, "end_time": 8}}


@pytest.mark.parametrize("rule", rules(2000))
def test_large_samples_match_theory(rule):
    count = 2500
    study = planner.simulate(rules(2000)[rule], replicates=count, seed=1)
    promised = np.array(study.asymptotic_covariance)
    sizes = np.outer(np.diag(promised), np.diag(promised))
    assert (np.abs(study.covariance - promised) < 4 * np.sqrt((sizes + promised**2) / count)).all()
    assert (np.abs(study.mean_covariance - promised) < 0.05 * np.sqrt(sizes)).all()
    for parameter in study.parameters.values():
        for interval in parameter.intervals:
            assert interval.coverage == pytest.approx(0.95, abs=4 * np.sqrt(0.95 * 0.05 / count))


def test_every_statistic_against_an_exact_law():
    """With complete groups of 20 and 30, the scale's estimate is 10 Gamma(20) / 20, and the
    factor's is 3 F(40, 60)."""
    design = {"model": EXPONENTIAL, "test": {"stress": "constant", "units": 50, "share": 0.6}}
    study = planner.simulate(design, replicates=200_000, seed=2, confidence=0.9)
    for name, true, law in (
        ("scale", 10, stats.gamma(20, scale=0.5)),
        ("factor", 3, stats.f(40, 60, scale=3)),
    ):
        found, mse = study.parameters[name], law.var() + (law.mean() - true) ** 2
        exact = {"mean": law.mean(), "median": law.median(), "variance": law.var(), "mse": mse}
        exact |= {
            "relative_bias": abs(law.mean() / true - 1),
            "relative_error": np.sqrt(mse) / true,
        }
        for key, value in exact.items():
            assert getattr(found, key) == pytest.approx(value, abs=4 * found.monte_carlo_se[key]), (
                key
            )
        errors = {
            "mean": law.std(),
            "median": 0.5 / law.pdf(law.median()),
            "variance": law.var() * np.sqrt(law.stats("k") + 2),
        }
        for key, value in errors.items():
            assert found.monte_carlo_se[key] == pytest.approx(value / np.sqrt(200_000), rel=0.15), (
                key
            )

    wald, reach = study.parameters["scale"].intervals[0], stats.norm.ppf(0.95) / np.sqrt(20)
    coverage = np.diff(stats.gamma(20, scale=0.5).cdf([10 / (1 + reach), 10 / (1 - reach)]))[0]
    exact = {
        "lower": 10 * (1 - reach),
        "upper": 10 * (1 + reach),
        "length": 20 * reach,
        "coverage": coverage,
    }
    for key, value in exact.items():
        assert getattr(wald, key) == pytest.approx(value, abs=4 * wald.monte_carlo_se[key]), key
    assert study.parameters["scale"].asymptotic_variance == pytest.approx(5)
    assert study.gav == pytest.approx(np.linalg.det(np.cov(study.estimates.T)))
    batches = [np.linalg.det(np.cov(batch.T)) for batch in np.split(study.estimates, 200)]
    assert study.monte_carlo_se["gav"] == pytest.approx(stats.sem(batches), rel=0.15)
    observed = study.estimates[:, 0] ** 2 / 20  # each replicate's variance of the scale
    assert study.monte_carlo_se["mean_covariance"][0][0] == pytest.approx(
        stats.sem(observed), rel=0.01
    )


def test_profile_and_bootstrap_coverage_against_an_exact_law():
    model = {"family": "exponential", "values": {"scale": 10}, "fixed": {"factor": 3}}
    design = {"model": model, "test": {"units": 5, "tau": 4}}
    study = planner.simulate(
        design, replicates=2000, seed=3, interval=["profile", "bootstrap"], resamples=199
    )
    profile, bootstrap = study.parameters["scale"].intervals
    ratio, grid = stats.gamma(5, scale=0.2), np.linspace(0.05, 5, 100_001)
    inside = grid[10 * (grid - 1 - np.log(grid)) < stats.chi2.ppf(0.95, 1)]
    assert profile.coverage == pytest.approx(np.diff(ratio.cdf(inside[[0, -1]]))[0], abs=0.02)
    assert bootstrap.coverage == pytest.approx(
        np.diff(ratio.cdf(1 / ratio.ppf([0.975, 0.025])))[0], abs=0.03
    )


def test_the_same_seed_gives_the_same_result_on_any_number_of_threads():
    first, *others = (
        planner.simulate(SMALL, replicates=9000, seed=4, threads=n).to_dict() for n in (1, 2, 5)
    )
    assert others == [first, first]
    assert planner.simulate(SMALL, replicates=9000, seed=5).to_dict() != first


def test_without_a_seed_the_one_used_is_reported():
    study = planner.simulate(SMALL, replicates=50)
    assert f"seed {study.seed}" in str(study)
    assert planner.simulate(SMALL, replicates=50, seed=study.seed).to_dict() == study.to_dict()


def test_tests_with_no_estimate_are_counted_by_cause_and_left_out():
    design = {"model": EXPONENTIAL, "test": {"units": 6, "tau": 2, "end_time": 3}}
    study = planner.simulate(design, replicates=50_000, seed=6)
    before, after = -np.expm1(-0.2), np.exp(-0.2) - np.exp(-0.5)
    nothing, all_early = np.exp(-3), before**6
    one_sided = (1 - before) ** 6 + (1 - after) ** 6 - 2 * nothing - all_early
    for cause, chance in (
        ("no-failures", nothing),
        ("empty-stage", one_sided),
        ("one-stress", all_early),
    ):
        assert study.causes.get(cause, 0) == pytest.approx(
            50_000 * chance, abs=4 * np.sqrt(50_000 * chance)
        )
    assert (
        sum(study.outcomes.values()) == 50_000 == len(study.estimates) + sum(study.causes.values())
    )
    assert (
        study.estimates[:, 0].max() < 12
    )  # at most 12 hours of exposure over at least one failure
    assert study.failures_use == pytest.approx(
        6 * before, abs=4 * study.monte_carlo_se["failures_use"]
    )
    assert "no finite estimate" in study.warnings[0]


def test_a_study_in_which_nothing_converges_is_still_a_result():
    design = {"model": WEIBULL, "test": {"units": 20, "failures": 3, "tau": 500}}
    study = planner.simulate(design, replicates=20, seed=1)
    assert study.outcomes["not-identified"] == 20
    assert study.to_dict()["parameters"]["factor"]["mean"] is None
    assert "0 gave an estimate" in str(study)


@pytest.mark.parametrize(("family", "effect"), [m for m in naive.MODELS if m[0] != "gamma"])
def test_a_replicate_ends_where_fit_would(family, effect):
    model = {"family": family, "effect": effect, "values": naive.values_for(family, effect)}
    for units in (15, 100):
        problem = planned(model, test={"units": units, "end_time": 12}).problem
        model_used, experiment = runnable(problem, problem.best)
        replicator, random = (
            Replicator(model_used, problem.assumed.point, experiment),
            np.random.default_rng(7),
        )
        for _ in range(30):
            quick, full = replicator.run(random, 1), replicator.latest.best()
            assert quick.statuses[0] == full.status
            if full.converged:
                np.testing.assert_allclose(quick.points[0], full.point, atol=1e-4)


def test_a_replicate_sees_a_higher_limit_beyond_its_maximum():
    """In about 2% of these tests the climb from the truth converges, but below an edge's limit."""
    design = planner.design(
        DESIGNS / "papers" / "burr3.toml", overrides={"test.units": 30}, details=False
    )
    model, experiment = runnable(design.problem, design.problem.best)
    replicator, random = (
        Replicator(model, design.problem.assumed.point, experiment),
        np.random.default_rng(1),
    )
    for _ in range(400):
        assert replicator.run(random, 1).statuses[0] == replicator.latest.best().status


@pytest.mark.parametrize("rule", rules(60))
def test_a_sample_is_the_first_replicate_and_fit_reads_it(rule, tmp_path):
    design = rules(60)[rule]
    drawn, study = planner.sample(design, seed=8), planner.simulate(design, replicates=1, seed=8)
    (tmp_path / "sample.csv").write_text(drawn.to_csv())
    fit = planner.fit(
        tmp_path / "sample.csv", **drawn.fit_options, interval="bootstrap", resamples=40, seed=1
    )
    assert fit.counts.units == 60
    assert [stage.failures for stage in fit.stages] == list(study.stage_failures)
    assert [p.estimate for p in fit.parameters.values()] == pytest.approx(
        study.estimates[0], rel=1e-5
    )


def test_without_an_own_plan_the_optimum_runs_in_whole_units():
    design = {"model": WEIBULL, "test": {"stress": "constant", "units": 60, "end_time": 5}}
    assert planner.simulate(design, replicates=5).plan["group_units"] == [
        23,
        37,
    ]  # a share of 0.6177


def test_a_plan_that_never_accelerates_is_fitted_as_one_sample():
    design = {
        "model": EXPONENTIAL,
        "test": {"units": 50, "end_time": 8},
        "goal": {"criterion": "quantile"},
    }
    study, drawn = planner.simulate(design, replicates=100, seed=1), planner.sample(design, seed=1)
    assert (list(study.parameters), study.outcomes["converged"]) == (["scale"], 100)
    assert planner.fit(drawn.data, **drawn.fit_options).parameters[
        "scale"
    ].estimate == pytest.approx(study.estimates[0, 0])


def test_an_interrupt_stops_the_work():
    seen = []

    def interrupt(done, total):
        seen.append(done)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        planner.simulate(SMALL, replicates=10_000_000, progress=interrupt)
    assert seen == [2048]
