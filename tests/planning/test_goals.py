"""Sizing, risk, robustness and the other goals. Each answer is checked by trying its neighbours."""

from itertools import product

import numpy as np
import pytest
from cases import EXPONENTIAL, POWER, WEIBULL, planned
from places import BULBS, DESIGNS
from scipy import stats

import planner

TEST = {"units": 100, "end_time": 8}
SIZING = {"criterion": "factor", "precision": 1.5}
PILOT = {"file": BULBS, "tau": 96}


def precision(test, model=WEIBULL, criterion="factor"):
    variance = planned(model, test=test, goal={"criterion": criterion}).optimum.criterion
    return np.exp(stats.norm.ppf(0.975) * np.sqrt(variance))


def test_do_not_accelerate_is_said_in_words():
    design = planned(EXPONENTIAL, True, test=TEST, goal={"criterion": "quantile"})
    plan = design.to_dict()["optimum"]
    assert (plan["tau"], plan["edge"], plan["gav"], plan["se"]["factor"]) == (
        8,
        "no-acceleration",
        None,
        None,
    )
    assert plan["criterion"] == pytest.approx(1 / (100 * -np.expm1(-0.8)))
    assert (design.status, design.warnings) == ("ok", ())
    assert str(design).splitlines()[1].startswith("Do not accelerate")


@pytest.mark.parametrize(
    ("test", "key", "value"),
    [({"units": 50}, "tau", None), (TEST | {"stress": "constant"}, "share", 0)],
)
def test_the_edge_of_other_tests(test, key, value):
    plan = planned(EXPONENTIAL, True, test=test, goal={"criterion": "quantile"}).to_dict()[
        "optimum"
    ]
    assert (plan[key], plan["edge"]) == (value, "no-acceleration")


@pytest.mark.parametrize(("stress", "key"), [("step", "tau"), ("constant", "share")])
def test_the_window_ends_at_95_percent(stress, key):
    test = TEST | {"stress": stress}
    plan = planned(details=True, test=test).optimum
    assert plan.window[0] < getattr(plan, key) < plan.window[1]
    for end in plan.window:
        assert (plan.gav / planned(test=test | {key: end}).given.gav) ** (1 / 3) == pytest.approx(
            0.95, abs=1e-5
        )


def test_each_criterion_against_the_others():
    criteria = {each.criterion: each for each in planned(details=True, test=TEST).criteria}
    assert list(criteria) == ["gav", "factor", "quantile", "reliability"]
    assert [criteria[name].plan.tau for name in ("factor", "quantile")] == pytest.approx(
        [6.37560165, 3.7242832], rel=1e-5
    )
    # The reference gives the factor's standard error under both plans.
    assert criteria["quantile"].efficiencies["factor"] == pytest.approx(
        (0.900587545 / 1.15347943) ** 2, rel=1e-4
    )


def test_sensitivity_is_the_efficiency_in_the_other_world():
    plan = planned(details=True, test=TEST).optimum
    assert [s.parameter for s in plan.sensitivity] == [
        "shape",
        "shape",
        "scale",
        "scale",
        "factor",
        "factor",
    ]
    for each in plan.sensitivity:
        model = WEIBULL | {"values": WEIBULL["values"] | {each.parameter: each.value}}
        assert each.efficiency == pytest.approx(
            planned(model, test=TEST | {"tau": plan.tau}).given.efficiency, abs=1e-6
        )


def test_step_against_constant():
    design, constant = (
        planned(details=True, test=TEST),
        planned(test=TEST | {"stress": "constant"}).optimum,
    )
    assert design.alternative.share == pytest.approx(constant.share)
    assert design.alternative.efficiency == pytest.approx(
        (design.optimum.gav / constant.gav) ** (1 / 3)
    )


@pytest.mark.parametrize(
    ("model", "test", "criterion"),
    [
        (WEIBULL, {"end_time": 8}, "factor"),
        (WEIBULL, {"failure_share": 0.7}, "factor"),
        (WEIBULL, {"stress": "constant", "end_time": 5}, "quantile"),
        (WEIBULL, {"failures": 12}, "quantile"),
        (POWER, {"stress": "constant", "high_stress": 3, "end_time": 2}, "quantile"),
    ],
)
def test_the_fewest_units(model, test, criterion):
    units = planned(model, test=test, goal={"criterion": criterion, "precision": 1.5}).optimum.units
    reached = [
        precision(test | {"units": units - fewer}, model, criterion) <= 1.5 for fewer in range(3)
    ]
    assert reached == [True, False, False]


@pytest.mark.parametrize("goal", [SIZING, {"criterion": "quantile", "precision": 1.3}])
def test_a_sized_test_delivers_its_precision_in_simulation(goal):
    design = {"model": WEIBULL, "test": {"end_time": 8}, "goal": goal}
    plan, ratios = planner.design(design).optimum, []
    for seed in range(300):
        drawn = planner.sample(
            design | {"test": {"end_time": 8, "units": plan.units, "tau": plan.tau}}, seed=seed
        )
        fit = planner.fit(drawn.data, **drawn.fit_options, interval="log-wald")
        estimate = fit.quantiles[0] if goal["criterion"] == "quantile" else fit.parameters["factor"]
        ratios.append(estimate.intervals[0].upper / estimate.estimate)
    assert np.median(ratios) == pytest.approx(goal["precision"], rel=0.03)
    assert plan.simulation.median_precision == pytest.approx(np.median(ratios), rel=0.01)


