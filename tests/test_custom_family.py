"""A family defined through the public API does all that a built-in one does."""

import numpy as np
import pytest
from places import BULBS
from scipy import optimize

import planner
from planner import families
from planner.maths import log, where

PARAMETERS = {"shape": "shape", "scale": "scale"}
AGAIN = planner.Family(
    "my-weibull",
    PARAMETERS,
    cumulative_hazard=lambda t, shape, scale: (t / scale) ** shape,
    log_hazard=lambda t, shape, scale: log(shape * t ** (shape - 1) / scale**shape),
)


def design(family, effect="time"):
    values = {"shape": 1.5, "scale": 10} | (
        {"factor": 3} if effect == "time" else {"shape_accelerated": 2.5}
    )
    return {
        "model": {"family": family, "effect": effect, "values": values},
        "test": {"units": 80, "end_time": 12},
    }


@pytest.mark.parametrize("effect", ["time", "shape"])
def test_the_weibull_defined_again_without_its_inverse(effect):
    def figures(family):
        fit = planner.fit(BULBS, family, tau=96, effect=effect)
        plan = planner.design(design(family, effect), details=False).optimum
        study = planner.simulate(design(family, effect), replicates=50, seed=1)
        estimates = [*fit.parameters.values(), *fit.quantiles]
        limits = [[e.estimate, e.se, e.intervals[0].lower] for e in estimates]
        return [*np.ravel(limits), plan.tau, plan.gav, *(p.mean for p in study.parameters.values())]

    assert figures(AGAIN) == pytest.approx(figures("weibull"), rel=1e-5)


def test_a_registered_family_is_known_by_name_and_its_failure_stops_no_other(monkeypatch):
    monkeypatch.setattr(families, "_registered", {})
    planner.register(AGAIN)
    planner.register(
        planner.Family("broken", PARAMETERS, lambda t, a, b: np.exp(t), lambda t, a, b: t)
    )
    comparison = planner.compare(
        BULBS, ["broken", "weibull", "my-weibull"], tau=96, interval="wald"
    )
    assert [fit.weight for fit in comparison.fits] == pytest.approx([0.5, 0.5])
    assert "Left out broken" in comparison.warnings[0]
    assert families.names()[-2:] == ["my-weibull", "broken"]


def test_two_families_with_one_name_keep_their_own_code():
    def exponential(multiple):
        return planner.Family(
            "same",
            {"scale": "scale"},
            lambda t, s: multiple * t / s,
            lambda t, s: log(multiple / s),
        )

    scales = [
        planner.fit([1, 2, 6], exponential(m), interval="wald").parameters["scale"].estimate
        for m in (1, 2)
    ]
    assert scales == pytest.approx([3, 6])


def test_a_branch_needs_where():
    def hazard(t, scale):
        return where(t > 0, t / scale, 0) if t > 1 else t

    with pytest.raises(planner.InputError, match=r"use planner\.maths\.where"):
        planner.fit([1, 2], planner.Family("branching", {"scale": "scale"}, hazard, hazard))


def test_formulas_that_disagree_are_refused():
    """The hazard lacks its factor of shape: a slip that would otherwise give confident nonsense."""
    wrong = planner.Family(
        "slip", PARAMETERS, AGAIN.cumulative_hazard, lambda t, a, s: a * log(t / s) - log(t)
    )
    with pytest.raises(planner.InputError, match="log_hazard is not the log of the slope"):
        planner.fit(BULBS, wrong, tau=96)
    wrong = planner.Family(
        "slip", PARAMETERS, AGAIN.cumulative_hazard, AGAIN.log_hazard, lambda z, a, s: s * z**a
    )
    with pytest.raises(planner.InputError, match="inverse does not undo"):
        planner.design(design(wrong))


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"a": "positive"}, "unknown kind"),
        ({"factor": "shape"}, "rename"),
        ({"a": "scale", "b": "rate"}, "only one"),
    ],
)
def test_bad_records_are_refused(parameters, words):
    with pytest.raises(planner.InputError, match=words):
        planner.Family("bad", parameters, log, log)


def test_parameters_in_another_order_or_of_the_wrong_kind_are_refused():
    with pytest.raises(planner.InputError, match="in the same order"):
        planner.Family(
            "swapped",
            {"scale": "scale", "shape": "shape"},
            AGAIN.cumulative_hazard,
            AGAIN.log_hazard,
        )
    rate = planner.Family("rate", {"lam": "scale"}, lambda t, lam: lam * t, lambda t, lam: log(lam))
    with pytest.raises(planner.InputError, match="swap 'scale' and 'rate'"):
        planner.fit([1, 2, 6], rate)


def polynomial(kinds):
    return planner.Family(
        "polynomial",
        dict(zip("abc", kinds, strict=True)),
        cumulative_hazard=lambda t, a, b, c: t * (a + t * (b / 2 + t * c / 3)),
        log_hazard=lambda t, a, b, c: log(a + t * (b + t * c)),
    )


@pytest.mark.parametrize(
    "kinds", [("shape",) * 3, ("rate", "shape", "shape"), ("rate", "real", "real")]
)
def test_a_family_with_no_one_scale_fits_in_any_unit_of_time(kinds):
    z = np.random.default_rng(4).exponential(size=400)
    lives = np.array([np.roots([2 / 3, 1 / 2, 0.3, -each]).real.max() for each in z])
    data = {"time": np.minimum(lives, 1.2), "status": (lives < 1.2) * 1}

    def fall(logs):
        (a, b, c), t = np.exp(logs), data["time"]
        hazards = data["status"] * np.log(a + b * t + c * t**2)
        return np.sum(a * t + b * t**2 / 2 + c * t**3 / 3 - hazards)

    best = np.exp(optimize.minimize(fall, np.zeros(3), method="Nelder-Mead", tol=1e-10).x)
    family = polynomial(kinds)
    for unit in (1, 1e-2, 500, 1e5):
        fit = planner.fit(data | {"time": unit * data["time"]}, family, interval="wald")
        found = [each.estimate for each in fit.parameters.values()]
        assert found == pytest.approx(best / unit ** np.arange(1, 4), rel=1e-4), unit
