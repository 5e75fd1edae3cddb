"""What re-planning once is worth when the planning values are off, and whether it spoils intervals.

    python -m validation.replanning [TESTS]

Each test's units have the same luck under every plan. Lives are worked out here, not by the kernel.
"""

import math
import sys

import numpy as np

import planner
from validation.markdown import show

SHAPE, SCALE, SLOPE, USE, END, NOW, UNITS = 2.0, 30_000.0, 0.7, 55, 1000, 300, 60
LAW = {"law": "arrhenius", "use_stress": USE, "stress_unit": "C"}
B10 = SCALE * (-math.log(0.9)) ** (1 / SHAPE)


def factor(celsius):
    return math.exp(SLOPE / 8.617333262e-5 * (1 / (USE + 273.15) - 1 / (celsius + 273.15)))


def design(kind, scale, **test):
    return {
        "model": {
            "family": "weibull",
            **LAW,
            "values": {"shape": SHAPE, "scale": scale, "slope": SLOPE},
        },
        "test": {"stress": kind, "end_time": END, "high_stress": 125, **test},
        "goal": {"criterion": "quantile"},
    }


def groups_of(plan):
    """Each group's units, and its (start, stress) steps."""
    if plan.steps:
        return [(plan.units, [(s.start, s.stress) for s in plan.steps if s.start < END])]
    return [
        (g.units, [*{p.time: p.stress for p in g.schedule or ()}.items()] or [(0, g.stress)])
        for g in plan.groups
        if g.units
    ]


def points(steps):
    before = [(start, stress) for (start, _), (_, stress) in zip(steps[1:], steps, strict=False)]
    return sorted([*before, *steps], key=lambda point: point[0])


def run(groups, lives, until):
    """The data by this time, for units with these lives at use."""
    times, numbers = [], []
    for number, (units, steps) in enumerate(groups, start=1):
        starts = [*(start for start, _ in steps), 1e12]
        ages = np.cumsum([0, *(np.diff(starts) * [factor(stress) for _, stress in steps])])
        times += np.interp(lives[len(times) : len(times) + units], ages, starts).tolist()
        numbers += [number] * units
    status = np.where(np.array(times) <= until, "failed", "censored")
    return {"time": np.minimum(times, until), "status": status, "group": numbers}


def outcome(groups, lives):
    """The error in ln B10, infinite if there is no estimate, and whether its interval holds it."""
    rows = [(g, *point) for g, (_, steps) in enumerate(groups, start=1) for point in points(steps)]
    schedule = dict(zip(("group", "time", "stress"), zip(*rows, strict=True), strict=True))
    fit = planner.fit(
        run(groups, lives, END),
        "weibull",
        **LAW,
        schedule=schedule,
        quantile=0.1,
        interval="profile",
    )
    if fit.status != "converged":
        return math.inf, math.nan
    [life] = fit.quantiles
    lower, upper = life.intervals[0].lower or 0, life.intervals[0].upper or math.inf
    return abs(math.log(life.estimate / B10)), lower <= B10 <= upper


def study(kind, off, count):
    fixed, knowing = (
        groups_of(planner.design(design(kind, scale, units=UNITS)).recommended)
        for scale in (SCALE * off, SCALE)
    )
    own = [
        {"units": units, "schedule": [{"time": t, "stress": s} for t, s in points(steps)]}
        for units, steps in fixed
    ]
    running, random, found, held = (
        design(kind, SCALE * off, groups=own),
        np.random.default_rng(1),
        [],
        [],
    )
    for _ in range(count):
        lives = SCALE * random.weibull(SHAPE, UNITS)
        early = run(fixed, lives, NOW)
        update = planner.update(running, early, now=NOW, details=False)
        further = np.sum(run(fixed, lives, END)["status"] == "failed") - np.sum(
            early["status"] == "failed"
        )
        held.append(update.forecast.lower <= further <= update.forecast.upper)
        found.append([outcome(g, lives) for g in (fixed, groups_of(update.recommended), knowing)])
    errors, covered = np.array(found).T
    return [
        f"{kind.capitalize()}, life guessed {'×' if off > 1 else '÷'} 3"
        if off != 1
        else f"{kind.capitalize()}, guessed right",
        *(f"×/÷ {math.exp(min(np.median(e), 700)):.3g}, {np.isinf(e).mean():.0%}" for e in errors),
        f"{np.nanmean(covered[1]):.1%}",
        f"{np.mean(held):.1%}",
    ]


def main():
    count = int(sys.argv[1]) if sys.argv[1:] else 400
    header = [
        "Test",
        "Fixed plan",
        "Re-planned",
        "Knew the truth",
        "Interval holds",
        "Forecast holds",
    ]
    show(
        "Re-planning once",
        header,
        [study(kind, off, count) for kind in ("constant", "step") for off in (3, 1 / 3, 1)],
    )


if __name__ == "__main__":
    main()