def test_the_shortest_test():
    end = planned(test={"units": 300}, goal=SIZING).optimum.end_time
    assert (
        precision({"units": 300, "end_time": end * 0.9999})
        > 1.5
        >= precision({"units": 300, "end_time": end})
    )


def test_the_cheapest_pair():
    plan = planned(test={}, goal=SIZING, cost={"per_unit": 5, "per_time": 200}).optimum
    assert plan.cost == pytest.approx(5 * plan.units + 200 * plan.end_time)
    assert precision({"units": plan.units, "end_time": plan.end_time}) <= 1.5
    for end in np.linspace(3, 15, 40):
        assert (
            5 * planned(test={"end_time": end}, goal=SIZING).optimum.units + 200 * end >= plan.cost
        )


@pytest.mark.parametrize("test", [{"units": 40}, {"units": 40, "end_time": 8}, {"failures": 20}])
def test_an_unreachable_precision_names_the_best_reachable(test):
    design = planned(test=test, goal=SIZING)
    best = precision(test | {"units": design.nearest.units})
    assert (design.status, design.optimum) == ("infeasible", None)
    assert f"is a factor of {best:.4g}" in design.message


@pytest.mark.parametrize(
    ("test", "key"),
    [
        ({"units": 15, "end_time": 8}, "tau"),
        ({"units": 16, "end_time": 8, "failures": 15}, "tau"),
        ({"units": 20, "end_time": 6, "stress": "constant"}, "share"),
    ],
)
def test_the_best_plan_under_a_cap_on_risk(test, key):
    goal = {"criterion": "quantile" if key == "tau" else "gav"}
    design = planned(details=True, test=test, goal=goal | {"max_risk": 0.01})
    assert design.local.empty_stage_risk > 0.01 >= design.optimum.empty_stage_risk
    settings = np.linspace(0.1, 7.9, 60) if key == "tau" else np.arange(1, 20) / 20
    others = [planned(test=test | {key: value}, goal=goal).given for value in settings]
    assert design.optimum.criterion <= min(
        p.criterion for p in others if p.empty_stage_risk <= 0.01
    )


def test_an_unreachable_cap_names_the_least_risk():
    design = planned(EXPONENTIAL, test={"units": 4}, goal={"max_risk": 0.01})
    assert design.status == "infeasible"
    assert "the least is 12.5%" in design.message  # half fail in each stage: 2 / 2⁴


def test_a_risky_plan_and_a_broken_promise_are_flagged():
    design = planned(details=True, test={"units": 12, "end_time": 8, "tau": 7.9})
    assert any(warning.startswith("Your plan has a") for warning in design.warnings)
    assert any(
        warning.startswith("Large-sample theory is optimistic for your")
        for warning in design.warnings
    )
    assert planned(details=True, test=TEST | {"tau": 5}).warnings == ()


def test_rival_families_share_the_average():
    rival = {"family": "lognormal", "values": {"mu": 1.5, "sigma": 1.2, "factor": 8}}
    design = planned(test=TEST, goal={"robust": "average"}, uncertainty={"families": [rival]})
    assert design.family_weights == {"weibull": 0.5, "lognormal": 0.5}

    def mean_log(tau):
        return sum(
            np.log(planned(model, test=TEST | {"tau": tau}).given.gav) for model in (WEIBULL, rival)
        )

    tau = design.optimum.tau
    assert mean_log(tau) < min(mean_log(tau * 0.999), mean_log(tau * 1.001))


def test_rivals_fitted_to_a_pilot_are_weighted_by_aicc():
    tables = {"pilot": PILOT, "test": {"units": 64, "end_time": 140}, "goal": {"robust": "average"}}
    design = planned(
        {"family": "weibull"}, uncertainty={"families": ["weibull", "lognormal", "lomax"]}, **tables
    )
    odds = np.exp(289.60916 - 288.056204)
    assert design.family_weights == pytest.approx(
        {"weibull": 1 / (1 + odds), "lognormal": odds / (1 + odds)}, rel=1e-5
    )
    assert any("rival lomax is left out" in warning for warning in design.warnings)


@pytest.mark.parametrize("robust", ["average", "worst-case"])
def test_scenarios_follow_the_pilot(robust):
    design = planned(
        {"family": "weibull"},
        pilot=PILOT,
        test={"units": 64, "end_time": 140},
        goal={"robust": robust},
    )
    estimates = np.array([p.estimate for p in design.fit.parameters.values()])
    covariance = design.fit.covariance / np.outer(estimates, estimates)
    errors = design.problem.scenarios[0].points - np.log(estimates)
    if robust == "average":
        assert len(errors) == 500
        np.testing.assert_allclose(errors.T @ errors / 500, covariance, rtol=1e-9)
    else:
        distances = np.einsum("ri,ij,rj->r", errors, np.linalg.inv(covariance), errors)
        assert (
            np.median(distances)
            == pytest.approx(distances.max())
            == pytest.approx(stats.chi2.ppf(0.9, 3))
        )


