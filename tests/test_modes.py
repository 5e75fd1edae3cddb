"""Products with several failure modes: fits, plans, simulation and figures."""

import math
from copy import deepcopy

import numpy as np
import pytest
from places import shared
from scipy import integrate, optimize, stats

import planner

LAW = {"law": "arrhenius", "use_stress": 55, "stress_unit": "C"}
VALUES = {"seal": (1.5, 32_000, 0.35), "bond": (2.5, 400_000, 1.05)}
OVEN = {
    "time_unit": "h",
    "model": {"family": "weibull", **LAW},
    "mode": [
        {"name": name, "values": dict(zip(("shape", "scale", "slope"), values, strict=True))}
        for name, values in VALUES.items()
    ],
    "test": {"stress": "constant", "units": 120, "end_time": 3000, "high_stress": 125},
    "goal": {"criterion": "quantile"},
}
GROUPS = {"test.groups": [{"units": 80, "stress": 100}, {"units": 40, "stress": 125}]}
SAMPLE = planner.sample(OVEN, overrides=GROUPS, seed=1)
FIT = planner.fit(SAMPLE.data, **SAMPLE.fit_options)


def x_of(celsius):
    return (1 / 328.15 - 1 / (celsius + 273.15)) / 8.617333262e-5


def b10(*modes):
    """Of Weibull modes, each a shape and a scale."""
    return optimize.brentq(
        lambda t: sum((t / s) ** k for k, s in modes) + math.log(0.9), 1e-9, 1e9, rtol=1e-14
    )


@pytest.mark.parametrize(
    ("file", "answers"),
    [
        ("device-g.csv", {"surge": (15.710, 11.243), "wearout": (202.600, 28.891)}),
        ("shock-absorber.csv", {"1": (16_048.1, 2334.4), "2": (18_410.4, 3433.0)}),
    ],
)
def test_published_answers(file, answers):
    fit = planner.fit(shared(file), "weibull", mode_column="mode", interval="wald")
    for name, published in answers.items():
        [life, _] = fit.modes[name].quantiles
        assert (life.estimate, life.se) == pytest.approx(published, rel=1e-4)
        alone = planner.fit(shared(file), "weibull", mode_column="mode", mode=name.upper())
        assert alone.quantiles[0].estimate == life.estimate
    own = [
        (m.parameters["shape"].estimate, m.parameters["scale"].estimate) for m in fit.modes.values()
    ]
    assert fit.quantiles[0].estimate == pytest.approx(b10(*own), rel=1e-9)


def test_the_products_profile_is_that_of_the_joint_likelihood():
    data = {key: np.array(cells) for key, cells in SAMPLE.data.items()}

    def log_likelihood(point):
        total = 0
        for name, (shape, scale, slope) in zip(FIT.modes, point.reshape(2, 3), strict=True):
            law = stats.weibull_min(
                math.exp(shape), scale=np.exp(scale - slope / 6 * x_of(data["stress"]))
            )
            total += np.where(
                data["mode"] == name, law.logpdf(data["time"]), law.logsf(data["time"])
            ).sum()
        return total

    values = np.reshape([each.estimate for each in FIT.parameters.values()], (2, 3))
    start = np.c_[np.log(values[:, :2]), 6 * values[:, 2]].ravel()
    assert log_likelihood(start) == pytest.approx(FIT.log_likelihood)
    [interval] = FIT.quantiles[0].intervals
    for end in (interval.lower, interval.upper):
        held = {
            "type": "eq",
            "fun": lambda p, end=end: math.log(b10(np.exp(p[:2]), np.exp(p[3:5])) / end),
        }
        bounds = [(v - 1, v + 1) if i % 3 == 0 else (v - 6, v + 6) for i, v in enumerate(start)]
        best = optimize.minimize(
            lambda p: -log_likelihood(p), start, constraints=held, bounds=bounds, tol=1e-10
        )
        assert 2 * (FIT.log_likelihood + best.fun) == pytest.approx(3.8415, abs=5e-3)


