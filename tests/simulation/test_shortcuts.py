"""A simulated test's shortcuts, against the careful searches that `fit` falls back on."""

import numpy as np
import pytest
from places import ROOT

import planner
from planner.estimation.likelihood import Likelihood
from planner.planning.describe import replicator
from validation import shortcuts


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(21, id="a second maximum under the hazard effect"),
        pytest.param(131, id="a loose first maximum"),
        pytest.param(630, id="a second branch from aged units"),
    ],
)
def test_hard_cases(seed):
    counts = shortcuts.compared(seed)
    assert (counts["fits differ"], counts["limits differ"]) == (0, 0)


@pytest.mark.parametrize("seed", range(8))
def test_the_kernel_finds_most_limits_of_a_weibull(seed, monkeypatch):
    monkeypatch.setattr(shortcuts, "SHAPES", {"weibull": shortcuts.SHAPES["weibull"]})
    kind, design = shortcuts.random_design(seed)
    design["model"]["effect"] = "time"
    design["test"]["units"] *= 10
    for group in design["test"].get("groups", ()):
        group["units"] *= 10
    monkeypatch.setattr(shortcuts, "random_design", lambda _: (kind, design))
    counts = shortcuts.compared(seed)
    assert counts["in the kernel"] > counts["limits"] / 2
    assert counts["limits differ"] == 0


@pytest.mark.parametrize("seed", range(2 * len(shortcuts.ONE_SLOPE_KINDS)))
def test_following_a_slopes_profile_ends_where_all_starts_do(seed):
    counts = shortcuts.fitted_both_ways(shortcuts.one_slope_design(seed)[1], seed)[-1]
    assert counts["fits differ"] == 0


@pytest.mark.parametrize("inspections", [{}, {"test.inspect_every": 500}])
def test_a_products_tests_are_the_same_in_a_batch_as_one_by_one(inspections):
    groups = [{"units": 12, "stress": 105}, {"units": 8, "stress": 125}]
    changes = {"test.units": 20, "test.groups": groups, **inspections}
    design = planner.design(ROOT / "designs" / "two-modes.toml", overrides=changes, details=False)
    drawer = replicator(design.problem, design.given.candidate)
    batch = drawer.fitted(np.random.default_rng(1), drawer.room(5), slice(0, 5))
    random = np.random.default_rng(1)
    for rows in batch.rows:
        alone = drawer.draw(random)
        for mode in drawer.model.modes:
            own = Likelihood(drawer.model, alone.segments, rows, alone.starts).of_mode(mode)
            np.testing.assert_array_equal(own.rows[:3], alone.of_mode(mode).rows[:3])
