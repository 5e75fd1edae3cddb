"""What every family must do under every effect."""

import general
import mpmath as mp
import naive
import numpy as np
import pytest
from general import SCIPY
from scipy import integrate, stats

import planner
from planner import families
from planner.api.stresses import relation_from
from planner.estimation.arrangement import arrange
from planner.estimation.likelihood import Likelihood
from planner.files.data.arranged import read_arranged
from planner.model import curves, segments
from planner.model.law import Law
from planner.model.model import Model
from planner.model.relation import Relation
from planner.planning.plans import Plans

every_family = pytest.mark.parametrize("family", families.BUILT_IN)
every_model = pytest.mark.parametrize(("family", "effect"), naive.MODELS)


def at_use(family, values):
    model = Model(families.find(family))
    return model, model.point(values)[None], segments.constant(model, [[[0]]])


def test_the_suite_knows_every_family_and_effect():
    effects = [
        (n, e) for n in families.BUILT_IN for e in ("time", "hazard", *families.find(n).shapes)
    ]
    assert effects == naive.MODELS


@every_family
def test_values_match_scipy(family):
    law, setup = SCIPY[family](**naive.VALUES[family]), at_use(family, naive.VALUES[family])
    chances = np.linspace(0.001, 0.999, 37)
    times = law.ppf(chances)
    z, log_hazard, _ = curves.evaluate(*setup, times)
    np.testing.assert_allclose(-z[0, 0], law.logsf(times), rtol=1e-11)
    np.testing.assert_allclose((log_hazard - z)[0, 0], law.logpdf(times), rtol=1e-11)
    np.testing.assert_allclose(curves.invert(*setup, -np.log1p(-chances))[0, 0], times, rtol=1e-10)


@every_family
def test_extreme_tails(family):
    """From a chance of failure of 1e-100 to a chance of survival of 1e-300."""
    values, z = naive.VALUES[family], np.array([1e-100, 1e-30, 1e-12, 1e-4, 30, 45, 200, 690])
    setup = at_use(family, values)
    times = curves.invert(*setup, z)[0, 0]
    curve = curves.evaluate(*setup, times)
    assert np.isfinite(curve.gradient).all()
    with mp.workdps(160):
        exact = [naive.hazard_at_use(family, values, mp.mpf(t)) for t in times]
        later = [
            naive.hazard_at_use(family, values, mp.mpf(t) * (1 + mp.mpf(1e-25))) for t in times
        ]
        log_hazards = [
            float(mp.log((b - a) / 1e-25 / t)) for a, b, t in zip(exact, later, times, strict=True)
        ]
    np.testing.assert_allclose([float(h) for h in exact], z, rtol=1e-10)
    np.testing.assert_allclose(curve.z[0, 0], z, rtol=1e-10)
    np.testing.assert_allclose(curve.log_hazard[0, 0], log_hazards, rtol=1e-10, atol=1e-10)


def check_likelihood(model, values, columns, naive_value, **schedule):
    data = planner.read_data(columns)
    arranged = arrange(data, model.relation, schedule.get("tau"), schedule.get("steps"))
    point = model.point(values)

    def function(x):
        named = {
            n: mp.exp(v) if log else v
            for n, v, log in zip(model.names, x, model.logged, strict=True)
        }
        return naive_value(named, named.pop(model.slope_names[0]))

    value, gradient, hessian = naive.derivatives(function, point)
    ours = Likelihood.of(model, arranged).at(point)
    assert ours[0] == pytest.approx(value, rel=1e-12)
    np.testing.assert_allclose(ours[1], gradient, rtol=1e-9, atol=1e-10)
    np.testing.assert_allclose(-ours[2], hessian, rtol=1e-9, atol=1e-10)


ROWS = [(0.3, 0.3, 1), (2, None, 2), (4, 4, 3), (5.5, 5.5, 2), (8, None, 5)]
COLUMNS = {
    "time": [lower for lower, _, _ in ROWS],
    "status": [int(upper is not None) for _, upper, _ in ROWS],
    "count": [count for _, _, count in ROWS],
}


