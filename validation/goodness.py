"""How often the goodness-of-fit test rejects at the 5% level: true models, then a false one.

Run as `python -m validation.goodness`.
"""

from __future__ import annotations

import argparse
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import planner
from validation.markdown import MISSING, show
from validation.studies import SEED, setting, sized

LEVEL = 0.05
RESAMPLES = 99
"""With 99, a p-value of at most 0.05 has probability exactly 0.05 under a fully known model."""


@dataclass(frozen=True)
class Trial:
    name: str
    design: Mapping[str, Any]
    """Draws the data."""
    tests: int
    fitted: str | None = None
    """The family under test, where it is not the true one."""


def _step(family: str, units: int, **values: float) -> dict[str, Any]:
    return {
        "model": {"family": family, "values": {**values, "scale": 10, "factor": 3}},
        "test": {"units": units, "tau": 5, "end_time": 8},
    }


TRUE_MODELS = (
    Trial("Weibull, step, Type-I", _step("weibull", 30, shape=1.5), 2000),
    Trial("Rayleigh, step, Type-I", setting("rayleigh"), 2000),
    Trial("Rayleigh, step, Type-I", sized("rayleigh", 500), 2000),
    Trial("Generalized exponential, constant, Type-I", setting("generalized-exponential"), 2000),
    Trial("Burr XII, step, progressive", setting("burr12"), 2000),
    Trial("Burr XII, step, progressive", sized("burr12", 200), 2000),
)
FALSE_MODELS = tuple(
    Trial(f"Weibull of shape {shape}", _step("weibull", units, shape=shape), 400, "rayleigh")
    for shape in (0.5, 1, 1.5)
    for units in (30, 100)
)


def p_values(trial: Trial, tests: int, resamples: int, seed: int) -> list[list[float | None]]:
    """Overall and then by stage, for each simulated test that gave an estimate."""
    found = []
    for i in range(tests):
        # Data and resamples take different seeds, so that they share no random numbers.
        own = 2 * (seed * tests + i)
        sample = planner.sample(trial.design, seed=own)
        assert sample.data and sample.fit_options
        options: dict[str, Any] = dict(sample.fit_options)
        options["family"] = trial.fitted or options["family"]
        if "end_time" in trial.design["test"]:
            options["end_time"] = trial.design["test"]["end_time"]
        test = planner.fit(
            sample.data,
            **options,
            interval="wald",
            quantile=(),
            goodness_of_fit=True,
            resamples=resamples,
            seed=own + 1,
        ).goodness_of_fit
        if test and test.p_value is not None:
            found.append([test.p_value, *(stage.p_value for stage in test.stages)])
    return found


def _rate(column: Sequence[float | None]) -> str:
    rejected = [p <= LEVEL for p in column if p is not None]
    if not rejected:
        return MISSING
    rate = sum(rejected) / len(rejected)
    return f"{100 * rate:.1f} ± {100 * math.sqrt(rate * (1 - rate) / len(rejected)):.1f}"


def _row(trial: Trial, tests: int, resamples: int, seed: int) -> list[object]:
    found = p_values(trial, tests, resamples, seed)
    rates = map(_rate, zip(*found, strict=True))
    return [trial.name, trial.design["test"]["units"], f"{len(found):,} of {tests:,}", *rates]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m validation.goodness", description=__doc__)
    parser.add_argument("--tests", type=int, help="simulated tests in every row")
    parser.add_argument("--resamples", type=int, default=RESAMPLES)
    parser.add_argument("--seed", type=int, default=SEED)
    options = parser.parse_args()
    for title, trials in (("True models", TRUE_MODELS), ("A false Rayleigh", FALSE_MODELS)):
        show(
            f"{title}: percent rejected at the {LEVEL:.0%} level",
            ["Data", "n", "Tests with an estimate", "Overall", "Use", "Accelerated"],
            (_row(t, options.tests or t.tests, options.resamples, options.seed) for t in trials),
        )
    print(f"Seed {options.seed}; {options.resamples} resamples a test.")
    print("± is one Monte Carlo standard error.")


if __name__ == "__main__":
    main()
