"""Designs that are being run, and their data part of the way through."""

import planner

STEP = {"model": {"family": "weibull", "values": {"shape": 1.5, "scale": 1000, "factor": 3}}}
OVEN = {
    "time_unit": "h",
    "model": {
        "family": "weibull",
        "law": "arrhenius",
        "use_stress": 55,
        "stress_unit": "C",
        "values": {"shape": 2, "scale": 30_000, "slope": 0.7},
    },
    "goal": {"criterion": "quantile"},
}
TWO = {
    "model": {
        "family": "lognormal",
        "values": {"mu": 11, "sigma": 0.6, "slope_heat": 0.6, "slope_damp": 2},
    },
    "stress": {
        "heat": {"law": "arrhenius", "unit": "C", "use": 40, "range": [60, 120]},
        "damp": {"law": "power", "use": 50, "range": [50, 90]},
    },
    "goal": {"criterion": "quantile"},
}
GROUPS = [{"units": 40, "stress": 100}, {"units": 20, "stress": 125}]
RAMP = [{"time": 0, "stress": 80}, {"time": 900, "stress": 125}]
CELLS = [(30, 80, 90), (20, 120, 50), (10, 120, 90)]


def design(base, **test):
    return base | {"test": {"end_time": 1000} | test}


DESIGNS = {
    "step": design(STEP, units=50, tau=600),
    "side by side": design(STEP, stress="constant", units=50, share=0.4),
    "inspected": design(STEP, units=80, tau=600, inspect_every=100),
    "stopped by count": design(STEP, units=50, tau=600, failures=35),
    "progressive": design(STEP, tau=500, removals=[2] * 5 + [0] * 19 + [15], end_time=None),
    "to the last unit": design(STEP, units=30, tau=600, end_time=None),
    "ovens": design(OVEN, groups=GROUPS),
    "ovens, inspected": design(OVEN, groups=GROUPS, inspections=[168, 336, 500, 750, 1000]),
    "ovens, stopped by count": design(OVEN, groups=GROUPS, failures=28),
    "oven steps": design(OVEN, units=40, high_stress=125, low_stress=100, tau=800),
    "three steps": design(OVEN, units=40, stresses=[95, 110, 125], taus=[600, 850]),
    "ramp": design(OVEN, groups=[{"units": 40, "schedule": RAMP}]),
    "two stresses": design(
        TWO, groups=[{"units": n, "stress": {"heat": h, "damp": d}} for n, h, d in CELLS]
    ),
    "prior": design(OVEN, groups=GROUPS) | {"prior": {"slope": [0.55, 0.85]}},
}


def so_far(source, now, seed=1, **truth):
    """One run of the plan under other values, as its sheet stands at `now`."""
    overrides = {f"model.values.{name}": value for name, value in truth.items()}
    data = planner.sample(source, overrides=overrides | {"prior": None}, seed=seed).data
    rows = [dict(zip(data, cells, strict=True)) for cells in zip(*data.values(), strict=True)]
    if "time_upper" in data:
        rows = [row for row in rows if (row["time_upper"] or 1e99) <= now]
    else:
        rows = [
            row | {"time": now, "status": "censored"} if row["time"] > now else row for row in rows
        ]
    return {name: [row[name] for row in rows] for name in data} if rows else None