@every_model
@pytest.mark.parametrize("stepped", [True, False], ids=["step", "constant"])
def test_likelihood_and_derivatives_match_the_naive_twin(family, effect, stepped):
    """Counts, censoring in both stages, and a failure exactly at the change."""

    def twin(own, coefficient):
        factor = coefficient / own.get(effect, 1)

        def part(steps, rows):
            return naive.log_likelihood(
                lambda t: naive.cumulative_hazard(family, effect, own, steps, t), rows
            )

        return (
            part([(0, 1), (4, factor)], ROWS)
            if stepped
            else part([(0, 1)], ROWS[:2]) + part([(0, factor)], ROWS[2:])
        )

    groups = {} if stepped else {"group": ["use"] * 2 + ["accelerated"] * 3}
    model, values = Model(families.find(family), effect), naive.values_for(family, effect)
    check_likelihood(model, values, COLUMNS | groups, twin, tau=4 if stepped else None)


@pytest.mark.parametrize(
    ("family", "effect"),
    [("weibull", "time"), ("lognormal", "hazard"), ("burr12", "c"), ("gamma", "time")],
)
def test_three_steps_and_intervals_match_the_naive_twin(family, effect):
    rows = [
        (0, 1, 2),
        (0.5, 0.5, 1),
        (1, 3, 1),
        (1.5, 6, 2),
        (2, 4, 3),
        (0, 5, 1),
        (4.5, 4.5, 1),
        (7, None, 4),
    ]
    steps = [(0, 2.2), (2, 2.5), (4, 3.0)]

    def twin(own, slope):
        factors = [(start, (mp.mpf(stress) / 2) ** slope) for start, stress in steps]
        return naive.log_likelihood(
            lambda t: naive.cumulative_hazard(family, effect, own, factors, t), rows
        )

    columns = dict(
        zip(["time_lower", "time_upper", "count"], map(list, zip(*rows, strict=True)), strict=True)
    )
    model = Model(families.find(family), effect, relation=Relation((Law("power", 2),)))
    check_likelihood(model, naive.VALUES[family] | {"slope": 1.3}, columns, twin, steps=steps)


def in_other_units(values, ratio):
    change = {
        "scale": lambda v: v * ratio,
        "rate": lambda v: v / ratio,
        "mu": lambda v: v + np.log(ratio),
    }
    return {name: change.get(name, float)(value) for name, value in values.items()}


@every_model
def test_the_same_plan_in_seconds_and_in_years(family, effect):
    plans = []
    for ratio in (1, 31_557_600):
        values = in_other_units(naive.values_for(family, effect), ratio)
        test = {"units": 60, "end_time": 8 * ratio, "tau": 3 * ratio}
        design = {"model": {"family": family, "effect": effect, "values": values}, "test": test}
        result = planner.design(design, details=False)
        plans.append(
            [result.optimum.tau / ratio, result.optimum.failures_use, result.given.efficiency]
        )
    assert plans[0] == pytest.approx(plans[1], rel=1e-5)


@every_model
def test_the_sampler_the_likelihood_and_the_expected_information_agree(family, effect):
    """In a large sample, the score and the likelihood ratio at the truth are chi-squared."""
    model = {"family": family, "effect": effect, "values": naive.values_for(family, effect)}
    design = {"model": model, "test": {"units": 20_000, "tau": 3}}
    drawn = planner.sample(design, seed=1)
    fit = planner.fit(drawn.data, **drawn.fit_options, interval="wald")
    problem = planner.design(design, details=False).problem
    [expected] = problem.expectation(Plans.of(problem.constraints.own)).information
    value, score, observed = fit.inference.likelihood.at(problem.assumed.point)
    limit = stats.chi2.isf(1e-3, len(score))
    assert 0 < 2 * (fit.log_likelihood - value) < limit
    assert score @ np.linalg.solve(expected, score) < limit
    sizes = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
    np.testing.assert_allclose(observed / sizes, expected / sizes, atol=0.05)


