"""Fits against a separate implementation's values, and against published answers."""

import numpy as np
import pandas as pd
import pytest
from places import BULBS, reference, shared

import planner


@pytest.mark.parametrize(
    "case", reference("fits"), ids=lambda c: f"{c['data']}-{c['family']}-{c['effect']}"
)
def test_reference_fit(case):
    fit = planner.fit(
        shared(case["data"]),
        case["family"],
        tau=case["tau"],
        effect=case["effect"],
        fixed=case["fixed"],
    )
    expected = case["expect"]
    assert fit.log_likelihood == pytest.approx(expected["log_likelihood"], rel=1e-6)
    assert list(fit.parameters) == list(expected["parameters"])
    for name, values in expected["parameters"].items():
        parameter = fit.parameters[name]
        assert parameter.estimate == pytest.approx(values["estimate"], rel=1e-5)
        assert parameter.se == pytest.approx(values["se"], rel=1e-4)
        if "profile_95" in values:
            [profile] = parameter.intervals
            assert [profile.lower, profile.upper] == pytest.approx(values["profile_95"], rel=1e-4)


def test_exponential_closed_form():
    table = pd.read_csv(BULBS)
    failed, time, count = table.status == "failed", table.time, table["count"]
    before, after = (failed & (time <= 96)).sum(), (failed & (time > 96)).sum()
    scale = (count * time.clip(upper=96)).sum() / before
    factor = scale * after / (count * (time - 96).clip(lower=0)).sum()
    log_covariance = np.array([[1, 1], [1, 1 + before / after]]) / before
    covariance = log_covariance * np.outer([scale, factor], [scale, factor])

    fit = planner.fit(table, "exponential", tau=96, interval=["wald", "log-wald"], confidence=0.9)
    assert [p.estimate for p in fit.parameters.values()] == pytest.approx(
        [scale, factor], rel=1e-12
    )
    np.testing.assert_allclose(fit.covariance, covariance, rtol=1e-6)
    assert fit.gav == pytest.approx(np.linalg.det(covariance), rel=1e-6)
    wald, log_wald = fit.parameters["scale"].intervals
    reach = 1.6448536269514722 / np.sqrt(before)
    assert [wald.lower, wald.upper] == pytest.approx(
        scale * np.array([1 - reach, 1 + reach]), rel=1e-6
    )
    assert [log_wald.lower, log_wald.upper] == pytest.approx(
        scale * np.exp([-reach, reach]), rel=1e-6
    )
    deviance = -2 * (after * np.log(factor) - 53 * np.log(scale) - 53)
    assert [fit.aic, fit.aicc, fit.bic] == pytest.approx(
        deviance + np.array([4, 4 + 12 / 61, 2 * np.log(64)])
    )
    pooled = -2 * (-53 * np.log((count * time).sum() / 53) - 53)
    assert fit.tests["no_acceleration"].statistic == pytest.approx(pooled - deviance)


ARRHENIUS = {"law": "arrhenius", "stress_unit": "C"}


def test_light_bulbs_under_the_exponential_law():
    fit = planner.fit(BULBS, "exponential", steps="0:2.25,96:2.44", law="exponential", use_stress=2)
    slope, scale = fit.parameters["slope"].estimate, fit.parameters["scale"].estimate
    assert [np.log(scale) + 2 * slope, -slope] == pytest.approx([17.195178, -5.474331], rel=1e-6)


def test_device_a():
    fit = planner.fit(shared("device-a.csv"), "lognormal", use_stress=10, **ARRHENIUS)
    # The source takes 11605 for 1 / k_B, which is 11604.518.
    assert fit.parameters["slope"].estimate * 11604.518 / 11605 == pytest.approx(0.62786, abs=1e-5)
    assert fit.parameters["sigma"].estimate == pytest.approx(0.97782, abs=1e-5)
    assert [fit.quantiles[0].estimate, fit.quantiles[0].se] == pytest.approx(
        [60_535.7, 26_602], rel=5e-5
    )
    assert [stage.failures for stage in fit.stages] == [0, 10, 9, 14]


def test_ic_device_with_inspections():
    fit = planner.fit(shared("ic-device.csv"), "lognormal", use_stress=100, **ARRHENIUS)
    assert [fit.quantiles[0].estimate, fit.quantiles[0].se] == pytest.approx(
        [2_871_507, 2_078_297], rel=5e-5
    )


def test_mylar():
    table = pd.read_csv(shared("mylar.csv"))
    fit = planner.fit(table[table.stress < 361], "lognormal", law="power", use_stress=50)
    estimates = [fit.parameters[name].estimate for name in ("slope", "sigma")]
    assert estimates == pytest.approx([4.289111, 1.049793], rel=1e-6)
    everything = planner.fit(table, "lognormal", law="power", use_stress=50)
    assert fit.tests["law"].p_value > 0.05 > everything.tests["law"].p_value
    assert any("reject the life-stress law" in warning for warning in everything.warnings)


def test_motorettes():
    table = pd.read_csv(shared("motorettes.csv")).query("stress > 150")
    kelvin = table.assign(stress=table.stress + 273.2)  # the source's constant
    fit = planner.fit(
        kelvin, "lognormal", law="arrhenius", stress_unit="K", use_stress=403.2, quantile=0.5
    )
    assert [fit.quantiles[0].estimate, fit.quantiles[0].se] == pytest.approx(
        [26_095.7, 11_359], rel=5e-5
    )
