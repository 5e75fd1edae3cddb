"""The options of `fit` and `compare`, as they apply to each failure mode."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeVar

from planner import limits
from planner.errors import InputError, unknown
from planner.model.data import LifeData, label_key

T = TypeVar("T")

NEEDS_COLUMN = "a setting for one failure mode needs --mode-column, the column that names them."


def chosen_modes(data: LifeData, only: str | None) -> list[str]:
    """The failure modes to fit. It is empty where the data have no modes, or no failure."""
    if only is not None and data.mode is None:
        raise InputError(NEEDS_COLUMN)
    if only is not None:
        return [_spelt(str(only), data.modes)]
    limits.check(f"failure modes in {data.source}", len(data.modes), limits.MODES)
    return data.modes


def setting_for(
    mode: str, setting: T | Mapping[str, T], modes: Sequence[str], otherwise: T | None
) -> T:
    """One mode's setting, from a value for all or a table by mode ("*" is the rest)."""
    if not isinstance(setting, Mapping):
        return setting
    table = {
        key if key == "*" else _spelt(str(key), modes): value for key, value in setting.items()
    }
    found: T | None = table.get(mode, table.get("*", otherwise))
    if found is None:
        raise InputError(f"mode {mode} has no family: give --family {mode}=NAME, or one for all.")
    return found


def values_for(
    mode: str, values: Mapping[str, T], modes: Sequence[str], known: Sequence[str]
) -> dict[str, T]:
    """One mode's values: those named MODE.NAME, and the plain names that its model has."""
    found = {name: value for name, value in values.items() if name in known}
    for key, value in values.items():
        dots = (i for i, letter in enumerate(key) if letter == "." and key not in known)
        if dot := next((i for i in dots if label_key(key[:i]) in map(label_key, modes)), 0):
            found |= {key[dot + 1 :]: value} if _spelt(key[:dot], modes) == mode else {}
    return found


def check_names(
    values: Mapping[str, object], names: Mapping[str, Sequence[str]], modes: Sequence[str]
) -> None:
    """Refuse a name that no mode took. `names` has the parameters of each that is fitted."""
    for key, value in values.items():
        if not any(values_for(mode, {key: value}, modes, own) for mode, own in names.items()):
            known = (f"{mode}.{name}" for mode, own in names.items() for name in own)
            raise unknown("parameter", key, known)


def _spelt(name: str, modes: Sequence[str]) -> str:
    if not modes:
        raise InputError(NEEDS_COLUMN)
    for mode in modes:
        if label_key(mode) == label_key(name):
            return mode
    raise unknown("failure mode", name, modes)
