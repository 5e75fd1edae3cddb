"""Numbers and phrases as a reader wants them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from planner.estimation.inference import Interval
from planner.estimation.results import Fit
from planner.model.law import Law, field_name, stated, temperature_unit, with_unit

MISSING = "–"


def number(value: float | None, digits: int = 4) -> str:
    """To `digits` significant figures; in full from 0.0001 up to a billion."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    text = f"{value:.{digits}g}"
    rounded = float(text)
    if abs(rounded) < 1e9 and ("e+" in text or abs(rounded) >= 1e4) and rounded.is_integer():
        return f"{rounded:,.0f}" if abs(rounded) >= 1e4 else f"{rounded:.0f}"
    return text


def ratio(value: float | None) -> str:
    """A ×/÷ factor, with two or three figures of what it adds to 1."""
    if value is None or not 1 < value < 2:
        return number(value, 2 if value and (value < 10 or value >= 1000) else 3)
    return number(value, 3 - min(0, math.floor(math.log10(value - 1)) + 1))


def near_one(share: float) -> str:
    """A reliability, with two figures of what it lacks."""
    return percent(share, max(0, min(10, -math.floor(math.log10(max(1 - share, 1e-12))) - 1)))


def count(value: float) -> str:
    """An expected number of units."""
    return f"{value:,.1f}" if value >= 0.95 or value == 0 else number(value, 2)


def percent(share: float | None, digits: int = 1) -> str:
    if share is None or math.isnan(share):
        return MISSING
    least = 10.0**-digits
    return f"<{least:g}%" if 0 < 100 * share < least / 2 else f"{100 * share:.{digits}f}%"


def level(share: float) -> str:
    """A probability that the user chose, such as 95%."""
    return f"{100 * share:.6g}%"


def timed(value: float | None, unit: str | None, digits: int = 4) -> str:
    return f"{number(value, digits)} {unit}" if unit else number(value, digits)


def moment(value: float | None, unit: str | None, digits: int = 4) -> str:
    """A time that reads well after "at", with or without a unit."""
    return timed(value, unit, digits) if unit else f"time {number(value, digits)}"


def heading(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def plural(how_many: float, noun: str) -> str:
    return f"{how_many:,} {noun}{'' if how_many == 1 else 's'}"


def listed(items: Iterable[str]) -> str:
    *most, last = items
    return f"{', '.join(most)} and {last}" if most else last


def assignments(values: Mapping[str, float], law: Law | None) -> str:
    return ", ".join(stated(name, value, law) for name, value in values.items())


def parameter(name: str, law: Law | None) -> str:
    """In the field's words, with the key that options know it by."""
    words, unit = field_name(name, law)
    return name if name in words.split() else f"{words}{f' in {unit}' if unit else ''} ({name})"


def use_stress(fit: Fit) -> str | None:
    """The stress that stands for use in a fit with no law, if the data say what it is."""
    use = fit.stages[0]
    if use.stress is None:
        return None
    unit = fit.inference.arrangement.data.stress_unit
    which = "only" if len(fit.stages) == 1 else "first" if fit.stages[1].start else "lower"
    return f"{with_unit(use.stress, temperature_unit(unit) or unit)} (the {which} stress tested)"


def limits(interval: Interval) -> str:
    ends = (interval.lower, interval.upper)
    return " to ".join("open" if end is None else number(end) for end in ends)


def model_sentence(
    family: str, effect: str | None, fixed: Mapping[str, float], law: Law | None
) -> str:
    held = f" with {assignments(fixed, law)} fixed" if fixed else ""
    effects = {
        None: "",
        "time": "; a higher stress speeds up its clock",
        "hazard": "; a higher stress multiplies its hazard",
    }
    change = effects.get(effect, f"; a higher stress changes {effect}")
    text = f"Life follows the {family} family{held}{change}"
    if law:
        return f"{text}, by the {law.name} law. Use is {law.label(law.use_stress)}."
    return (
        f'{text}. "Use" is whatever stress the first stage or group runs at.'
        if effect
        else f"{text}."
    )
