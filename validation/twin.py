"""The two-level model written a second time, in plain NumPy and SciPy, to check the kernel by."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

Formula = Callable[..., np.ndarray]


class Law(NamedTuple):
    parameters: tuple[str, ...]
    log_survival: Formula
    log_density: Formula
    time_at: Formula
    """The time at which the log survival is its first argument."""


def _log1mexp(x: np.ndarray) -> np.ndarray:
    """ln(1 - e^x), for x < 0."""
    return np.where(x > -0.7, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def _softplus(x: np.ndarray) -> np.ndarray:
    return np.logaddexp(0, x)


def _burr(t: np.ndarray, c: float, k: float, s: float, sign: int) -> np.ndarray:
    """Burr XII's log density; with sign -1, Burr III's."""
    w = sign * c * np.log(t / s)
    return np.log(c * k / t) - _softplus(-w) - k * _softplus(w)


def _burr_time(log_tail: np.ndarray, c: float, k: float, s: float, sign: int) -> np.ndarray:
    return s * np.exp(sign * (_log1mexp(log_tail / k) - log_tail / k) / c)


LAWS = {
    "exponential": Law(
        ("scale",), lambda t, s: -t / s, lambda t, s: -t / s - np.log(s), lambda y, s: -s * y
    ),
    "rayleigh": Law(
        ("scale",),
        lambda t, s: -((t / s) ** 2) / 2,
        lambda t, s: np.log(t / s**2) - (t / s) ** 2 / 2,
        lambda y, s: s * np.sqrt(-2 * y),
    ),
    "weibull": Law(
        ("shape", "scale"),
        lambda t, a, s: -((t / s) ** a),
        lambda t, a, s: np.log(a / t) + a * np.log(t / s) - (t / s) ** a,
        lambda y, a, s: s * (-y) ** (1 / a),
    ),
    "lognormal": Law(
        ("mu", "sigma"),
        lambda t, m, s: special.log_ndtr((m - np.log(t)) / s),
        lambda t, m, s: -(((np.log(t) - m) / s) ** 2) / 2 - np.log(s * t * np.sqrt(2 * np.pi)),
        lambda y, m, s: np.exp(m - s * special.ndtri_exp(y)),
    ),
    "loglogistic": Law(
        ("shape", "scale"),
        lambda t, a, s: -_softplus(a * np.log(t / s)),
        lambda t, a, s: _burr(t, a, 1, s, 1),
        lambda y, a, s: _burr_time(y, a, 1, s, 1),
    ),
    "gompertz": Law(
        ("shape", "scale"),
        lambda t, a, s: -a * np.expm1(t / s),
        lambda t, a, s: np.log(a / s) + t / s - a * np.expm1(t / s),
        lambda y, a, s: s * np.log1p(-y / a),
    ),
    "lomax": Law(
        ("shape", "scale"),
        lambda t, a, s: -a * np.log1p(t / s),
        lambda t, a, s: np.log(a / s) - (a + 1) * np.log1p(t / s),
        lambda y, a, s: s * np.expm1(-y / a),
    ),
    "generalized-exponential": Law(
        ("shape", "rate"),
        lambda t, a, r: _log1mexp(a * _log1mexp(-r * t)),
        lambda t, a, r: np.log(a * r) - r * t + (a - 1) * _log1mexp(-r * t),
        lambda y, a, r: -_log1mexp(_log1mexp(y) / a) / r,
    ),
    "burr3": Law(
        ("c", "k", "scale"),
        lambda t, c, k, s: _log1mexp(-k * _softplus(-c * np.log(t / s))),
        lambda t, c, k, s: _burr(t, c, k, s, -1),
        lambda y, c, k, s: _burr_time(_log1mexp(y), c, k, s, -1),
    ),
    "burr12": Law(
        ("c", "k", "scale"),
        lambda t, c, k, s: -k * _softplus(c * np.log(t / s)),
        lambda t, c, k, s: _burr(t, c, k, s, 1),
        lambda y, c, k, s: _burr_time(y, c, k, s, 1),
    ),
    "gamma": Law(
        ("shape", "scale"),
        lambda t, a, s: np.log(special.gammaincc(a, t / s)),
        lambda t, a, s: a * np.log(t / s) - t / s - np.log(t) - special.gammaln(a),
        lambda y, a, s: s * special.gammainccinv(a, np.exp(y)),
    ),
}


def shapes(family: str) -> list[str]:
    return [name for name in LAWS[family].parameters if name not in ("scale", "rate", "mu")]


@dataclass(frozen=True)
class Twin:
    """A unit that is at use until `tau`. Under constant stress, that is 0 or infinity."""

    family: str
    effect: str
    values: Mapping[str, float]

    def terms(self, t: np.ndarray, tau: float) -> tuple[np.ndarray, np.ndarray]:
        """The log survival and the log density at times that all lie on one side of `tau`."""
        law, use = LAWS[self.family], self._use
        if t.max(initial=0) <= tau:
            return law.log_survival(t, *use), law.log_density(t, *use)
        if self.effect == "time":
            factor = self.values["factor"]
            age = tau + factor * (t - tau)
            return law.log_survival(age, *use), np.log(factor) + law.log_density(age, *use)
        if self.effect == "hazard":
            factor, plain = self.values["factor"], law.log_survival(t, *use)
            survival = self._at(tau) + factor * (plain - self._at(tau))
            return survival, np.log(factor) + law.log_density(t, *use) - plain + survival
        age = t - tau + self._equivalent_age(tau)
        return law.log_survival(age, *self._changed), law.log_density(age, *self._changed)

    def lives(self, log_survival: np.ndarray, tau: float) -> np.ndarray:
        law, use = LAWS[self.family], self._use
        plain = law.time_at(log_survival, *use)
        if tau == np.inf:
            return plain
        if self.effect == "time":
            later = tau + (plain - tau) / self.values["factor"]
        elif self.effect == "hazard":
            slowed = self._at(tau) + (log_survival - self._at(tau)) / self.values["factor"]
            later = law.time_at(np.minimum(slowed, -1e-300), *use)
        else:
            later = tau + law.time_at(log_survival, *self._changed) - self._equivalent_age(tau)
        return np.where(plain <= tau, plain, later)

    def log_likelihood(self, parts: Sequence[tuple[np.ndarray, np.ndarray, float]]) -> float:
        """Each part is (times, failed, tau), as `split` gives them."""
        total = 0.0
        for t, failed, tau in parts:
            survival, density = self.terms(t, tau)
            total += np.where(failed, density, survival).sum()
        return float(total)

    @property
    def _use(self) -> list[float]:
        return [self.values[name] for name in LAWS[self.family].parameters]

    @property
    def _changed(self) -> list[float]:
        names = LAWS[self.family].parameters
        return [self.values[f"{n}_accelerated" if n == self.effect else n] for n in names]

    def _at(self, tau: float) -> np.ndarray | float:
        return LAWS[self.family].log_survival(np.float64(tau), *self._use) if tau else 0.0

    def _equivalent_age(self, tau: float) -> np.ndarray | float:
        return LAWS[self.family].time_at(self._at(tau), *self._changed) if tau else 0.0


def split(
    data: Mapping[str, np.ndarray], tau: float | None
) -> list[tuple[np.ndarray, np.ndarray, float]]:
    """One row for each unit, parted into those that ended at use and the others."""
    time, failed = data["time"], data["status"] == 1
    if tau is None:
        later = data["group"] == "accelerated"
        return [(time[~later], failed[~later], np.inf), (time[later], failed[later], 0.0)]
    return [(time[part], failed[part], tau) for part in (time <= tau, time > tau)]
