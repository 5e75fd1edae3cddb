"""Figures as the five papers print them, under the planner's parameter names."""

from __future__ import annotations

from typing import NamedTuple


class LomaxRow(NamedTuple):
    failures: tuple[int, int]
    """At use, and accelerated."""
    means: tuple[float, float, float]
    """Shape, scale and factor, as are the variances."""
    variances: tuple[float, float, float]
    tau: float
    gav: float


# Abdel-Ghaly, El-Khodary and Ismail, Tables 1 to 4.
LOMAX = {
    ("setting 1", 100): LomaxRow(
        (83, 13), (2.9388, 2.3353, 2.7943), (2.1095, 0.9896, 2.0020), 2.997453, 0.027264
    ),
    ("setting 1", 500): LomaxRow(
        (419, 64), (2.1275, 1.0891, 2.0444), (0.2929, 0.1311, 0.2258), 2.999923, 0.000039
    ),
    ("setting 2", 100): LomaxRow(
        (88, 10), (5.7030, 3.8929, 4.0762), (4.4160, 3.0086, 3.5937), 2.8930, 1.3832
    ),
    ("setting 2", 500): LomaxRow(
        (445, 52), (4.1582, 2.1108, 4.1439), (0.6246, 0.9867, 1.0575), 2.9916, 0.0210
    ),
}

# Abd-Elfattah and Al-Harbey: the MSEs of Table 1, and the first matrix of Table 2.
BURR3_MSE = {
    ("setting 1", 100): {"c": 0.0330, "k": 0.0110, "factor": 0.0470},
    ("setting 1", 500): {"c": 0.0120, "k": 0.0093, "factor": 0.0270},
    ("setting 2", 100): {"c": 0.0052, "k": 0.0066, "factor": 0.0160},
    ("setting 2", 500): {"c": 0.0018, "k": 0.0038, "factor": 0.0032},
}
BURR3_COVARIANCE = ((1.216, -0.670, -0.154), (-0.670, 0.082, 0.016), (-0.154, 0.016, 0.010))

# Hassan at n = 500: the diagonal of Table 4, read in the order rate, shape, factor; and the
# variances of Tables 3, 1 and 2.
GENERALIZED_EXPONENTIAL_ASYMPTOTIC = {
    "setting 1": {"rate": 0.0022, "shape": 0.0007, "factor": 0.1330},
    "setting 2": {"rate": 0.0040, "shape": 0.0087, "factor": 0.0230},
    "setting 3": {"rate": 0.0220, "shape": 0.0035, "factor": 0.0180},
}
GENERALIZED_EXPONENTIAL_SIMULATED = {
    "setting 1": {"rate": 0.0005, "shape": 0.0012, "factor": 0.0000},
    "setting 2": {"rate": 0.0136, "shape": 0.0262, "factor": 0.0046},
    "setting 3": {"rate": 0.0390, "shape": 0.0085, "factor": 0.0000},
}


class Burr12Row(NamedTuple):
    mean: float
    mse: float
    coverage: float


# Riad, Hafez and Mubarak, Tables 5 to 9.
BURR12 = {
    table: dict(zip(("c", "c_accelerated", "k"), (Burr12Row(*row) for row in rows), strict=True))
    for table, rows in {
        "table 5": ((0.246, 0.0048, 0.93), (0.2963, 0.0142, 0.92), (0.29883, 0.048, 0.66)),
        "table 6": ((0.27445, 0.0046, 0.99), (0.28014, 0.0063, 0.95), (0.51689, 0.0272, 0.96)),
        "table 7": ((0.26125, 0.00311, 0.97), (0.34075, 0.01093, 0.99), (0.32164, 0.03741, 0.61)),
        "table 8": ((0.26829, 0.00333, 0.95), (0.2803, 0.00437, 0.93), (0.49723, 0.01388, 0.79)),
        "table 9": ((0.26628, 0.00265, 0.93), (0.30472, 0.0052, 0.97), (0.40029, 0.01629, 0.79)),
    }.items()
}

# The same paper's section 7.
BULB_ESTIMATE = {"c": 6.628880641589399, "k": 0.027029, "c_accelerated": 18.88352001192684}
BULB_P_VALUES = (0.30, 0.965)
BULB_AT_USE = {"c": 1.687373, "k": 0.024, "slope": 12.913306559462917}


class RayleighRow(NamedTuple):
    mse: float
    relative_error: float
    variance: float
    limits_95: tuple[float, float]
    limits_99: tuple[float, float]


# Saxena, Zarrin and Islam at n = 400: Tables 1 and 3, then Tables 2 and 4.
RAYLEIGH_UNITS = 400
RAYLEIGH = {
    "setting 1": {
        "scale": RayleighRow(0.0131, 0.0260, 0.0131, (4.3263, 4.8094), (4.3656, 4.7617)),
        "factor": RayleighRow(0.0209, 0.1807, 0.0208, (0.1876, 0.2268), (0.1908, 0.2236)),
    },
    "setting 2": {
        "scale": RayleighRow(0.0162, 0.0277, 0.0152, (4.1749, 4.6237), (4.2116, 4.5870)),
        "factor": RayleighRow(0.0002, 0.0707, 0.0001, (0.5261, 1.0915), (0.5723, 1.0453)),
    },
}
RAYLEIGH_SCALE_VARIANCE = {100: 0.0062, 200: 0.1055, 300: 0.0152, 400: 0.0131, 500: 0.0148}
"""Table 1."""
RAYLEIGH_IMPLIED = ((4.4, 0.8), (4.6, 0.2))
"""The scale and factor that make the MSEs and relative errors of Tables 1 and 2 agree."""
