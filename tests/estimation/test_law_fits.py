"""Fits under a life-stress law."""

import numpy as np
import pytest
from places import BULBS
from scipy import stats

import planner

STRESSES = np.repeat([40.0, 60, 80, 100], 12)
KELVIN = STRESSES + 273.15
LOGS = np.random.default_rng(7).normal(9 - STRESSES / 20, 0.6)
DATA = {"time": np.exp(LOGS), "stress": STRESSES}
ARRHENIUS_X = (1 / 298.15 - 1 / KELVIN) / 8.617333262e-5


@pytest.mark.parametrize(
    ("law", "x", "offset"),
    [
        ("arrhenius", ARRHENIUS_X, 0),
        ("eyring", ARRHENIUS_X, np.log(KELVIN / 298.15)),
        ("power", np.log(STRESSES / 25), 0),
        ("exponential", STRESSES - 25, 0),
    ],
)
def test_complete_lognormal_data_give_least_squares(law, x, offset):
    fit = planner.fit(
        DATA, "lognormal", law=law, use_stress=25, stress_unit="C", interval=["wald", "profile"]
    )
    line = stats.linregress(x, LOGS + offset)
    residual = np.sum((LOGS + offset - line.intercept - line.slope * x) ** 2)
    expected = [line.intercept, np.sqrt(residual / 48), -line.slope]
    assert [p.estimate for p in fit.parameters.values()] == pytest.approx(expected, rel=1e-9)
    slope = fit.parameters["slope"]
    assert slope.se == pytest.approx(line.stderr * np.sqrt(46 / 48), rel=1e-6)
    reach = slope.se * np.sqrt(48 * np.expm1(stats.chi2.ppf(0.95, 1) / 48))
    limits = np.array([slope.estimate - reach, slope.estimate + reach])
    assert [slope.intervals[1].lower, slope.intervals[1].upper] == pytest.approx(limits, rel=1e-5)

    factors = [stage.factor for stage in fit.stages]
    assert [f.estimate for f in factors] == pytest.approx(
        np.exp(offset - line.slope * x)[::12], rel=1e-8
    )
    highest = np.exp(np.max(offset) + limits * x[-1])
    assert [factors[-1].intervals[1].lower, factors[-1].intervals[1].upper] == pytest.approx(
        highest, rel=1e-4
    )

    within = LOGS.reshape(4, 12).var(axis=1)
    tests = {
        "law": (48 * np.log(residual / 48 / within.mean()), 2),
        "common_shape": (12 * np.log(within.mean() / within).sum(), 3),
    }
    for name, (statistic, freedom) in tests.items():
        assert fit.tests[name].statistic == pytest.approx(statistic, abs=1e-5)
        assert fit.tests[name].p_value == pytest.approx(stats.chi2.sf(statistic, freedom), rel=1e-4)


def test_every_temperature_unit_gives_the_same_fit():
    forms = {"C": lambda c: c, "K": lambda c: c + 273.15, "F": lambda c: c * 1.8 + 32}
    slopes = [
        planner.fit(
            DATA | {"stress": to(STRESSES)},
            "weibull",
            law="eyring",
            use_stress=to(25),
            stress_unit=unit,
        )
        .parameters["slope"]
        .estimate
        for unit, to in forms.items()
    ]
    assert slopes[1:] == pytest.approx([slopes[0]] * 2, rel=1e-9)


@pytest.mark.parametrize("law", ["arrhenius", "power", "exponential", "eyring"])
@pytest.mark.parametrize(
    ("family", "effect"), [("weibull", "time"), ("lognormal", "hazard"), ("burr12", "c")]
)
def test_two_levels_under_a_law_are_the_two_level_fit(law, family, effect):
    model = {
        "family": family,
        "effect": effect,
        "fixed": {"k": 2} if effect == "c" else {},
        "interval": "wald",
    }
    use = (
        2.25 if effect == "hazard" else 2
    )  # only from there is a multiple of this hazard still lognormal
    lawful = planner.fit(
        BULBS, steps=[(0, 2.25), (96, 2.44)], law=law, use_stress=use, stress_unit="K", **model
    )
    assert lawful.log_likelihood == pytest.approx(
        planner.fit(BULBS, tau=96, **model).log_likelihood, abs=1e-8
    )


def test_two_values_of_stress_need_no_law():
    two = {name: column[:24] for name, column in DATA.items()}
    fit = planner.fit(two, "lognormal")
    assert fit.parameters["factor"].estimate == pytest.approx(
        np.exp(LOGS[:12].mean() - LOGS[12:24].mean())
    )


def test_one_level_cannot_give_a_slope():
    one = {name: column[:12] for name, column in DATA.items()}
    assert planner.fit(one, "weibull", law="power", use_stress=25).status == "not-identified"
    assert (
        planner.fit(one, "weibull", law="power", use_stress=25, fixed={"slope": 2}).status
        == "converged"
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "4 stress levels need a life-stress law"),
        ({"law": "arrhenius", "use_stress": 25}, "needs the temperatures' unit"),
        ({"law": "arrhenius", "stress_unit": "C"}, "needs the stress at use"),
        ({"law": "arrhenius", "use_stress": -5, "stress_unit": "K"}, "absolute zero"),
        ({"law": "power", "use_stress": 0}, "above 0"),
        ({"law": "arhenius", "use_stress": 25}, "Did you mean 'arrhenius'"),
        ({"law": "power", "use_stress": 1, "tau": 5}, "give --steps"),
        ({"tau": 500}, "same step under different stresses"),
        ({"steps": "1:2,3:4"}, "must start at time 0"),
        ({"steps": "0:2;3:4"}, "cannot read the steps"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(planner.InputError, match=words):
        planner.fit(DATA, "weibull", **options)


def test_a_group_with_no_failure_can_refute_the_law():
    """The 60 °C units outlive every 40 °C unit. Left free, that group adds nothing."""
    spared = STRESSES == 60
    data = DATA | {"time": np.where(spared, 1e5, DATA["time"]), "status": 1 * ~spared}
    fit = planner.fit(data, "lognormal", law="power", use_stress=25)
    logs = LOGS[~spared]
    free = -logs.sum() - 18 * (np.log(2 * np.pi * logs.reshape(3, 12).var(axis=1).mean()) + 1)
    assert fit.tests["law"].statistic == pytest.approx(2 * (free - fit.log_likelihood), abs=1e-5)
    assert fit.tests["law"].degrees_of_freedom == 2
    assert any("reject the life-stress law" in warning for warning in fit.warnings)


def test_the_header_s_temperature_unit_is_heeded():
    data = {"time": DATA["time"], "Oven (°C)": STRESSES}
    options = {"law": "arrhenius", "stress_column": "Oven (°C)", "interval": "wald"}
    with pytest.raises(planner.InputError, match="stresses are in C, but the stress unit is F"):
        planner.fit(data, "weibull", use_stress=77, stress_unit="F", **options)
    fit = planner.fit(data, "weibull", use_stress=298, stress_unit="°c", **options)
    assert any("nothing is accelerated" in warning for warning in fit.warnings)
