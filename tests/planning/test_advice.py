"""The verdict, the recommended plan and the remedies."""

import copy
import math
import shlex
from functools import cache

import numpy as np
import pytest
from cases import WEIBULL
from places import DESIGNS

import planner
from planner.api.examples import kinds
from planner.campaign.advice.verdict import verdict_of
from planner.planning.goal import Goal
from planner.report.provenance import toml_text
from validation import advice

OVEN = {"family": "weibull", "law": "arrhenius", "use_stress": 55, "stress_unit": "C"}


def oven(slope, fraction, time, end, **test):
    guesses = {"values": {"shape": 2, "slope": slope}, "life": {"fraction": fraction, "time": time}}
    test = {"units": 30, "end_time": end, "high_stress": 125} | test
    return {"time_unit": "h", "model": OVEN | guesses, "test": test}


HOPELESS, LOSSY = oven(0.7, 0.01, 43_800, 1008), oven(0.5938, 0.001, 1000, 1000)


@cache
def hopeless():
    return planner.design(HOPELESS)


@cache
def lossy():
    return planner.design(LOSSY)


@pytest.mark.parametrize(
    ("wanted", "precision", "lost", "verdict"),
    [
        (None, 10, 0.05, "sound"),
        (None, 10.1, 0, "weak"),
        (None, 2, 0.051, "weak"),
        (None, 100, 0.5, "weak"),
        (None, 101, 0, "futile"),
        (None, 2, 0.51, "futile"),
        (None, math.inf, 0, "futile"),
        (1.5, 1.6, 0, "weak"),
        (20, 15, 0, "sound"),
    ],
)
def test_the_verdicts(wanted, precision, lost, verdict):
    assert verdict_of(Goal(precision=wanted), precision, lost) == verdict


def test_a_futile_plan_is_never_an_instruction(tmp_path):
    design = hopeless()
    page = planner.write_report(design, tmp_path / "r.html").read_text("utf-8")
    assert (design.status, design.verdict) == ("ok", "futile")
    assert str(design).startswith("Futile: do not run")
    assert page.index("Futile: do not run") < page.index('id="warnings"')
    for text in (str(design), design.render("details"), page):
        assert not any(words in text for words in ("Start at", "Test 30 units", "What to do"))


def test_a_safe_plan_replaces_a_lossy_optimum():
    design = lossy()
    plan = design.recommended
    assert design.optimum.simulation.no_estimate > 0.5
    assert plan.efficiency > 0.95
    assert advice.lost(LOSSY, "recommended", 1000) < 0.05
    assert design.optimum.tau == planner.design(LOSSY, details=False).optimum.tau
    assert f"B10 at 55 °C only to within a factor of {plan.precision:.0f}" in str(design)


def test_the_recommended_figures_are_those_of_the_rounded_plan():
    plan = lossy().recommended
    assert (plan.low_stress % 1, plan.tau % 1) == (0, 0)
    own = {"test.low_stress": plan.low_stress, "test.tau": plan.tau, "goal.criterion": "quantile"}
    given = planner.design(LOSSY, overrides=own, details=False).given
    assert (given.gav, given.precision) == pytest.approx((plan.gav, plan.precision))


def test_the_precision_of_the_factor_has_its_closed_form():
    """For an exponential life, the variance of ln(factor) is 1 / nP_u + 1 / nP_a."""
    model = {"family": "exponential", "values": {"scale": 10, "factor": 3}}
    design = planner.design(
        {"model": model, "test": {"stress": "constant", "units": 41, "end_time": 8}}
    )
    plan, (use, high) = design.recommended, design.recommended.groups
    failures = use.units * -np.expm1(-0.8), high.units * -np.expm1(-2.4)
    assert plan.precision == pytest.approx(np.exp(1.959964 * np.sqrt(sum(1 / f for f in failures))))
    assert f"a factor of {plan.precision:.2g} " in str(design)
    longer = next(s for s in plan.sensitivity if s.parameter == "scale" and s.value > 10)
    failures = use.units * -np.expm1(-0.4), high.units * -np.expm1(-1.2)
    assert longer.failures == pytest.approx(sum(failures))
    assert longer.precision == pytest.approx(
        np.exp(1.959964 * np.sqrt(sum(1 / f for f in failures)))
    )


