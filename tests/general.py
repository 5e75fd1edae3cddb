"""The general test by adaptive quadrature and SciPy's distributions, with none of the planner."""

import numpy as np
from scipy import integrate, stats

SCIPY = {
    "exponential": lambda scale: stats.expon(scale=scale),
    "rayleigh": lambda scale: stats.rayleigh(scale=scale),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
    "gompertz": lambda shape, scale: stats.gompertz(shape, scale=scale),
    "lomax": lambda shape, scale: stats.lomax(shape, scale=scale),
    "generalized-exponential": lambda shape, rate: stats.exponweib(shape, 1, scale=1 / rate),
    "burr3": lambda c, k, scale: stats.burr(c, k, scale=scale),
    "burr12": lambda c, k, scale: stats.burr12(c, k, scale=scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
}

STRESSES = {
    "heat": {"law": "eyring", "use": 40, "unit": "C"},
    "volts": {"law": "power", "use": 5},
}
SLOPES = {"slope_heat": 0.12, "slope_volts": 0.8, "slope_heat_volts": 0.03}
POINTS = {
    "ramps": [(0, 30, 0), (3, 90, 8), (4, 90, 8), (4, 60, 9), (6, 120, 4)],
    "steps": [(0, 40, 7), (2, 40, 7), (2, 100, 5)],
    "steady": [(0, 70, 9)],
}
"""For each group: time, heat and volts."""


def schedule_table(points=POINTS):
    rows = [(name, *point) for name, own in points.items() for point in own]
    return dict(
        zip(("group", "time", "heat", "volts"), map(list, zip(*rows, strict=True)), strict=True)
    )


def log_factor(heat, volts, slope_heat, slope_volts, slope_heat_volts):
    x, y = (1 / 313.15 - 1 / (heat + 273.15)) / 8.617333262e-5, np.log(volts / 5)
    return (
        np.log((heat + 273.15) / 313.15)
        + slope_heat * x
        + slope_volts * y
        + slope_heat_volts * x * y
    )


def curve(law, effect, slopes, points, t):
    """The cumulative hazard and the hazard at time t."""
    times, heat, volts = np.transpose(points)

    def factor(s):
        return np.exp(log_factor(np.interp(s, times, heat), np.interp(s, times, volts), **slopes))

    def hazard(s):
        return np.exp(law.logpdf(s) - law.logsf(s))

    def integrand(s):
        return factor(s) * (hazard(s) if effect == "hazard" else 1)

    edges = np.unique([*times[times < t], t])
    total = integrate.tanhsinh(integrand, edges[:-1], edges[1:], rtol=1e-14).integral.sum()
    last = factor(t * (1 - 1e-15))
    return (
        (total, last * hazard(t))
        if effect == "hazard"
        else (-law.logsf(total), last * hazard(total))
    )


def log_likelihood(family, effect, values, rows, points=POINTS):
    """`rows` are (group, entry, lower, upper): equal for a failure; upper None for a survivor."""
    slopes = {name: values[name] for name in SLOPES}
    law, total = SCIPY[family](**{k: v for k, v in values.items() if k not in slopes}), 0.0
    for group, entry, lower, upper in rows:

        def at(t, group=group):
            return curve(law, effect, slopes, points[group], t) if t else (0.0, None)

        (z, hazard), total = at(lower), total + at(entry)[0]
        if upper is None:
            total -= z
        elif upper == lower:
            total += np.log(hazard) - z
        else:
            total += np.log(-np.expm1(z - at(upper)[0])) - z
    return total


def design_groups(units, points=POINTS, **keys):
    return [
        {
            "units": units,
            "schedule": [{"time": t, "stress": {"heat": h, "volts": v}} for t, h, v in own],
        }
        | {key: values[i] for key, values in keys.items()}
        for i, own in enumerate(points.values())
    ]


def design(family, values, effect="time", **test):
    model = {"family": family, "effect": effect, "values": values | SLOPES}
    return {
        "model": model | {"interactions": [["heat", "volts"]]},
        "stress": STRESSES,
        "test": test,
    }
