"""Numbers and phrases as a reader wants them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from planner.estimation.inference import Interval
from planner.model.law import Law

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


def assignments(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {number(value, 5)}" for name, value in values.items())


def limits(interval: Interval) -> str:
    ends = (interval.lower, interval.upper)
    return " to ".join("open" if end is None else number(end) for end in ends)


def model_sentence(
    family: str, effect: str | None, fixed: Mapping[str, float], law: Law | None
) -> str:
    held = f" with {assignments(fixed)} fixed" if fixed else ""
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