@pytest.mark.parametrize("stress", ["step", "constant"])
def test_set_points_follow_the_resolution(stress):
    dials = {"stress": stress, "units": 200, "stress_resolution": 10, "time_resolution": 168}
    plan = planner.design(oven(0.7, 0.1, 9000, 1008, **dials)).recommended
    assert (plan.low_stress % 10, (plan.tau or 0) % 168) == (0, 0)


@pytest.mark.parametrize("open_key", ["units", "end_time"])
def test_a_sized_test_still_meets_its_goal_once_rounded(open_key):
    design = oven(0.7, 0.1, 9000, 1000, units=120, stress="constant", stress_resolution=20)
    del design["test"][open_key]
    result = planner.design(design | {"goal": {"criterion": "quantile", "precision": 2.5}})
    assert (result.verdict, result.recommended.precision <= 2.5) == ("sound", True)
    assert getattr(result.recommended, open_key) > getattr(result.optimum, open_key)


def test_remedies_come_cheapest_first_and_work_as_printed(cli, tmp_path):
    path = tmp_path / "d.toml"
    path.write_text(toml_text(LOSSY))
    assert lossy().remedies[0].overrides == {
        "test.stress": "constant",
        "goal.criterion": "quantile",
    }
    lines = [line for line in str(lossy()).splitlines() if line.lstrip().startswith("--set")]
    assert len(lines) >= 3
    for line in lines:
        assert cli("design", path, *shlex.split(line), "--json").json["verdict"] == "sound"


def test_a_goal_out_of_reach_keeps_its_status_and_gets_remedies():
    test, goal = {"units": 40, "end_time": 8}, {"criterion": "factor", "precision": 1.3}
    design = {"model": WEIBULL, "test": test, "goal": goal}
    result = planner.design(design)
    assert (result.status, result.verdict) == ("infeasible", "weak")
    assert planner.design(design, overrides=result.remedies[0].overrides).status == "ok"


def test_a_far_better_kind_of_test_is_named_even_if_the_plan_is_sound():
    design = planner.design(DESIGNS / "light-bulbs.toml")
    assert (design.verdict, design.remedies) == ("sound", ())
    assert design.improvement.overrides == {"test.tau": "none", "test.stress": "constant"}
    assert "use constant stress" in str(design).splitlines()[5]  # after the two plans


@pytest.mark.parametrize("seed", [2, 3, 5, 8, 13])
def test_random_campaigns(seed):
    outcome = advice.examine(seed, replicates=500)
    assert (outcome.missed, outcome.unsound_remedies) == (False, 0)
    assert outcome.verdict != "sound" or outcome.lost < 0.08


