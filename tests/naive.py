"""The whole model in 60-digit arithmetic, from the textbook survival functions alone."""

import mpmath as mp

mp.mp.dps = 60

SURVIVAL = {
    "exponential": lambda t, scale: mp.exp(-t / scale),
    "rayleigh": lambda t, scale: mp.exp(-((t / scale) ** 2) / 2),
    "weibull": lambda t, shape, scale: mp.exp(-((t / scale) ** shape)),
    "lognormal": lambda t, mu, sigma: mp.ncdf((mu - mp.log(t)) / sigma),
    "loglogistic": lambda t, shape, scale: 1 / (1 + (t / scale) ** shape),
    "gompertz": lambda t, shape, scale: mp.exp(-shape * mp.expm1(t / scale)),
    "lomax": lambda t, shape, scale: (1 + t / scale) ** -shape,
    "generalized-exponential": lambda t, shape, rate: (
        -mp.expm1(shape * mp.log1p(-mp.exp(-rate * t)))
    ),
    "burr3": lambda t, c, k, scale: -mp.expm1(-k * mp.log1p((t / scale) ** -c)),
    "burr12": lambda t, c, k, scale: (1 + (t / scale) ** c) ** -k,
    "gamma": lambda t, shape, scale: mp.gammainc(shape, t / scale, regularized=True),
}

VALUES = {
    "exponential": {"scale": 10},
    "rayleigh": {"scale": 7},
    "weibull": {"shape": 1.5, "scale": 10},
    "lognormal": {"mu": 2.1, "sigma": 0.8},
    "loglogistic": {"shape": 2.2, "scale": 8},
    "gompertz": {"shape": 0.4, "scale": 7},
    "lomax": {"shape": 1.5, "scale": 9},
    "generalized-exponential": {"shape": 1.8, "rate": 0.15},
    "burr3": {"c": 2.0, "k": 0.7, "scale": 9},
    "burr12": {"c": 2.0, "k": 0.7, "scale": 7},
    "gamma": {"shape": 2.0, "scale": 5},
}
"""Laws under which about half fail by time 8."""

MODELS = [
    (family, effect)
    for family, values in VALUES.items()
    for effect in ("time", "hazard", *(n for n in values if n not in ("scale", "rate", "mu")))
]


def values_for(family, effect="time"):
    own = VALUES[family]
    extra = {f"{effect}_accelerated": 1.4 * own[effect]} if effect in own else {"factor": 3}
    return own | extra


def hazard_at_use(family, values, t):
    return -mp.log(SURVIVAL[family](t, **values)) if t > 0 else mp.mpf(0)


def cumulative_hazard(family, effect, values, steps, t):
    """`steps` lists (start, factor). Under a shape effect the factor multiplies that shape."""
    total = age = mp.mpf(0)
    for (start, factor), end in zip(steps, [*(s for s, _ in steps[1:]), mp.inf], strict=True):
        if t <= start:
            break
        stop = min(t, end)
        if effect == "time":
            age += factor * (stop - start)
            total = hazard_at_use(family, values, age)
        elif effect == "hazard":
            total += factor * (
                hazard_at_use(family, values, stop) - hazard_at_use(family, values, start)
            )
        else:
            changed = values | {effect: values[effect] * factor}
            age = _age(family, changed, total, start) if start else 0
            total = hazard_at_use(family, changed, age + stop - start)
    return total


def _age(family, values, hazard, guess):
    def gap(y):
        return mp.log(hazard_at_use(family, values, mp.exp(y)) / hazard)

    return mp.exp(mp.findroot(gap, (mp.log(guess), mp.log(guess) + 0.1), tol=1e-100, verify=False))


def log_likelihood(hazard, rows):
    """`rows` are (lower, upper, count): equal for a failure, and upper None for survivors."""
    total = 0
    for lower, upper, count in rows:
        lower = mp.mpf(lower)
        if upper is None:
            total -= count * hazard(lower)
        elif upper == lower:  # the hazard from the left, so a failure at a change comes before it
            step = mp.mpf(10) ** -22
            z = hazard(lower)
            total += count * (mp.log((z - hazard(lower - step)) / step) - z)
        else:
            total += count * mp.log(mp.exp(-hazard(lower)) - mp.exp(-hazard(mp.mpf(upper))))
    return total


def derivatives(function, point):
    """The value, gradient and Hessian, by central differences that 60 digits make exact."""
    size, h = len(point), mp.mpf(10) ** -8

    def at(*moves):
        moved = [mp.mpf(x) for x in point]
        for index, sign in moves:
            moved[index] += sign * h
        return function(moved)

    value = at()
    up, down = ([at((i, sign)) for i in range(size)] for sign in (1, -1))
    hessian = [[(up[i] - 2 * value + down[i]) / h**2] * size for i in range(size)]
    for i in range(size):
        for j in range(i):
            both = at((i, 1), (j, 1)) + at((i, -1), (j, -1)) + 2 * value
            hessian[i][j] = hessian[j][i] = (both - up[i] - down[i] - up[j] - down[j]) / (2 * h**2)
    gradient = [float((a - b) / (2 * h)) for a, b in zip(up, down, strict=True)]
    return float(value), gradient, [[float(x) for x in row] for row in hessian]