def test_shares_and_the_mode_that_the_test_hides():
    (k1, s1), (k2, s2) = (
        (m.parameters["shape"].estimate, m.parameters["scale"].estimate) for m in FIT.modes.values()
    )
    by_bond = integrate.quad(
        lambda t: k1 / t * (t / s1) ** k1 * math.exp(-((t / s1) ** k1) - (t / s2) ** k2),
        0,
        FIT.quantiles[0].estimate,
    )
    assert FIT.shares["bond"].field == pytest.approx(by_bond[0] / 0.1, rel=1e-6)
    assert FIT.shares["bond"].test == SAMPLE.data["mode"].count("bond") / FIT.counts.failures
    assert FIT.designed_out["seal"].quantiles[0].estimate == FIT.modes["bond"].quantiles[0].estimate
    assert "The mode that leads in the field is not the one that led in the test. Mode seal" in str(
        FIT
    )


def test_one_mode_is_todays_fit_and_todays_plan():
    data = SAMPLE.data | {"mode": ["Any" if s == "failed" else "" for s in SAMPLE.data["status"]]}
    one = planner.fit(data, "weibull", **LAW, mode_column="mode").to_dict()
    plain = planner.fit(data, "weibull", **LAW, ignore_column="mode").to_dict()
    assert {key: one[key] for key in plain if key != "columns"} == {
        k: v for k, v in plain.items() if k != "columns"
    }
    source = OVEN | {"mode": OVEN["mode"][:1]}
    usual = {key: value for key, value in OVEN.items() if key != "mode"}
    usual["model"] = OVEN["model"] | {"values": OVEN["mode"][0]["values"]}
    assert planner.design(source).to_dict() | {"inputs": 0} == planner.design(usual).to_dict() | {
        "inputs": 0
    }


def test_each_mode_has_its_own_family_and_values(cli, tmp_path):
    (tmp_path / "d.csv").write_text(SAMPLE.to_csv())
    options = (
        "--law arrhenius --use-stress 55 --stress-unit C --mode-column mode --interval wald --json"
    )
    own = "--family weibull --family Bond=lognormal --fix seal.shape=1.5 --prior bond.slope=0.9:1.2"
    modes = cli("fit", tmp_path / "d.csv", *options.split(), *own.split()).json["modes"]
    assert (modes["bond"]["family"], modes["bond"]["fixed"]) == ("lognormal", {})
    assert (modes["seal"]["family"], modes["seal"]["fixed"]) == ("weibull", {"shape": 1.5})
    assert [*modes["bond"]["prior"]] == ["slope"]
    assert "prior" not in modes["seal"]
    assert (
        cli(
            "fit",
            tmp_path / "d.csv",
            *options.split(),
            "--family",
            "weibull",
            "--fix",
            "weld.shape=2",
        ).code
        == 2
    )


def test_a_mode_with_too_few_failures_is_left_out_and_said_to_be():
    modes = list(SAMPLE.data["mode"])
    modes[len(modes) - 1 - modes[::-1].index("bond")] = "weld"
    fit = planner.fit(
        SAMPLE.data | {"mode": modes}, "weibull", **LAW, mode_column="mode", quantile=0.1
    )
    assert fit.left_out == ("weld",)
    assert fit.modes["weld"].cause
    assert fit.shares["weld"].field is None
    assert "Leaving out mode weld (no estimate), and so too kind" in str(fit)
    assert "its real life is shorter" in fit.warnings[0]


def test_spellings_and_blanks(tmp_path):
    (path := tmp_path / "d.csv").write_text(
        "time,status,cause\n1,failed,Wear out\n2,failed,wearout "
        "\n3,failed,\n4,censored,\n5,failed,surge"
    )
    with pytest.raises(planner.InputError, match=r"row 4.*--blank-mode"):
        planner.fit(path, "exponential", mode_column="cause")
    fit = planner.fit(path, "exponential", mode_column="cause", blank_mode="Surge")
    assert {
        name: own.parameters["scale"].estimate for name, own in fit.modes.items()
    } == pytest.approx({"Surge": 7.5, "Wear out": 7.5})


def test_a_column_of_modes_may_mark_the_survivors():
    data = {"time": [1, 2, 3, 4], "mode": ["a", "Censored", "b", "a"]}
    fit = planner.fit(data, "exponential", mode_column="mode")
    assert [own.parameters["scale"].estimate for own in fit.modes.values()] == pytest.approx(
        [5, 10]
    )
    with pytest.raises(planner.InputError, match="may be a mode or a survivor"):
        planner.fit(data | {"mode": [1, 0, 2, 1]}, "exponential", mode_column="mode")


