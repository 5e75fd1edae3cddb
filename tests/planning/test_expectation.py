"""Expected information, failures, risk and duration, against closed forms and simulation."""

import mpmath as mp
import numpy as np
import pytest
from cases import EXPONENTIAL, WEIBULL, own_information, planned, rules
from scipy import integrate, stats

import planner
from planner.estimation.replicator import Replicator
from planner.kernel import layout
from planner.planning import at_risk
from planner.planning.describe import runnable
from planner.planning.plans import Plans


def replicator_for(design):
    result = planner.design(design, details=False)
    model, experiment = runnable(result.problem, Plans.of(result.problem.constraints.own))
    return result, Replicator(model, result.problem.assumed.point, experiment)


@pytest.mark.parametrize("rule", rules(20))
def test_the_mean_observed_information_is_the_expected_information(rule):
    design, random = rules(20)[rule], np.random.default_rng(1)
    result, replicator = replicator_for(design)
    observed = np.array(
        [replicator.draw(random).at(result.problem.assumed.point)[2] for _ in range(8000)]
    )
    error = observed.std(axis=0) / np.sqrt(len(observed))
    assert (np.abs(observed.mean(axis=0) - own_information(design)) <= 4 * error).all()


@pytest.mark.parametrize("rule", rules(10))
def test_failures_risk_and_duration_match_simulation(rule):
    result, replicator = replicator_for(rules(10)[rule])
    plan, random, count = result.given, np.random.default_rng(2), 10_000
    failures, durations = np.empty((count, len(replicator.latest.segments))), np.empty(count)
    for i in range(count):
        drawn = replicator.draw(random)
        spans = [slice(int(first), int(last)) for first, last in drawn.segments[:, :2]]
        column = layout.FOUND if plan.inspections else layout.FAILED
        failures[i] = [drawn.rows[column, span].sum() for span in spans]
        last_rows = [(s, span.stop - 1) for s, span in enumerate(spans) if span.stop > span.start]
        durations[i] = max(
            drawn.segments[s, layout.START] + drawn.rows[layout.ELAPSED, r] for s, r in last_rows
        )
    expected = [stage.failures for stage in plan.steps or plan.groups]
    assert (np.abs(failures.mean(axis=0) - expected) <= 4 * failures.std(axis=0) / 100 + 1e-9).all()
    risk = plan.empty_stage_risk
    assert (failures == 0).any(axis=1).mean() == pytest.approx(
        risk, abs=4 * np.sqrt(risk * (1 - risk) / count) + 1e-9
    )
    assert (durations < plan.median_duration - 1e-9).mean() < 0.52
    assert (durations <= plan.median_duration + 1e-9).mean() > 0.48


def test_the_exponential_in_closed_form():
    plan = planned(EXPONENTIAL, test={"units": 12, "tau": 2, "end_time": 4}).given
    before, after = -np.expm1(-0.2), np.exp(-0.2) - np.exp(-0.8)
    assert [plan.failures_use, plan.failures_accelerated, plan.censored] == pytest.approx(
        12 * np.array([before, after, np.exp(-0.8)])
    )
    assert plan.gav == pytest.approx(30**2 / (144 * before * after), rel=1e-12)
    assert plan.empty_stage_risk == pytest.approx(
        (1 - before) ** 12 + (1 - after) ** 12 - np.exp(-0.8 * 12)
    )


def test_a_long_progressive_scheme_loses_no_digits():
    """The textbook alternating sum, which needs a hundred digits here."""
    removals = [3, *[0] * 60, 40, *[0] * 57, 5]
    left = at_risk.on_test(168, removals)
    with mp.workdps(150):
        rates = [mp.mpf(rate) for rate in left[:-1].tolist()]

        def survivors(z):  # the sum of the densities of all the failures
            total, weights = 0, []
            for j, rate in enumerate(rates):
                weights = [w * rate / (rate - rates[i]) for i, w in enumerate(weights)]
                weights.append(rate * mp.fprod(r / (r - rate) for r in rates[:j]))
                total += sum(w * mp.exp(-r * z) for w, r in zip(weights, rates, strict=False))
            return float(total)

        z = np.array([0.01, 0.47, 1.5, 4])
        expected = [survivors(mp.mpf(value)) for value in z]
    np.testing.assert_allclose(at_risk.progressive_mean(left, left, z), expected, rtol=1e-11)


