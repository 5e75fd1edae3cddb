"""The figures of fits and studies, against their results and against formulas worked here."""

from functools import cache, partial

import numpy as np
import pytest
from places import BULBS, DESIGNS
from scipy import stats

import planner
from planner import figures
from planner.report.figures.catalogue import pictures

OVENS = {
    "time_lower": [200, 400, 800, 100, 200, 400, 800, 800],
    "time_upper": [400, 800, None, 200, 400, 800, None, None],
    "count": [2, 5, 13, 4, 8, 6, 2, 20],
    "stress": [100, 100, 100, 140, 140, 140, 140, 60],
}


@cache
def bulbs(family="weibull"):
    return planner.fit(BULBS, family, tau=96, reliability_at=50)


@cache
def ovens():
    return planner.fit(OVENS, "lognormal", law="arrhenius", use_stress=40, stress_unit="C")


@cache
def study():
    return planner.simulate(DESIGNS / "light-bulbs.toml", replicates=400, seed=1, threads=1)


@cache
def sweep():
    grid = {"model.values.factor": [2, 4], "test.units": [120, 40, 80]}
    return planner.sweep(DESIGNS / "light-bulbs.toml", grid, replicates=60, seed=1, threads=1)


def lines(figure, name):
    named = (x for x in figure.axes[0].lines if name == x.get_gid() or x.get_label() == name)
    return [each.get_xydata().T for each in named]


def test_the_distribution_is_the_fitted_one_over_the_empirical_one():
    figure, data = figures.distribution(bulbs()), planner.read_data(BULBS)
    shape, scale, factor = (each.estimate for each in bulbs().parameters.values())
    [(t, fitted)], [(steps, seen)] = lines(figure, "fit"), lines(figure, "data")
    exposure = np.minimum(t, 96) + factor * np.maximum(t - 96, 0)
    assert fitted == pytest.approx(stats.weibull_min(shape, scale=scale).cdf(exposure))
    failed = [data.count[data.failed & (data.time <= step + 1e-9)].sum() / 64 for step in steps]
    assert seen == pytest.approx(failed)
    assert lines(figure, "Stress changed at time 96")[0][0].tolist() == [96, 96]


def test_inspected_groups_are_plotted_where_they_were_seen():
    none, cooler, hotter = lines(figures.distribution(ovens()), "data")
    assert none.size == 0
    assert cooler == pytest.approx(np.array([[400, 800], [0.1, 0.35]]))
    assert hotter == pytest.approx(np.array([[200, 400, 800], [0.2, 0.6, 0.9]]))


@pytest.mark.parametrize("family", ["weibull", "loglogistic"])
def test_probability_paper_straightens_the_family_at_use(family):
    figure = figures.probability(bulbs(family))
    [(t, p)], [(_, positions)] = lines(figure, "fit"), lines(figure, "data")
    x, y = figure.axes[0].transData.transform(np.transpose([t, p])[t <= 96]).T
    assert np.polyval(np.polyfit(x, y, 1), x) == pytest.approx(y, abs=0.05)
    assert positions[:2] == pytest.approx([0.5 / 64, 1.5 / 64])


def test_the_band_of_reliability_is_the_fits_own_interval():
    figure = figures.reliability(bulbs())
    [(t, estimate)], band = lines(figure, "Estimate"), figure.axes[0].collections[0]
    [at] = planner.fit(BULBS, "weibull", tau=96, reliability_at=t[12]).reliability
    x, y = band.get_paths()[0].vertices.T
    assert estimate[12] == pytest.approx(at.estimate)
    assert sorted(y[x == t[12]]) == pytest.approx([at.intervals[0].lower, at.intervals[0].upper])


@pytest.mark.parametrize(("fit", "name"), [(bulbs, "factor"), (ovens, "slope"), (ovens, "mu")])
def test_a_profile_peaks_at_the_estimate_and_crosses_at_the_limits(fit, name):
    x, y = figures.profile(fit(), parameter=name).axes[0].lines[0].get_xydata().T
    own = fit().parameters[name]
    places = [own.intervals[0].lower, own.estimate, own.intervals[0].upper]
    assert np.interp(places, x, y) == pytest.approx([-1.9207, 0, -1.9207], abs=1e-3)


