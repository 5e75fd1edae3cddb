"""The five studies. Expected values are published figures, closed forms or the reference files."""

import csv
import math
import tomllib

import numpy as np
import pytest
from places import DESIGNS, reference
from scipy import stats

import planner
from validation import bulbs, goodness, papers, published
from validation.studies import OPTIMAL_PLAN, PAPERS, setting, sized

HUNDREDS = range(100, 501, 100)
POINTS = {
    "lomax": [*HUNDREDS] * 2,
    "burr3": [*range(100, 501, 50)] * 2,
    "generalized-exponential": [*HUNDREDS] * 3,
    "burr12": [30, 30, 50, 50, 70],
    "rayleigh": [*HUNDREDS] * 2,
}


def simulate(paper, case=None, replicates=2000, **changes):
    overrides = {f"test.{key}": value for key, value in changes.items()}
    return planner.simulate(
        setting(paper, case), overrides=overrides, replicates=replicates, seed=1, interval="wald"
    )


def lost(study):
    return 1 - study.outcomes["converged"] / study.replicates


@pytest.mark.parametrize("paper", PAPERS)
def test_each_file_sweeps_all_its_settings_and_sizes(cli, paper):
    run = cli("sweep", DESIGNS / "papers" / f"{paper}.toml", "--json")
    assert run.code == 0
    rows = run.json["rows"]
    assert [(row["units"], row["status"]) for row in rows] == [(n, "ok") for n in POINTS[paper]]


@pytest.mark.parametrize("paper", PAPERS)
def test_each_file_holds_the_reference_settings(paper):
    prefix = f"paper: {paper.replace('-', ' ')} "
    known = [plan["design"] for plan in reference("plans") if plan["name"].startswith(prefix)]
    cases = tomllib.loads((DESIGNS / "papers" / f"{paper}.toml").read_text("utf-8"))["case"]
    for case, expected in zip(cases, known, strict=True):
        design = setting(paper, case["name"])
        assert {"effect": "time"} | design["model"] == expected["model"]
        test = design["test"]
        if "failure_share" in test:
            test["failures"] = test.pop("failure_share") * test["units"]
        if paper == "generalized-exponential":
            test["units"] = 500
        assert test == expected["test"]


@pytest.mark.parametrize(("case", "units"), published.LOMAX)
def test_lomax_stage_counts(case, units):
    values = setting("lomax", case)["model"]["values"]
    life = stats.lomax(values["shape"], scale=values["scale"])
    exact = units * np.diff(life.cdf([0, 1.5, 1.5 + values["factor"] * 1.5]))
    study = simulate("lomax", case, units=units)
    counts = study.failures_use, study.failures_accelerated
    error = max(study.monte_carlo_se[key] for key in ("failures_use", "failures_accelerated"))
    assert counts == pytest.approx(exact, abs=4 * error)
    assert counts == pytest.approx(published.LOMAX[case, units].failures, abs=2.5)


def test_lomax_log_likelihood_is_the_papers_equation_6():
    sample = planner.sample(setting("lomax"), seed=1)
    fit = planner.fit(sample.data, **sample.fit_options, interval="wald")
    alpha, theta, beta = (each.estimate for each in fit.parameters.values())
    times = np.repeat(sample.data["time"], sample.data["count"])
    use, accelerated = times[times <= 1.5], times[(times > 1.5) & (times < 3)]
    failures = len(use) + len(accelerated)
    logs = np.log(theta + use).sum() + np.log(theta + 1.5 + beta * (accelerated - 1.5)).sum()
    assert fit.log_likelihood == pytest.approx(
        failures * math.log(alpha)
        + 500 * alpha * math.log(theta)
        + len(accelerated) * math.log(beta)
        - (500 - failures) * alpha * math.log(theta + 1.5 + beta * 1.5)
        - (alpha + 1) * logs,
        rel=1e-10,
    )


def test_lomax_optimum_beats_the_papers_tau_and_its_pilots_in_simulation():
    best, pilot, paper = (
        simulate("lomax", replicates=10_000, tau=tau) for tau in (None, 1.5, 2.999923)
    )
    assert best.plan["source"] == "optimum"
    assert lost(best) == lost(pilot) == 0

    def log_volume(study):
        """On the log scale, where a few huge estimates cannot decide the matter."""
        return np.linalg.slogdet(np.cov(np.log(study.estimates.T)))[1]

    # The log determinant of 10,000 draws has a standard error near 0.03.
    assert log_volume(best) < log_volume(pilot) - math.log(2)
    assert best.gav < pilot.gav
    assert best.parameters["factor"].mse < pilot.parameters["factor"].mse / 2

    # At the paper's τ, almost no test has the accelerated failure that an estimate needs.
    life = stats.lomax(2)
    chance = life.sf(2.999923) - life.sf(2.999923 + 2 * (3 - 2.999923))
    assert lost(paper) == pytest.approx((1 - chance) ** 500, abs=0.002)