@pytest.mark.parametrize("units", [30, 5000, 10**7])
def test_type_two_failures_at_any_size(units):
    failures, tau = int(0.4 * units), 6.39  # close to when the test stops
    plan = planned(test={"units": units, "failures": failures, "tau": tau}).given
    law = stats.binom(units, -np.expm1(-((tau / 10) ** 1.5)))
    counts = np.arange(failures, min(units, failures + 100_000))
    assert plan.failures_accelerated == pytest.approx(
        failures - law.mean() + law.sf(counts).sum(), rel=1e-6
    )
    assert plan.failures_use + plan.failures_accelerated == pytest.approx(failures, rel=1e-9)


def test_removing_everyone_at_the_last_failure_is_type_two():
    scheme = planned(test={"removals": [0] * 299 + [200], "tau": 7}).given
    plain = planned(test={"units": 500, "failures": 300, "tau": 7}).given
    for key in ("gav", "failures_use", "median_duration"):
        assert getattr(scheme, key) == pytest.approx(getattr(plain, key), rel=1e-8)


@pytest.mark.parametrize("sizes", [(6, 4), (600, 400)])
def test_two_groups_that_stop_together(sizes):
    failures, (use, high) = sum(sizes) // 2, sizes
    test = {"stress": "constant", "units": sum(sizes), "share": 0.4, "failures": failures}
    plan, others = planned(EXPONENTIAL, test=test).given, np.arange(failures)

    def failing_at_use(z):
        going = stats.binom.pmf(others, use - 1, -np.expm1(-z)) @ stats.binom.cdf(
            failures - 1 - others, high, -np.expm1(-3 * z)
        )
        return use * np.exp(-z) * going

    expected = integrate.quad(failing_at_use, 0, 30, points=[0.3, 0.45, 0.6, 2], epsrel=1e-10)[0]
    assert [plan.failures_use, plan.failures_accelerated] == pytest.approx(
        [expected, failures - expected], rel=1e-7
    )
    if use == 6:  # the first five failures all come from the use group
        assert plan.empty_stage_risk == pytest.approx(
            np.prod([k / (k + 12) for k in range(2, 7)]), rel=1e-6
        )


def test_groups_that_stop_together_are_searched_over_whole_sizes():
    test = {"stress": "constant", "units": 25, "failures": 12}
    gavs = {k: planned(test=test | {"share": k / 25}).given.gav for k in range(1, 25)}
    best = planned(test=test).optimum
    assert best.groups[1].units == min(gavs, key=gavs.get) == round(best.share * 25, 9)
    assert best.gav == pytest.approx(min(gavs.values()))


@pytest.mark.parametrize("stress", [{"tau": 4}, {"stress": "constant", "share": 0.5}])
def test_inspection_information_tends_to_the_continuous(stress):
    test = stress | {"units": 100, "end_time": 8}
    watched = own_information({"model": WEIBULL, "test": test})
    gaps = []
    for interval in (1, 0.1, 0.01, 0.001):
        lost = watched - own_information(
            {"model": WEIBULL, "test": test | {"inspect_every": interval}}
        )
        assert np.linalg.eigvalsh(lost).min() > -1e-9
        gaps.append(np.abs(lost).max() / watched.max())
    assert (np.array(gaps[1:]) < np.array(gaps[:-1]) / 10).all()
    assert gaps[-1] < 1e-5


def test_a_heavy_tail_has_a_median_duration():
    model = {"family": "lomax", "values": {"shape": 0.5, "scale": 1, "factor": 2}}
    plan = planned(model, test={"units": 20, "tau": 1}).given
    assert plan.median_duration == pytest.approx(
        1 + (stats.lomax(0.5).ppf(0.5 ** (1 / 20)) - 1) / 2, rel=1e-8
    )
