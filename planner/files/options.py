"""What the data reader takes: a source, and options for what the source leaves open."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypedDict, Union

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
    """None means not given. A column is named by its header, or by its number from 1."""

    failed_code: str | int | None
    """The status that means failed."""

    units: int | None
    """Units on test. Those the table does not list are survivors."""

    end_time: float | None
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


def flag(option: str) -> str:
    """How an option is spelled on the command line."""
    return "--" + option.replace("_", "-")
