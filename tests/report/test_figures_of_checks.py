"""The figures that check a fit, against SciPy and formulas worked here."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import matplotlib
import numpy as np
import pytest
from places import BULBS, DESIGNS
from scipy import stats

import planner
from planner import figures
from planner.report.figures import canvas, sweeps

TIME = np.array([310.0, 520, 700, 880, 1000, 1000, 90, 150, 260, 330, 480, 1000])
FAILED = np.array([1, 1, 1, 1, 0, 0, 1, 1, 1, 1, 1, 0], dtype=bool)
COUNT = np.array([1, 1, 1, 1, 4, 3, 1, 1, 1, 1, 1, 12])
VOLTS = np.array([20.0] * 6 + [30] * 5 + [12])
DATA = {
    "time": TIME,
    "status": np.where(FAILED, "failed", "censored"),
    "count": COUNT,
    "stress": VOLTS,
}
LAW = {"law": "power", "use_stress": 10, "interval": "profile"}


@cache
def volts():
    return planner.fit(DATA, "weibull", **LAW)


def lines(figure, name):
    named = (x for x in figure.axes[0].lines if name in (x.get_gid(), x.get_label()))
    return [each.get_xydata().T for each in named]


def numbers(figure, kind="survivors"):
    return [(t.xy[0], t.get_text()) for t in figure.axes[0].texts if t.get_gid() == kind]


def censored(times, rows):
    times, failed = np.repeat(times[rows], COUNT[rows]), np.repeat(FAILED[rows], COUNT[rows])
    return stats.CensoredData.right_censored(times, ~failed)


def test_residuals_are_the_pooled_product_limit_of_the_times_at_use():
    moved = TIME * (VOLTS / 10) ** volts().parameters["slope"].estimate
    t, p = np.hstack(lines(figures.residuals(volts()), "data"))
    cdf = stats.ecdf(censored(moved, VOLTS > 0)).cdf.evaluate
    assert t == pytest.approx(moved[FAILED])
    assert p == pytest.approx((cdf(t * (1 - 1e-7)) + cdf(t * (1 + 1e-7))) / 2)


def test_units_that_enter_late_are_not_at_risk_before():
    data = {"time": [1, 2, 5, 6], "entry": [0, 0, 1.5, 1.5]}
    fit = planner.fit(data, "weibull", entry_column="entry", interval="wald")
    [(_, p)] = lines(figures.residuals(fit), "data")
    survival = np.array([1, 1 / 2, 1 / 3, 1 / 6, 0])
    assert p == pytest.approx(1 - (survival[1:] + survival[:-1]) / 2)


def test_a_residual_starts_afresh_at_each_step():
    fit, data = planner.fit(BULBS, "weibull", tau=96), planner.read_data(BULBS)
    shape, scale, factor = (each.estimate for each in fit.parameters.values())
    t = np.unique(data.time[data.failed])
    z = ((np.minimum(t, 96) + factor * np.maximum(t - 96, 0)) / scale) ** shape
    figure = figures.residuals_by_stress(fit)
    [(x, y)] = lines(figure, "Failures")
    assert x.tolist() == (t > 96).tolist()
    assert y == pytest.approx(z - (t > 96) * (96 / scale) ** shape)
    assert numbers(figure) == [(0, "30"), (1, "11")]


def test_inspected_units_are_counted_where_they_were_found():
    data = {
        "time_lower": [0, 200, 400, 0, 200, 400],
        "time_upper": [200, 400, None, 200, 400, None],
        "count": [2, 5, 13, 8, 9, 3],
        "stress": [20] * 3 + [30] * 3,
    }
    fit = planner.fit(data, "weibull", **LAW)
    (t, p), (_, harsher) = lines(figures.residuals(fit), "data")
    assert t == pytest.approx(np.array([200, 400]) * 2 ** fit.parameters["slope"].estimate)
    assert [*p, *harsher] == pytest.approx([0.1, 0.35, 0.4, 0.85])
    found = numbers(figures.residuals_by_stress(fit), "failures")
    assert found == [(20, "2"), (20, "5"), (30, "8"), (30, "9")]


def test_each_groups_own_fit_is_that_of_its_rows_alone():
    for stress, (t, p) in zip((20, 30), lines(figures.groups(volts()), "own"), strict=True):
        own = stats.weibull_min.fit(censored(TIME, stress == VOLTS), floc=0)
        assert p == pytest.approx(stats.weibull_min(*own).cdf(t), abs=1e-4)
    with pytest.raises(planner.InputError, match="each at a constant stress"):
        figures.groups(planner.fit(BULBS, "weibull", tau=96))


def test_the_probability_plot_has_the_fits_interval_and_estimates():
    ax = figures.probability(volts()).axes[0]
    x, y = ax.collections[0].get_paths()[0].vertices.T
    time = np.unique(x)[-4]
    [interval] = planner.fit(DATA, "weibull", reliability_at=time, **LAW).reliability[0].intervals
    assert sorted(1 - y[x == time]) == pytest.approx([interval.lower, interval.upper])
    assert (
        f"shape {volts().parameters['shape'].estimate:.4g}"
        in ax.get_legend().get_title().get_text()
    )


def test_life_against_stress_counts_the_survivors():
    assert numbers(figures.life_stress(volts())) == [(12, "12"), (20, "7")]


def test_a_sweeps_default_figure_is_against_the_key_that_moves_it():
    design, units = DESIGNS / "light-bulbs.toml", {"test.units": [40, 80, 120]}
    sweep = planner.sweep(design, units | {"model.values.factor": [2, 4]})
    [(factor, tau)] = lines(figures.curves(sweep), "tau")
    assert (factor.tolist(), tau.tolist()) == ([2, 4], [row["tau"] for row in sweep.rows[:2]])
    assert len(lines(figures.curves(sweep, column="gav"), "gav")) == 2
    assert sweeps.plan_columns(planner.sweep(design, units)) == ["gav"]


def test_threads_leave_the_settings_and_the_warning_handler_as_they_were(tmp_path):
    def state():
        handler = warnings.showwarning, warnings._showwarnmsg_impl
        return dict(dict.items(matplotlib.rcParams)), list(warnings.filters), handler

    def write(number):
        start.wait()
        return planner.write_report(result, tmp_path / f"{number}.html").read_bytes()

    result = planner.sweep(DESIGNS / "light-bulbs.toml", {"test.units": [40, 80]})
    alone, start = planner.write_report(result, tmp_path / "alone.html"), threading.Barrier(4)
    with matplotlib.rc_context({"lines.linewidth": 7}), ThreadPoolExecutor(4) as pool:
        before = state()
        assert set(pool.map(write, range(4))) == {alone.read_bytes()}
        assert state() == before


def test_letters_that_the_font_lacks_give_one_plain_warning(caplog):
    figure = canvas.NotebookFigure((1, 1))
    with warnings.catch_warnings(action="error"):
        for text, count in (("τ ×", 0), ("高温", 1)):
            figure.text(0, 0, text)
            canvas.saved(figure, "png")
            assert len(caplog.records) == count
