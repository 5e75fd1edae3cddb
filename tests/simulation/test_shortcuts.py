"""A simulated test's shortcuts, against the careful searches that `fit` falls back on."""

import pytest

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
