"""Life-stress laws: ln(factor) = slope × (x(stress) - x(use)) + offset(stress)."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from planner import checks
from planner.arrays import Floats
from planner.errors import InputError, unknown

LAWS = ("arrhenius", "power", "exponential", "eyring")
BOLTZMANN = 8.617333262e-5  # eV/K
_TO_KELVIN = {"C": (1.0, 273.15), "K": (1.0, 0.0), "F": (5 / 9, 459.67)}  # a (stress + b)


@dataclass(frozen=True)
class Law:
    name: str
    use_stress: float
    stress_unit: str | None = None
    """C, K or F under a temperature law; otherwise only a label."""

    def __post_init__(self) -> None:
        if self.name not in LAWS:
            raise unknown("law", self.name, LAWS)
        if self.thermal and self.stress_unit not in _TO_KELVIN:
            given = f", not {self.stress_unit!r}" if self.stress_unit else ""
            raise InputError(
                f"the {self.name} law needs the temperatures' unit: "
                f"set the stress unit (--stress-unit, or model.stress_unit) to C, K or F{given}."
            )
        self.check(checks.number("the use stress", self.use_stress))

    @property
    def thermal(self) -> bool:
        return self.name in ("arrhenius", "eyring")

    def check(self, stresses: ArrayLike) -> None:
        """Refuse a stress at which the law is not defined."""
        lowest = float(np.min(np.asarray(stresses)))
        if self.thermal and self._kelvin(lowest) <= 0:
            raise InputError(f"{self.label(lowest)} is not above absolute zero: check the unit.")
        if self.name == "power" and lowest <= 0:
            raise InputError(f"the power law needs stresses above 0, not {lowest:g}.")

    def x(self, stress: ArrayLike) -> Floats:
        """The transformed stress, measured from use."""
        return self._transform(stress) - self._transform(self.use_stress)

    def stress(self, x: Floats) -> Floats:
        """The inverse of `x`. Exact at use."""
        y = x + self._transform(self.use_stress)
        if self.thermal:
            a, b = _TO_KELVIN[str(self.stress_unit)]
            y = -1 / (BOLTZMANN * y) / a - b
        return np.where(x == 0, self.use_stress, np.exp(y) if self.name == "power" else y)

    def offset(self, stress: ArrayLike) -> Floats:
        if self.name == "eyring":
            return np.log(self._kelvin(stress) / self._kelvin(self.use_stress))
        return np.zeros(np.shape(stress))

    def label(self, stress: float) -> str:
        return with_unit(stress, self.stress_unit)

    def _transform(self, stress: ArrayLike) -> Floats:
        if self.thermal:
            return -1 / (BOLTZMANN * self._kelvin(stress))
        values = np.asarray(stress, dtype=np.float64)
        return np.log(values) if self.name == "power" else values

    def _kelvin(self, stress: ArrayLike) -> Floats:
        a, b = _TO_KELVIN[str(self.stress_unit)]
        return a * (np.asarray(stress, dtype=np.float64) + b)


def law_from(name: str | None, use_stress: float | None, stress_unit: str | None) -> Law | None:
    """The law that three separate options describe, if they describe one."""
    if name is None:
        if use_stress is not None or stress_unit is not None:
            raise InputError(
                f"a use stress or a stress unit needs a law: choose one of {', '.join(LAWS)}."
            )
        return None
    if use_stress is None:
        raise InputError("a law needs the stress at use: give --use-stress, or model.use_stress.")
    return Law(name.strip().lower(), use_stress, temperature_unit(stress_unit) or stress_unit)


def with_unit(stress: float, unit: str | None) -> str:
    unit = {"C": "°C", "F": "°F"}.get(unit or "", unit)
    # A stress that someone typed keeps its digits; one that we worked out needs only four.
    digits = 7 if float(f"{stress:.7g}") == stress else 4
    return f"{float(f'{stress:.{digits}g}'):.7g} {unit or ''}".rstrip()


def field_name(name: str, law: Law | None) -> tuple[str, str | None]:
    """What engineers call a parameter, and its unit if it has one that is not of time."""
    if name == "slope" and law and law.thermal:
        return "activation energy", "eV"
    if name == "slope" and law:
        return "exponent" if law.name == "power" else "stress coefficient", None
    return "acceleration factor" if name == "factor" else name, None


def stated(name: str, value: float, law: Law | None) -> str:
    """Such as "activation energy 0.70 eV"."""
    words, unit = field_name(name, law)
    if unit is None:
        return f"{words} {float(f'{value:.5g}'):,.10g}"
    return f"{words} {value:{'.2f' if round(value, 2) == value else '.4g'}} {unit}"


def temperature_unit(text: str | None) -> str | None:
    """C, K or F, if `text` spells one of them."""
    word = re.sub(r"degrees?|deg|[\s°º.]", "", (text or "").lower())
    spellings = {"C": ("c", "℃", "celsius"), "K": ("k", "kelvin"), "F": ("f", "℉", "fahrenheit")}
    return next((unit for unit, words in spellings.items() if word in words), None)