def test_compare_ranks_families_for_each_mode():
    families = ["weibull", "lognormal", "exponential"]
    both = planner.compare(SAMPLE.data, families, **LAW, mode_column="mode", interval="wald")
    for name, own in both.modes.items():
        alone = planner.compare(
            SAMPLE.data, families, **LAW, mode_column="mode", mode=name, interval="wald"
        )
        assert [(f.family, f.aicc) for f in own.fits] == [(f.family, f.aicc) for f in alone.fits]
        best = own.fits[0].family  # a special case gives way to its Weibull
        assert both.fits[0].modes[name].family == {"exponential": "weibull"}.get(best, best)
    assert "With those families" in str(both)


def test_exponential_modes_by_hand():
    modes = [
        {"name": n, "values": {"scale": s, "factor": f}}
        for n, s, f in (("a", 10, 4), ("b", 40, 20))
    ]
    source = {
        "model": {"family": "exponential"},
        "mode": modes,
        "test": {"units": 100, "end_time": 6, "tau": 4},
    }
    given = planner.design(source, details=False).given
    first, second = 100 * -math.expm1(-0.5), 100 * math.exp(-0.5) * -math.expm1(-1.8)
    expected = {"a": (0.8 * first, 4 / 9 * second), "b": (0.2 * first, 5 / 9 * second)}
    for name, factor in (("a", 4), ("b", 20)):
        assert given.mode_failures[name] == pytest.approx(expected[name])
        assert given.se[f"{name}.factor"] == pytest.approx(
            factor * math.sqrt(sum(1 / n for n in expected[name]))
        )


RAMP = [{"time": 0, "stress": 90}, {"time": 2500, "stress": 125}]
TESTS = {
    "groups": {"test.groups": [{"units": 900, "stress": 100}, {"units": 600, "stress": 125}]},
    "stopped by count": {
        "test.groups": [{"units": 600, "stress": 105}, {"units": 400, "stress": 125}],
        "test.failures": 700,
    },
    "ramp, aged units and a mission": {
        "test.groups": [
            {"units": 300, "schedule": RAMP},
            {"units": 4000, "stress": 70, "entry": 200},
            {"units": 400, "stress": 125},
        ],
        "mission": [{"share": 0.9, "stress": 55}, {"share": 0.1, "stress": 110}],
        "mode.bond.effect": "hazard",
        "mode.bond.values.slope": 2.6,
    },
}


@pytest.mark.parametrize("name", TESTS)
def test_simulation_matches_theory(name):
    overrides = {"test.units": None} | TESTS[name]
    given = planner.design(OVEN, overrides=overrides, details=False).given
    study = planner.simulate(
        OVEN, overrides=overrides, replicates=1500, seed=1, interval="log-wald"
    )
    for mode, failures in given.mode_failures.items():
        assert study.mode_failures[mode] == pytest.approx(failures, rel=0.01, abs=0.1)
    for key, each in study.parameters.items():
        if not key.endswith("scale"):  # which is far from normal
            assert each.variance == pytest.approx(given.se[key] ** 2, rel=0.13)
    life = study.quantities["B10"]
    assert life.intervals[0].coverage == pytest.approx(0.95, abs=0.018)
    assert math.log(life.percentile_95 / life.percentile_5) == pytest.approx(
        2 * 1.645 * math.sqrt(given.criterion), rel=0.1
    )


def test_a_plan_for_one_mode_beats_the_others_for_it():
    own = planner.design(OVEN, overrides={"goal.mode": "bond"})
    whole = planner.design(OVEN)
    groups = [{"units": g.units, "stress": g.stress} for g in whole.recommended.groups]
    other = planner.design(
        OVEN, overrides={"goal.mode": "bond", "test.groups": groups}, details=False
    )
    assert own.optimum.criterion < 0.95 * other.given.criterion
    assert [*own.optimum.se] == ["bond.shape", "bond.scale", "bond.slope"]
    assert "B10 at 55 °C for mode bond" in str(own)
    assert whole.proof.efficiency_bound > 0.998
    assert whole.modes["seal"].field_share > 0.99
    assert "is not the one that leads in the test" in str(whole)


