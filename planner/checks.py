"""Checks on single values from the user. Each returns the value, or names what is wrong with it."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

from planner.errors import InputError


def number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def positive(name: str, value: object) -> float:
    result = number(name, value)
    if result <= 0:
        raise InputError(f"{name} must be above 0, not {result:g}.")
    return result


def fraction(name: str, value: object) -> float:
    result = number(name, value)
    if not 0 < result < 1:
        hint = f" For {result:g}%, write {result / 100:g}." if 1 < result < 100 else ""
        raise InputError(f"{name} must lie between 0 and 1, not {result:g}.{hint}")
    return result


def whole(name: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def several(value: object) -> tuple[Any, ...]:
    """One value or many, as a tuple without repeats."""
    if isinstance(value, str) or not isinstance(value, Iterable):
        return (value,)
    return tuple(dict.fromkeys(value))