@pytest.mark.parametrize("design", [hopeless, lossy])
def test_one_screen_in_the_fields_words(design):
    text = str(design())
    assert sum(-(-max(len(line), 1) // 100) for line in text.splitlines()) <= 30
    assert all(words in text for words in ("τ* =", "variance (GAV)", "activation energy 0."))
    assert "nP_" not in text, "no unit runs at use stress"
    assert "at use stress (nP_u)" in design().render("details")
    assert "slope" not in text.replace("model.fixed.slope", "").replace("prior.slope", "")
    assert "Each kind of test" in design().render("details")


def test_no_window_is_claimed_where_all_units_run_at_the_top_stress():
    design = oven(0.7, 0.01, 43_800, 3000, stress="constant")
    design["model"] |= {"fixed": {"slope": 0.7}}
    result = planner.design(design)
    assert (result.optimum.edge, result.optimum.window) == ("no-use", None)
    assert "Any share" not in str(result)


def test_own_groups_as_numbers_of_units():
    groups = [{"units": 10, "stress": 125}, {"units": 20, "stress": 100}]
    design = {"model": LOSSY["model"], "test": {"end_time": 1000, "groups": groups}}
    shares = copy.deepcopy(LOSSY)
    shares["test"] |= {"stress": "constant", "low_stress": 100, "share": 1 / 3}
    given, twin = (planner.design(each, details=False).given for each in (design, shares))
    assert ([g.units for g in given.groups], given.gav) == ([20, 10], pytest.approx(twin.gav))
    with pytest.raises(planner.InputError, match=r"have 30 units, but test\.units is 31"):
        planner.design(design, overrides={"test.units": 31})


@pytest.mark.parametrize("kind", kinds())
def test_init_writes_a_sound_design_and_overwrites_nothing(kind, cli, tmp_path):
    path = tmp_path / "mine.toml"
    assert cli("init", kind, path).code == 0
    assert cli("init", kind).out == path.read_text("utf-8")
    assert cli("design", path, "--json").json["verdict"] == "sound"
    path.write_text("my work")
    assert (cli("init", kind, path).code, path.read_text()) == (2, "my work")


def test_simulate_and_sample_run_the_plan_asked_for():
    file, expected = (
        DESIGNS / "light-bulbs.toml",
        {"own": 96, "recommended": 85, "optimum": 84.5473},
    )
    for plan, tau in expected.items():
        assert planner.simulate(file, plan=plan, replicates=5).plan["tau"] == pytest.approx(tau)
        assert planner.sample(file, plan=plan).fit_options["tau"] == pytest.approx(tau)
    with pytest.raises(planner.InputError, match="needs a plan in the design"):
        planner.simulate(LOSSY, plan="own")


def test_simulate_reports_the_goal_and_life_at_use():
    design = oven(0.7, 0.1, 9000, 1000, units=2000, stress="constant")
    design["goal"] = {"criterion": "reliability", "time": 9000}
    study = planner.simulate(design, replicates=1000, seed=1, interval="log-wald")
    reliability, life = study.quantities["reliability"], study.quantities["B10"]
    assert (reliability.true, life.true) == pytest.approx((0.9, 9000))
    promised = planner.design(design, details=False).optimum.precision
    assert reliability.median_precision == pytest.approx(promised, rel=0.01)
    shape, scale, _ = study.estimates.T
    assert life.median == pytest.approx(np.median(scale * (-np.log(0.9)) ** (1 / shape)))
    for each in (reliability, life):
        assert each.intervals[0].coverage == pytest.approx(0.95, abs=0.021)


def test_a_sweep_states_each_warning_once_and_adds_verdicts_to_finished_rows(tmp_path):
    design, vary = oven(0.7, 0.1, 9000, 300, stress="constant"), {"test.units": [8, 12, 400]}
    first = planner.sweep(design, vary, replicates=20, seed=1, out=tmp_path / "t.csv")
    assert sum("risk that a group" in warning for warning in first.warnings) == 1
    again = planner.sweep(design, vary, replicates=20, out=tmp_path / "t.csv", verdicts=True)
    assert again.resumed == 3
    for old, new in zip(first.rows, again.rows, strict=True):
        assert {key: new[key] for key in old} == old
        single = planner.design(design, overrides={"test.units": old["test.units"]})
        assert (new["verdict"], new["recommended_precision"]) == (
            single.verdict,
            single.recommended.precision,
        )


def test_no_units_are_left_where_none_will_fail():
    model = {"family": "weibull", "law": "arrhenius", "use_stress": 50, "stress_unit": "C"}
    source = {
        "model": model | {"values": {"shape": 2.2}, "life": {"fraction": 0.1, "time": 100_000}},
        "prior": {"slope": [0.5, 1.2]},
        "test": {"stress": "constant", "units": 40, "end_time": 1000, "high_stress": 130},
        "goal": {"criterion": "quantile"},
    }
    groups = planner.design(source, seed=3).recommended.groups
    assert all(group.failures > 1e-3 for group in groups if group.units)


def test_a_weak_own_plan_under_three_stresses_gets_its_verdict():
    def group(*stresses):
        return {"units": 3, "stress": dict(zip("abc", stresses, strict=True))}

    values = {"shape": 2, "scale": 30} | {f"slope_{name}": 1 for name in "abc"}
    groups = [group(1, 1, 2), group(1, 2, 1), group(2, 1, 1), group(2, 2, 2)]
    source = {
        "model": {"family": "weibull", "values": values},
        "stress": {name: {"law": "power", "use": 1} for name in "abc"},
        "test": {"end_time": 5, "groups": groups},
        "goal": {"criterion": "quantile"},
    }
    design = planner.design(source)
    assert design.verdict != "sound"
    assert design.remedies
