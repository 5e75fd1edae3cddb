"""An oven test of a product with two failure modes, and one sample of it."""

import planner

LAW = {"law": "arrhenius", "use_stress": 55, "stress_unit": "C"}
VALUES = {"seal": (1.5, 32_000, 0.35), "bond": (2.5, 400_000, 1.05)}
OVEN = {
    "time_unit": "h",
    "model": {"family": "weibull", **LAW},
    "mode": [
        {"name": name, "values": dict(zip(("shape", "scale", "slope"), values, strict=True))}
        for name, values in VALUES.items()
    ],
    "test": {"stress": "constant", "units": 120, "end_time": 3000, "high_stress": 125},
    "goal": {"criterion": "quantile"},
}
GROUPS = {"test.groups": [{"units": 80, "stress": 100}, {"units": 40, "stress": 125}]}
SAMPLE = planner.sample(OVEN, overrides=GROUPS, seed=1)
FIT = planner.fit(SAMPLE.data, **SAMPLE.fit_options)