def test_life_against_stress_passes_through_the_life_at_use():
    figure = figures.life_stress(ovens())
    [(stress, life)] = lines(figure, "10% failed")
    assert life[stress == 40] == pytest.approx(ovens().quantiles[0].estimate)
    slope = np.polyfit(1 / (8.617333262e-5 * (stress + 273.15)), np.log(life), 1)[0]
    assert slope == pytest.approx(ovens().parameters["slope"].estimate)
    assert figure.axes[0].get_xlabel() == "Temperature (°C)"


def test_a_fit_with_no_estimate_shows_its_data_and_bounds_but_no_curve():
    drawn = {picture.name: picture.figure for picture in pictures(bulbs("lomax"))}
    assert "reliability" not in drawn and "profile-shape" in drawn
    assert lines(drawn["distribution"], "data") and not lines(drawn["distribution"], "fit")
    with pytest.raises(planner.InputError, match="has no estimate"):
        figures.reliability(bulbs("lomax"))
    survivors = planner.fit({"time": [5, 5], "status": ["censored"] * 2}, "weibull")
    assert [picture.name for picture in pictures(survivors)][:1] == ["distribution"]
    with pytest.raises(planner.InputError, match="no failure to place"):
        figures.probability(survivors)


def test_a_comparison_shows_each_familys_weight_and_life():
    result = planner.compare(BULBS, ["weibull", "exponential", "lomax"], tau=96)
    bars = figures.ranking(result).axes[0].patches
    assert [bar.get_width() for bar in bars] == pytest.approx([fit.weight for fit in result.fits])
    [(lives, _)] = lines(figures.life_by_family(result), "Estimate")
    assert lives.tolist() == [fit.quantiles[0].estimate for fit in result.fits[:2]]


def test_the_histogram_counts_the_estimates_under_their_asymptotic_law():
    figure, shape = figures.estimates(study(), parameter="shape"), study().parameters["shape"]
    shares, edges, _ = figure.axes[0].patches[0].get_data()
    assert shares * 400 == pytest.approx(np.histogram(study().estimates[:, 0], edges)[0])
    [(x, y)] = lines(figure, "Asymptotic normal")
    density = stats.norm(shape.true, shape.asymptotic_variance**0.5).pdf(x)
    assert y == pytest.approx(density * (edges[1] - edges[0]))


def test_the_coverage_of_a_simulation():
    [(shown, _)] = lines(figures.coverage(study()), "log-wald")
    assert shown.tolist() == [p.intervals[1].coverage for p in study().parameters.values()]


@pytest.mark.parametrize(
    ("draw", "column"),
    [
        (figures.bias, "factor_relative_bias"),
        (figures.mse, "factor_mse"),
        (figures.mse, "factor_asymptotic_variance"),
        (figures.coverage, "factor_log_wald_95_coverage"),
        (partial(figures.curves, against="test.units"), "tau"),
    ],
)
def test_a_sweeps_curves_are_its_rows_in_order_of_n(draw, column):
    cells = {(r["model.values.factor"], r["test.units"]): r[column] for r in sweep().rows}
    for factor, (n, values) in zip((2, 4), lines(draw(sweep()), column), strict=True):
        assert n.tolist() == [40, 80, 120]
        assert values.tolist() == [cells[factor, size] for size in n]


def test_a_heat_map_holds_the_rows_and_takes_either_key():
    ax = figures.heat_map(sweep(), column="gav", against="model.values.factor").axes[0]
    expected = np.reshape([row["gav"] for row in sweep().rows], (2, 3)).T[[1, 2, 0]]
    assert ax.collections[0].get_array().reshape(3, 2).tolist() == expected.tolist()
    with pytest.raises(planner.InputError, match="holds text"):
        figures.curves(sweep(), column="status")
    with pytest.raises(planner.InputError, match="unknown column"):
        figures.heat_map(sweep(), column="tua")
