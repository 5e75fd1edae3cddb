"""How often a one-sided 95% bound on life at use misses, in each tail, with few failures.

    python -m validation.bounds [TESTS] [FAMILY ...]

A bound misses when the true value is rejected, so each simulated test is resampled at the true
value alone, which is far quicker than a search for both bounds. For the first tests of each row the
bounds themselves are found too, and must tell the same story.
"""

import math
import sys
from collections import Counter
from typing import Any

import numpy as np

import planner
from planner.estimation.calibration import FEWEST_FAILURES, Calibration
from planner.estimation.constrained import constrain
from planner.estimation.request import normal_limit
from planner.estimation.rule import rule_of
from planner.model.targets import Quantile, Reliability, Target

SHAPES = {
    "weibull": {"shape": 1.5},
    "lognormal": {"sigma": 0.8},
    "generalized-exponential": {"shape": 2.0},
    "lomax": {"shape": 1.0},
}
UNITS, END, RESAMPLES, SEARCHED = (9, 18, 54), 1000, 399, 25
LAW: dict[str, Any] = {"law": "arrhenius", "use_stress": 55, "stress_unit": "C"}


def case(family: str, kind: str, units: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """A design in which a little over half the units fail, and the options that fit its data."""
    if kind == "step":
        model = {"values": SHAPES[family] | {"factor": 3}, "life": {"fraction": 0.55, "time": 1400}}
        test, options = {"units": units, "tau": 800}, {"tau": 800}
    else:
        life = {"fraction": 0.5, "time": END, "stress": 105}
        model, options = LAW | {"values": SHAPES[family] | {"slope": 0.7}, "life": life}, LAW
        test = {"groups": [{"units": units // 3, "stress": stress} for stress in (95, 105, 125)]}
        test |= {"inspect_every": END / 10} if kind == "inspected" else {}
    return {"model": {"family": family} | model, "test": test | {"end_time": END}}, options


def misses(calibration: Calibration, fit: planner.Fit, target: Target, true: float) -> list[bool]:
    """Whether the profile's lower and upper bound, then the calibrated two, miss the truth."""
    top = fit.inference.maximum
    held = constrain(fit.inference.likelihood, top, target)
    estimate = float(target.value(calibration.model, top.point[None])[0])
    if not math.isfinite(estimate):  # a hazard too small for a double has no interval
        return [False] * 4
    point = top.point
    for value in np.linspace(estimate, true, 2 + min(int(abs(true - estimate)), 8))[1:]:
        point = (null := held(value, point)).point
    root = math.copysign(math.sqrt(max(0, 2 * (top.value - null.value))), estimate - true)
    roots, z = calibration.roots(target, point, RESAMPLES), normal_limit(0.9)
    rank = math.floor((len(roots) + 1) * 0.05 + 1e-9)
    low, high = (roots >= root).sum() < rank, (roots <= root).sum() < rank
    ample = calibration.failures >= FEWEST_FAILURES
    return [root > z, root < -z, low and (ample or root > z), high and (ample or root < -z)]


def row(family: str, kind: str, units: int, tests: int, agreement: Counter[bool]) -> str:
    design, options = case(family, kind, units)
    assumed = planner.design(design, details=False).problem.assumed
    truth = assumed.model, assumed.point[None]
    early = math.exp(Quantile(0.01).value(*truth)[0])
    targets = Quantile(0.1), Reliability(early).hazard
    found, failures = [], []
    for seed in range(tests):
        data = planner.sample(design, seed=seed).data
        fit = planner.fit(data, family, interval=(), quantile=(), **options)
        failures.append(fit.counts.failures)
        if fit.status != "converged":
            continue
        inference = fit.inference
        rule = rule_of(inference.arrangement, END, None).with_common_end()
        calibration = Calibration(
            inference.model, inference.profile, failures[-1], rule.experiment, RESAMPLES, seed
        )
        trues = [float(target.value(*truth)[0]) for target in targets]
        life, hazard = (
            misses(calibration, fit, *each) for each in zip(targets, trues, strict=True)
        )
        found.append(life + [hazard[i] for i in (1, 0, 3, 2)])  # reliability falls as it rises
        if len(found) <= SEARCHED:
            low, high = calibration.limits(targets[0], 0.9)
            agreement.update([(low > trues[0]) == life[2], (high < trues[0]) == life[3]])
    rates = 100 * np.mean(found, axis=0).reshape(4, 2)
    shown = [[f"{rate:.1f}" for rate in pair] for pair in rates]
    for pair in shown[1::2]:
        pair[:] = (text if 4 <= float(text) <= 6 else f"**{text}**" for text in pair)
    cells = [family, kind, f"{np.mean(failures):.0f}", f"{len(found) / tests:.0%}"]
    return f"| {' | '.join(cells + [' / '.join(pair) for pair in shown])} |"


def main() -> None:
    tests, agreement = int(sys.argv[1]) if sys.argv[1:] else 2000, Counter[bool]()
    print(
        "| Family | Test | Failures | With an estimate | B10, profile | B10, calibrated "
        "| Reliability, profile | Reliability, calibrated |\n" + "| --- " * 8 + "|"
    )
    for family in sys.argv[2:] or SHAPES:
        for kind in ("constant", "step", "inspected"):
            for units in UNITS:
                print(row(family, kind, units, tests, agreement), flush=True)
    print(f"\nThe bounds themselves agreed in {agreement[True]} of {agreement.total()} cases.")


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        main()
