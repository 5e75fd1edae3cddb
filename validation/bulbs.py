"""The light-bulb analysis of Riad, Hafez and Mubarak, done again."""

from __future__ import annotations

import csv
import math

import planner
from validation import published
from validation.markdown import MISSING, number, show
from validation.studies import BULBS

TAU = 96
VOLTS = (2.25, 2.44)
USE_VOLTS = 2
HOURS = (10, 100, 1000)


def log_likelihood(c: float, k: float, c_accelerated: float) -> float:
    """The paper's equation (22), without its constant. It shares no code with the planner."""
    total = 0.0
    with BULBS.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            age, shape = float(row["time"]), c
            if age > TAU:
                age, shape = age - TAU + TAU ** (c / c_accelerated), c_accelerated
            log_base = math.log1p(age**shape)
            total -= int(row["count"]) * k * log_base
            if row["status"] == "failed":
                log_hazard = math.log(k * shape) + (shape - 1) * math.log(age) - log_base
                total += int(row["count"]) * log_hazard
    return total


def free_fit() -> planner.Fit:
    return planner.fit(BULBS, "burr12", tau=TAU, effect="c", fixed={"scale": 1}, interval="wald")


def power_law_fit(seed: int) -> planner.Fit:
    """With k at the paper's estimate, which picks one point on the ridge."""
    return planner.fit(
        BULBS,
        "burr12",
        steps=tuple(zip((0, TAU), VOLTS, strict=True)),
        effect="c",
        fixed={"scale": 1, "k": published.BULB_ESTIMATE["k"]},
        law="power",
        use_stress=USE_VOLTS,
        reliability_at=HOURS,
        goodness_of_fit=True,
        seed=seed,
    )


def ridge() -> None:
    free = free_fit()
    heights = {
        "Burr XII at the paper's estimate": log_likelihood(**published.BULB_ESTIMATE),
        "Burr XII, supremum": free.log_likelihood,
        "Weibull": planner.fit(BULBS, "weibull", tau=TAU, interval="wald").log_likelihood,
        "Lognormal": planner.fit(BULBS, "lognormal", tau=TAU, interval="wald").log_likelihood,
    }
    rows = ([name, number(height, 6)] for name, height in heights.items())
    show("Light bulbs: three parameters each", ["Model", "Log-likelihood"], rows)
    print(f"`{free.status}`: {free.message}\n")


def with_k_fixed(seed: int) -> None:
    fit, at_use = power_law_fit(seed), published.BULB_AT_USE
    test = fit.goodness_of_fit
    assert test
    estimates = [(f"`{name}`", at_use[name], found) for name, found in fit.parameters.items()]
    for found in fit.reliability:
        printed = (1 + found.time ** at_use["c"]) ** -at_use["k"]
        estimates.append((f"Reliability at {found.time:g} h", printed, found))
    rows: list[list[object]] = []
    for name, printed, estimate in estimates:
        limits = estimate.intervals[0]
        span = f"{number(limits.lower)} to {number(limits.upper)}"
        rows.append([name, printed, estimate.estimate, span])
    for volts, p_value, stage in zip(VOLTS, published.BULB_P_VALUES, test.stages, strict=True):
        rows.append([f"p-value at {volts} V", str(p_value), number(stage.p_value, 1), MISSING])
    rows.append(["p-value overall", MISSING, number(test.p_value, 1), MISSING])
    header = ["Quantity", "Paper", "Planner", "95% profile interval"]
    show(f"Light bulbs at {USE_VOLTS} V, with k fixed ({test.resamples:,} resamples)", header, rows)
