"""What the data reader takes: a source, and options for what the source leaves open."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from os import PathLike
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypedDict, Union

from planner.errors import InputError, unknown

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from planner.model.data import LifeData


class DataFrame(Protocol):
    """A table whose columns are looked up by name, as in pandas and polars."""

    @property
    def columns(self) -> Iterable[Any]: ...

    def __getitem__(self, name: Any, /) -> Any: ...


DataSource: TypeAlias = Union[
    str, PathLike[str], DataFrame, Mapping[str, Any], Sequence[Any], "NDArray[Any]", "LifeData"
]
"""A path, "-" for standard input, a table, a list of failure times, or data already read."""


class ReadOptions(TypedDict, total=False):
    """None means not given. A column is its header, its number from 1, or "none"."""

    failed_code: str | int | None
    """The status that means failed, or several parted by commas."""

    units: int | None
    """Units on test. Those the table does not list are survivors."""

    end_time: float | None
    inspected: bool | None
    """Whether the times are inspections: failures came after the time before."""

    sheet: str | int | None
    """A sheet's name, or its number from 1."""

    time_column: str | None
    status_column: str | None
    count_column: str | None
    removed_column: str | None
    group_column: str | None
    stress_column: str | None
    lower_column: str | None
    upper_column: str | None
    decimal: str | None
    """The decimal mark: "." or ","."""

    encoding: str | None


ROLES = ("time", "status", "count", "removed", "group", "stress", "lower", "upper")

Choices: TypeAlias = dict[str, str]
"""The columns that options name, by role."""

_EXPECTED: dict[str, tuple[tuple[type, ...], str]] = {
    "failed_code": ((str, Real), "a word or a number"),
    "units": ((Real,), "a whole number, at least 1"),
    "end_time": ((Real,), "a positive number"),
    "inspected": ((bool,), "True or False"),
    "sheet": ((str, Integral), "a sheet's name or number"),
    "decimal": ((str,), "'.' or ','"),
    "encoding": ((str,), "a name such as utf-8 or cp1252"),
} | {f"{role}_column": ((str, Integral), "a column's header or number") for role in ROLES}


def flag(option: str) -> str:
    """How an option is spelled on the command line."""
    return "--" + option.replace("_", "-")


def check_options(options: ReadOptions) -> None:
    """Refuse an unknown option, and a value that no source could make right."""
    for option, value in options.items():
        if option not in _EXPECTED:
            raise unknown("option", option, _EXPECTED)
        kinds, expected = _EXPECTED[option]
        if value is not None and not (isinstance(value, kinds) and _in_range(option, value)):
            raise InputError(f"{flag(option)} is {value!r}. It must be {expected}.")


def column_choices(options: ReadOptions) -> Choices:
    return {
        option.removesuffix("_column"): str(value).strip()
        for option, value in options.items()
        if value is not None and option.endswith("_column")
    }


def _in_range(option: str, value: Any) -> bool:
    if option in ("units", "end_time"):
        positive = 0 < value <= sys.float_info.max and not isinstance(value, bool)
        return positive and (option == "end_time" or value == int(value))
    return value in (".", ",") if option == "decimal" else bool(str(value).strip())
