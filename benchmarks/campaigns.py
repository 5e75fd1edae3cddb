"""How long `planner design` takes on realistic campaigns, in new processes with a warm cache."""

from benchmarks.measure import ROOT

EXAMPLES = ROOT / "planner" / "examples"
SLOW_DESIGNS = {
    "two modes on a ramp": (ROOT / "designs" / "two-modes.toml", {"test.stress": "ramp"}),
    "lognormal steps under two stresses": (
        EXAMPLES / "temperature-humidity.toml",
        {
            "model.family": "lognormal",
            "model.values": {"sigma": 0.6, "slope_temperature": 0.8, "slope_humidity": 2.7},
            "test.stress": "step",
            "lab": None,
        },
    ),
    "robust groups that stop at a joint count": (
        EXAMPLES / "oven.toml",
        {
            "test.end_time": None,
            "test.failures": 30,
            "goal.robust": "average",
            "uncertainty.slope": [0.4, 0.9],
        },
    ),
}
