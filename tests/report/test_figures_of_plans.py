"""The planning figures show the design's own numbers, and leave matplotlib as they found it."""

import io
import subprocess
import sys
from functools import cache

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from places import DESIGNS

import planner
from planner import figures
from planner.report.figures.catalogue import pictures

BULBS = DESIGNS / "light-bulbs.toml"
MARKUP = r"<b>$5_a$ \frac{"


@cache
def design(name="light-bulbs", **overrides):
    keys = {key.replace("__", "."): value for key, value in overrides.items()}
    return planner.design(DESIGNS / f"{name}.toml", overrides=keys)


def line(figure, label):
    [found] = [each for each in figure.axes[0].lines if each.get_label().startswith(label)]
    return found.get_xydata().T


def replanned(**overrides):
    keys = {key.replace("__", "."): value for key, value in overrides.items()}
    return planner.design(BULBS, overrides=keys, details=False)


def test_the_criterion_marks_the_optimum_the_window_and_the_own_plan():
    result = design()
    figure, best, own = figures.criterion(result), result.optimum, result.given
    assert line(figure, "Best plan").ravel() == pytest.approx([best.tau, best.gav])
    assert line(figure, "Your plan").ravel() == pytest.approx([96, own.gav])
    [ax] = figure.axes
    corners = (ax.patches[0].get_transform() - ax.transData).transform(
        ax.patches[0].get_path().vertices
    )
    assert (corners[:, 0].min(), corners[:, 0].max()) == pytest.approx(best.window)
    assert np.nanmin(ax.lines[0].get_ydata()) == pytest.approx(best.gav)
    assert ax.get_xlabel() == "Change time τ (h)"


@pytest.mark.parametrize("place", [8, 60, -25])
def test_each_curve_is_what_design_says_of_that_plan(place):
    tau, gav = figures.criterion(design()).axes[0].lines[0].get_xydata()[place]
    plan, counts = replanned(test__tau=tau).given, figures.failures(design())
    assert gav == pytest.approx(plan.gav)
    assert line(counts, "At use")[:, place] == pytest.approx([tau, plan.failures_use])
    assert line(counts, "Accelerated")[1, place] == pytest.approx(plan.failures_accelerated)
    risk = figures.risk(design()).axes[0].lines[0].get_ydata()[place]
    assert risk == pytest.approx(plan.empty_stage_risk)


def test_the_share_and_the_low_stress_have_their_least_at_the_optimum():
    result = design("laws/adhesive-bond")
    for draw, at in ((figures.criterion, "share"), (figures.low_stress, "low_stress")):
        x, y = draw(result).axes[0].lines[0].get_xydata().T
        expected = getattr(result.optimum, at), result.optimum.criterion
        assert (x[np.nanargmin(y)], np.nanmin(y)) == pytest.approx(expected)


def test_the_schedule_is_the_plan():
    figure, tau = figures.schedule(design()), design().recommended.tau
    assert line(figure, "At use").tolist() == [[0, tau], [0, 0]]
    assert line(figure, "At the higher").tolist() == [[tau, 140], [1, 1]]


def test_sensitivity_passes_through_the_table():
    x, y = line(figures.sensitivity(design(), parameter="scale"), "Your plan")
    for entry in design().given.sensitivity[2:4]:
        assert np.interp(entry.value, x, y) == pytest.approx(entry.efficiency, abs=1e-6)


def test_precision_meets_the_goal_at_the_size_that_was_found():
    result = design("goals/fewest-units")
    x, y = line(figures.precision(result), "Best plan")
    assert y[x == result.optimum.units] == pytest.approx(result.optimum.precision)
    assert ((y <= result.goal.precision) == (x >= result.optimum.units)).all()


@pytest.mark.parametrize(
    "name",
    ["papers/burr3", "papers/burr12", "goals/no-acceleration", "goals/inspections",
     "goals/capped-risk", "goals/robust-worst-case"],
)  # fmt: skip
def test_in_extreme_cases_the_marks_are_in_view_and_no_label_is_clipped_or_covered(name):
    figure = figures.criterion(design(name))
    figure.draw_without_rendering()
    [ax] = figure.axes
    for mark in (each for each in ax.lines if each.get_label().startswith(("Best", "Your"))):
        assert ax.bbox.padded(1).contains(*ax.transData.transform(mark.get_xydata()[0]))
    assert all(figure.bbox.padded(1).contains(*c) for c in ax.get_tightbbox().corners())
    low, high = ax.get_xlim()
    ticks = [t for t in ax.get_xticklabels() if low <= t.get_position()[0] <= high]
    boxes = [each.get_window_extent() for each in (*ticks, ax.xaxis.label, ax.get_legend())]
    assert len(ticks) >= 3
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_figure_that_does_not_suit_is_left_out_or_refused_with_the_reason():
    result, ax = design("laws/light-bulbs"), Figure().add_subplot()
    names = {picture.name for picture in pictures(result)}
    assert {"schedule", "precision", "sensitivity-slope", "criterion"} <= names
    assert "plane" not in names
    with pytest.raises(planner.InputError, match="under two stresses or more"):
        figures.plane(result, ax)
    assert not ax.has_data()
    with pytest.raises(planner.InputError, match="draws a Design, not a Fit"):
        figures.schedule(result.fit)
    with pytest.raises(planner.InputError, match="Did you mean 'slope'"):
        figures.sensitivity(result, parameter="slop")
    with pytest.raises(planner.InputError, match="has no plan"):
        figures.risk(replanned(model__family="lomax"))


def test_a_users_text_is_never_mathtext_even_on_their_own_axes():
    result, ax = replanned(title=MARKUP, time_unit=r"$\oops$"), Figure().add_subplot()
    assert figures.criterion(result, ax) is ax.figure
    svg = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg, format="svg")
    assert r">&lt;b&gt;$5_a$ \frac{</text>" in svg.getvalue()
    assert r">Change time τ ($\oops$)</text>" in svg.getvalue()


def test_global_state_is_left_alone(tmp_path):
    script = f"""
import sys, matplotlib, planner
matplotlib.rcParams["lines.linewidth"] = 7
before = dict(dict.items(matplotlib.rcParams))
figure = planner.figures.schedule(planner.design({str(BULBS)!r}, details=False))
assert figure._repr_png_().startswith(b"\\x89PNG")
assert dict(dict.items(matplotlib.rcParams)) == before
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=tmp_path)