GENERAL_ROWS = [
    ("ramps", 0, 0.4, 0.4),
    ("ramps", 1, 4, 4),
    ("ramps", 0, 5.2, 5.2),
    ("ramps", 2.5, 7, None),
    ("steps", 0, 2.5, 2.5),
    ("steady", 0.5, 3, None),
]
INTERVAL_ROWS = [("ramps", 0, 0, 2), ("ramps", 1, 1, 5), ("steps", 0, 1, 3)]


@pytest.mark.parametrize(
    ("family", "effect", "intervals"),
    [
        *((family, "time", False) for family in families.BUILT_IN),
        *((family, "hazard", False) for family in ("lognormal", "gompertz")),
        ("weibull", "hazard", True),
    ],
)
@pytest.mark.skipif(not hasattr(integrate, "tanhsinh"), reason="the twin needs SciPy 1.15")
def test_ramps_several_slopes_and_entry_ages_match_quadrature(family, effect, intervals):
    """One ramp starts from 0 volts, where the power law's x is infinite."""
    rows = GENERAL_ROWS + INTERVAL_ROWS * intervals
    names = ("group", "entry", "time_lower", "time_upper")
    columns = dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))
    relation = relation_from(
        dict.fromkeys(("law", "use_stress", "stress_unit"))
        | {"stress": general.STRESSES, "interaction": "heat,volts"}
    )
    reading, table = {"entry_column": "entry"}, general.schedule_table()
    arranged, _ = read_arranged(columns, relation, reading, schedule=table)
    model = Model(families.find(family), effect, relation=relation)
    model = model.spanning(arranged.schedule.conditions)
    likelihood = Likelihood.of(model, arranged)
    point = model.point(naive.VALUES[family] | general.SLOPES)

    def twin(x):
        return general.log_likelihood(family, effect, model.values(x), rows)

    value, gradient, information = likelihood.at(point)
    assert value == pytest.approx(twin(point), rel=1e-10)
    direction = 1e-5 * np.random.default_rng(0).uniform(0.5, 1, model.size)
    assert gradient @ direction == pytest.approx(
        (twin(point + direction) - twin(point - direction)) / 2, rel=1e-7
    )
    for step, row in zip(1e-5 * np.eye(model.size), information, strict=True):
        up, down = likelihood.at(point + step), likelihood.at(point - step)
        assert gradient @ step == pytest.approx((up[0] - down[0]) / 2, rel=1e-7, abs=1e-13)
        np.testing.assert_allclose(row, (down[1] - up[1]) / 2e-5, rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize(
    ("family", "effect", "inspected"),
    [
        ("weibull", "time", False),
        ("weibull", "hazard", True),
        ("weibull", "shape", False),
    ],
)
def test_the_sampler_and_the_information_agree_in_the_general_test(family, effect, inspected):
    points = general.POINTS
    if effect == "shape":
        points = points | {"ramps": [(0, 90, 8), (4, 90, 8), (4, 60, 4)]}
    groups = general.design_groups(7000, points, end_time=(8, 6, 4), entry=(0, 1, 0))
    test = {"groups": groups} | ({"inspect_every": 1} if inspected else {})
    design = general.design(family, naive.VALUES[family], effect, **test)
    drawn, result = planner.sample(design, seed=1), planner.design(design, details=False)
    options, problem = drawn.fit_options, result.problem
    reading = {"entry_column": options["entry_column"]}
    arranged, _ = read_arranged(drawn.data, result.relation, reading, schedule=options["schedule"])
    [expected] = problem.expectation(result.given.candidate).information
    _, score, observed = Likelihood.of(problem.assumed.model, arranged).at(problem.assumed.point)
    assert score @ np.linalg.solve(expected, score) < stats.chi2.isf(1e-3, len(score))
    sizes = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
    np.testing.assert_allclose(observed / sizes, expected / sizes, atol=0.05)
    failures = sum(group.failures for group in result.given.groups)
    assert arranged.data.failures == pytest.approx(failures, abs=4 * np.sqrt(21_000 / 4))