def test_a_pilot_and_a_sweep():
    source = deepcopy(OVEN) | {"pilot": {"file": SAMPLE.data, "mode_column": "mode"}}
    source["mode"] = [{"name": "Seal"}, {"name": "bond"}]
    values = planner.design(source, details=False).values
    assert values["Seal.slope"] == pytest.approx(FIT.parameters["seal.slope"].estimate)
    rows = planner.sweep(OVEN, {"mode.seal.values.slope": [0.35, 0.5]}).rows
    alone = planner.design(OVEN, overrides={"mode.seal.values.slope": 0.5}, details=False)
    assert rows[1]["criterion"] == alone.optimum.criterion != rows[0]["criterion"]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"test.inspect_every": 500}, "cannot be planned with inspections"),
        ({"goal.criterion": "factor"}, "goal.mode"),
        ({"goal.mode": "weld"}, "unknown mode"),
        ({"mode.weld.values.shape": 2}, "unknown mode"),
        ({"mode.bond.law": "eyring"}, "differ in law"),
        ({"mode.bond.name": "Seal"}, "name of its own"),
        ({"mode.bond.values.slope": None}, "mode.bond.values lacks slope"),
        ({"prior.weld.slope": [0, 1]}, "weld.slope"),
    ],
)
def test_refusals(overrides, message):
    with pytest.raises(planner.InputError, match=message):
        planner.design(OVEN, overrides=overrides)


def test_figures_and_reports(tmp_path):
    lines = {
        line.get_label(): line.get_xydata()
        for line in planner.figures.mode_life_stress(FIT).axes[0].lines
    }
    assert lines["The product"][0] == pytest.approx([55, FIT.quantiles[0].estimate])
    assert lines["Mode bond"][0, 1] > lines["Mode seal"][0, 1]
    assert lines["Mode bond"][-1, 1] < lines["Mode seal"][-1, 1]
    assert any(label.startswith("The lead changes") for label in lines)
    marks = [
        line
        for line in planner.figures.mode_probability(FIT).axes[0].lines
        if line.get_gid() == "data"
    ]
    assert [len(line.get_xdata()) for line in marks] == [
        own.counts.failures for own in FIT.modes.values()
    ]
    assert "modes.csv" in {path.name for path in planner.write_tables(FIT, tmp_path)}


def test_a_barely_determined_mode_does_not_pin_the_products_limit():
    """SciPy finds a deviance of 3.5 with the solder's B10 at 1e5 h and the cap's at 1e6."""
    cap = [2074, 2143, 2476, 2479, 2498, 2508, 2509, 2513]
    cap += [2522, 2550, 2560, 2598, 2659, 2668, 2681, 2691]
    solder = [751, 1023, 1268, 1391, 1998, 2031, 2041, 2143, 2237, 2358, 2372, 2635, 2647, 2693]
    data = {
        "time": cap + solder + [2700] * 10,
        "mode": ["cap"] * 16 + ["solder"] * 14 + ["censored"] * 10,
    }
    law = LAW | {"use_stress": 50}
    fit = planner.fit(
        data,
        "weibull",
        **law,
        mode_column="mode",
        steps="0:95,2000:125",
        quantile=0.1,
        interval="profile",
    )
    assert (
        100_000
        < fit.quantiles[0].intervals[0].upper
        <= fit.modes["solder"].quantiles[0].intervals[0].upper
    )
    assert "order in the field is not settled" in str(fit)


@pytest.mark.parametrize(
    ("first", "second", "warned"),
    [
        ("solder crack", "Solder crak", True),
        ("wear-out 1", "wear-out 2", False),
        ("bond pad A", "bond pad B", False),
    ],
)
def test_names_that_look_misspelt(first, second, warned):
    data = {"time": [1, 2, 3, 4], "mode": [first, second] * 2}
    fit = planner.fit(data, "exponential", mode_column="mode", interval="wald")
    assert any("correct the spelling" in text for text in fit.warnings) == warned
    with pytest.raises(planner.InputError, match="only in punctuation"):
        planner.fit(data | {"mode": ["dry-out", "dryout"] * 2}, "exponential", mode_column="mode")


def test_modes_that_show_at_different_stresses_get_three_groups():
    modes = [
        {"name": "solder", "values": {"shape": 1.6, "scale": 16_000, "slope": 0.25}},
        {"name": "cap", "values": {"shape": 3.5, "scale": 2e7, "slope": 1.5}},
    ]
    source = OVEN | {"mode": modes, "test": OVEN["test"] | {"units": 60, "end_time": 2000}}
    design = planner.design(source)
    assert (design.verdict, len(design.recommended.groups)) == ("sound", 3)
    study = planner.simulate(source, plan="recommended", replicates=1000, seed=5)
    assert study.outcomes["converged"] > 930