@pytest.mark.parametrize("case", ["setting 1", "setting 2"])
def test_burr3_usually_stops_before_its_tau(case):
    values = setting("burr3", case)["model"]["values"]
    stopped = stats.binom.sf(74, 100, stats.burr(values["c"], values["k"]).cdf(2))
    assert stopped > 0.5
    plan = planner.design(setting("burr3", case), details=False).given
    assert plan.empty_stage_risk == pytest.approx(stopped, rel=1e-6)
    error = math.sqrt(stopped * (1 - stopped) / 1000)
    assert lost(simulate("burr3", case, 1000)) == pytest.approx(stopped, abs=4 * error)


@pytest.mark.parametrize(("case", "printed"), published.GENERALIZED_EXPONENTIAL_ASYMPTOTIC.items())
def test_generalized_exponential_table_4(case, printed):
    study = simulate("generalized-exponential", case, units=500)
    for name, variance in printed.items():
        assert study.parameters[name].asymptotic_variance == pytest.approx(variance, rel=0.055)
        assert study.parameters[name].variance == pytest.approx(variance, rel=0.2)


@pytest.mark.parametrize("case", ["table 6", "table 8"])
def test_burr12_complete_samples_roughly_agree(case):
    study = simulate("burr12", case, 5000)
    for name, printed in published.BURR12[case].items():
        assert study.parameters[name].mean == pytest.approx(printed.mean, rel=0.1)
        assert 1 / 2.5 < study.parameters[name].mse / printed.mse < 2.5


@pytest.mark.parametrize("case", ["table 5", "table 7", "table 9"])
def test_burr12_progressive_removal_does_not_pull_k_down(case):
    k = simulate("burr12", case).parameters["k"]
    assert k.median == pytest.approx(0.5, abs=0.04)
    assert k.intervals[0].coverage == pytest.approx(0.95, abs=0.03)


def test_burr12_bulbs_lie_on_a_ridge_above_the_papers_estimate():
    free = bulbs.free_fit()
    assert free.status == "no-finite-maximum"
    assert bulbs.log_likelihood(**published.BULB_ESTIMATE) < free.log_likelihood - 4
    for k in (0.02, 0.005):
        height = bulbs.log_likelihood(0.14255 / k, k, 0.33551 / k)
        assert height == pytest.approx(free.log_likelihood, abs=1e-5)


def test_burr12_bulbs_with_k_fixed():
    fit, k = bulbs.power_law_fit(seed=1), published.BULB_ESTIMATE["k"]
    c, slope = (each.estimate for each in fit.parameters.values())
    low, high = (c * (volts / 2) ** slope for volts in bulbs.VOLTS)
    assert fit.log_likelihood == pytest.approx(bulbs.log_likelihood(low, k, high), rel=1e-10)
    for found in fit.reliability:
        assert found.estimate == pytest.approx(stats.burr12(c, k).sf(found.time))
        printed = stats.burr12(published.BULB_AT_USE["c"], published.BULB_AT_USE["k"])
        assert found.estimate == pytest.approx(printed.sf(found.time), abs=0.005)
    assert all(stage.p_value < 0.05 for stage in fit.goodness_of_fit.stages)


def test_rayleigh_variances_are_printed_below_what_any_such_test_can_reach():
    # With the factor known, each failure still carries only 4 / scale² of information.
    failing = stats.rayleigh(scale=4.5).cdf(2 + 0.3 * 3)
    for units, printed in published.RAYLEIGH_SCALE_VARIANCE.items():
        floor = 4.5**2 / (4 * units * failing)
        scale = simulate("rayleigh", units=units).parameters["scale"]
        assert printed < floor < min(scale.asymptotic_variance, scale.variance)


def test_one_command_writes_every_table(tmp_path, capsys):
    papers.main(["--out", str(tmp_path), "--replicates", "20", "--pilots", "5"])
    text = capsys.readouterr().out
    for paper, name in PAPERS.items():
        assert f"### {name}: " in text
        with (tmp_path / f"{paper}.csv").open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
        assert [int(row["units"]) for row in rows] == POINTS[paper]
        for level in (95, 99):
            assert any(column.endswith(f"_wald_{level}_lower") for column in rows[0])


def test_the_coverage_study_scales_the_first_progressive_scheme():
    assert sized("burr12", 30) == setting("burr12")
    larger = planner.simulate(sized("burr12", 100), overrides=OPTIMAL_PLAN, replicates=1, seed=1)
    assert larger.plan["source"] == "optimum"
    assert list(larger.plan["removals"]) == [17, 17, 16] + [0] * 47


def test_the_goodness_study_rejects_a_far_rayleigh():
    far = goodness.FALSE_MODELS[1]
    assert far.design["model"]["values"]["shape"] == 0.5
    assert all(overall <= 0.05 for overall, *_ in goodness.p_values(far, 5, 99, seed=1))
