"""Planning values from guesses of life, and the names that other tools use."""

import numpy as np
import pytest
from scipy import stats

import planner

OVEN = {"family": "weibull", "law": "arrhenius", "use_stress": 55, "stress_unit": "C"}
TEST = {"units": 60, "end_time": 1000, "high_stress": 125}
X = (1 / 328.15 - 1 / 398.15) / 8.617333262e-5


def guess(fraction, time, stress=None):
    return {"fraction": fraction, "time": time, "stress": stress}


def values(life, **model):
    design = {"model": OVEN | model | {"life": life}, "test": TEST}
    return planner.design(design, details=False).values


@pytest.mark.parametrize(
    ("family", "truth", "law"),
    [
        ("weibull", {"shape": 3.3, "scale": 5e4}, stats.weibull_min(3.3, scale=5e4)),
        ("lognormal", {"mu": 11, "sigma": 0.6}, stats.lognorm(0.6, scale=np.exp(11))),
        ("gamma", {"shape": 2.5, "scale": 3e4}, stats.gamma(2.5, scale=3e4)),
    ],
)
def test_three_guesses_give_three_parameters(family, truth, law):
    hot = law.ppf([0.2, 0.8]) / np.exp(0.75 * X)
    life = [guess(0.8, hot[1], 125), guess(0.001, law.ppf(0.001)), guess(0.2, hot[0], 125)]
    assert values(life, family=family) == pytest.approx(truth | {"slope": 0.75})


def test_one_guess_at_a_high_stress_gives_the_scale_or_the_slope():
    life, scale = guess(1 - np.exp(-1), 1000, 125), 1000 * np.exp(0.7 * X)
    assert values(life, values={"shape": 2, "slope": 0.7})["scale"] == pytest.approx(scale)
    assert values(life, values={"shape": 2, "scale": scale})["slope"] == pytest.approx(0.7)


def test_both_guesses_still_hold_if_the_shape_is_off():
    life = [guess(0.1, 9000), guess(0.8, 1000, 125)]
    test = {"end_time": 1000, "groups": [{"units": 50, "stress": 125}, {"units": 1, "stress": 55}]}
    plan = planner.design(
        {"model": OVEN | {"values": {"shape": 2}, "life": life}, "test": test}
    ).given
    assert [s.failures for s in plan.sensitivity[:2]] == pytest.approx([40, 40], abs=0.01)


@pytest.mark.parametrize(
    ("life", "given", "words"),
    [
        ([guess(0.1, 9000)], {"shape": 2}, "lacks slope"),
        ([guess(0.1, 9000), guess(0.5, 20000)], {}, "lacks slope"),
        ([guess(0.1, 9000), guess(0.8, 900, 125)], {"shape": 2, "slope": 1}, "too many guesses"),
        ([guess(0.1, 9000), guess(0.5, 20000)], {"shape": 2}, "a guess at another stress"),
        ([guess(0.5, 9000), guess(0.1, 20000)], {"slope": 1}, "guesses 1 and 2 .* contradict"),
        ([guess(0.8, 900), guess(0.1, 9000, 125)], {"shape": 2}, "no shorter at the higher"),
        ([guess(0.1, 900), guess(0.1, 900)], {"slope": 1}, "do not determine"),
        ([guess(0.1, 900, -300)], {"shape": 2, "slope": 1}, "absolute zero"),
    ],
)
def test_guesses_that_will_not_do_are_refused_by_name(life, given, words):
    with pytest.raises(planner.InputError, match=words):
        values(life, values=given)


@pytest.mark.parametrize(
    ("key", "value", "ours"),
    [
        ("model.values.Ea", 0.7, "'slope'"),
        ("model.Ea", 0.7, "'slope'"),
        ("model.values.beta", 2, "'shape'"),
        ("model.fixed.eta", 2, "'scale'"),
        ("model.law", "peck", "'power' for humidity"),
        ("model.law", "Coffin-Manson", "'power' here"),
    ],
)
def test_other_tools_names_get_our_equivalent(key, value, ours):
    design = {"model": OVEN | {"values": {"shape": 2, "scale": 1e4, "slope": 0.7}}, "test": TEST}
    with pytest.raises(planner.InputError, match=ours):
        planner.design(design, overrides={key: value})


def test_a_fit_with_no_law_names_the_stress_that_stands_for_use():
    data = {"time": [5, 8, 13, 2, 3, 4], "Stress (°C)": [85] * 3 + [125] * 3}
    assert "At 85 °C (the lower stress tested), 10% fail" in str(planner.fit(data, "weibull"))
