"""Fits and figures of products with several failure modes."""

import math

import numpy as np
import pytest
from places import shared
from scipy import integrate, optimize, stats
from two_modes import FIT, LAW, OVEN, SAMPLE

import planner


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
        bounds = [(v - 1, v + 1) if i % 3 == 0 else (v - 10, v + 10) for i, v in enumerate(start)]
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
    assert "The main failure mode in the field is not the main one in the test. Mode seal" in str(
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


def test_a_mode_with_no_estimate_leaves_nothing_to_sign():
    modes = list(SAMPLE.data["mode"])
    modes[len(modes) - 1 - modes[::-1].index("bond")] = "weld"
    asked = LAW | {"mode_column": "mode", "quantile": 0.1, "one_sided": True, "confidence": 0.9}
    fit = planner.fit(SAMPLE.data | {"mode": modes}, "weibull", **asked)
    assert fit.left_out == ("weld",)
    assert fit.modes["weld"].cause
    assert fit.shares["weld"].field is None
    assert "its real life is shorter" in fit.warnings[0]
    assert fit.calibrated is None
    assert [(i.lower, i.upper) for i in fit.quantiles[0].intervals] == [(None, None)]
    text = " ".join(str(fit).split())
    assert "The product's life has no estimate and no bound, because mode weld" in text
    assert "survive to" not in text
    assert "add --fix weld.shape=VALUE --fix weld.slope=VALUE, or" in text
    fixed = planner.fit(
        SAMPLE.data | {"mode": modes},
        "weibull",
        **asked,
        fixed={"weld.shape": 2, "weld.slope": 1},
        interval="profile",
    )
    assert "at least 90% survive to" in " ".join(str(fixed).split())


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
    with pytest.raises(planner.InputError, match="give --censored-code 0"):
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