def test_a_known_life_stands_in_for_the_scale():
    model = {
        "family": "weibull",
        "values": {"shape": 2, "factor": 3},
        "life": {"fraction": 0.1, "time": 500},
    }
    design = planned(model, test={"units": 50}, uncertainty={"shape": [1, 4]})
    assert design.values["scale"] == pytest.approx(500 / np.sqrt(-np.log(0.9)))
    shapes, scales, _ = np.exp(design.problem.scenarios[0].points.T)
    np.testing.assert_allclose(stats.weibull_min.cdf(500, shapes, scale=scales), 0.1)


def test_choosing_by_simulation_at_a_small_size():
    """The asymptotic plan for the B10 life raises the stress so early that many tests fail."""
    test, goal = {"units": 8, "end_time": 8}, {"criterion": "quantile", "method": "simulation"}
    design = planned(test=test, goal=goal)
    assert design.asymptotic.tau == pytest.approx(3.7242832, rel=1e-5)
    assert design.gain.difference > 3 * design.gain.se > 0
    assert design.optimum.empty_stage_risk < design.asymptotic.empty_stage_risk
    assert 0 < design.optimum.simulated_error.misses < design.optimum.simulated_error.error < 1


def test_choosing_by_simulation_agrees_with_theory_at_a_large_size():
    design = planned(
        test={"units": 1000, "end_time": 8}, goal={"criterion": "factor", "method": "simulation"}
    )
    assert design.optimum.efficiency > 0.93
    limit = stats.chi2.ppf(0.95, 1)  # the mean of min(χ² / limit, 1)
    error = design.asymptotic.simulated_error
    assert error.error == pytest.approx(
        stats.chi2.cdf(limit, 3) / limit + 0.05, abs=4 * error.error_se
    )


def test_the_exhaustive_search_of_removals():
    design = planned(test={"units": 7, "failures": 3, "end_time": 12, "removals": "optimal"})
    schemes = [list(s) for s in product(range(5), repeat=3) if sum(s) == 4]
    best = min(planned(test={"removals": s, "end_time": 12}).optimum.gav for s in schemes)
    assert design.optimum.gav == pytest.approx(best)
    assert "all 15 schemes" in design.removal_search


def test_the_heuristic_is_named_and_finds_the_exhaustive_answer(monkeypatch):
    tables = {
        "test": {"units": 11, "failures": 5, "removals": "optimal"},
        "goal": {"criterion": "quantile"},
    }
    exact = planned(**tables).optimum
    monkeypatch.setattr("planner.planning.removals._EXHAUSTIVE", 0)
    design = planned(**tables)
    assert "heuristic" in design.removal_search
    assert design.optimum.criterion == pytest.approx(exact.criterion)


def test_the_change_falls_on_the_best_inspection():
    test = TEST | {"inspect_every": 0.4}
    plan = planned(details=True, test=test).optimum
    gavs = {tau: planned(test=test | {"tau": tau}).given.gav for tau in plan.inspections[:-1]}
    assert plan.tau == min(gavs, key=gavs.get)
    assert plan.inspection_efficiency == pytest.approx(
        (planned(test=TEST).optimum.gav / plan.gav) ** (1 / 3)
    )


@pytest.mark.parametrize(
    "file", sorted([*DESIGNS.glob("goals/*"), *DESIGNS.glob("laws/*")]), ids=lambda f: f.stem
)
def test_every_example_gives_a_plan(cli, file):
    run = cli("design", file)
    assert run.code == 0
    assert any(line.startswith("Expect ") for line in run.out.splitlines()[:5])


def test_the_text_describes_the_whole_units_that_it_prescribes():
    test = {"stress": "constant", "units": 7, "end_time": 5}
    design = planned(test=test)
    use, high = design.optimum.groups
    own = planned(test=test | {"share": high.units / 7}).given
    assert use.failures == pytest.approx(use.units * -np.expm1(-(0.5**1.5)))
    assert design.optimum.in_whole_units.se == pytest.approx(own.se)
    assert design.optimum.gav < own.gav
    assert f"{own.se['factor']:.4g}" in design.render("details")


@pytest.mark.parametrize("stress", ["step", "constant"])
def test_a_plan_at_one_stress_names_it(stress):
    """At the higher of the two, every unit would fail before the first inspection."""
    model = POWER | {"values": {"shape": 3, "scale": 20}, "fixed": {"slope": 2}}
    test = {"stress": stress, "units": 30, "end_time": 12, "inspect_every": 2, "stresses": [1.7, 9]}
    design = planned(model, test=test, goal={"criterion": "quantile"})
    assert str(design).startswith("Run all 30 units at 1.7 from the start.")


def test_a_quantile_that_steers_nothing_earns_a_warning():
    assert "does not steer the plan" in planned(test=TEST, goal={"quantile": 0.01}).warnings[0]
