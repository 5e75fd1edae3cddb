"""Plain tables with a header, such as schedules and missions."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from planner.files.data.cells.numerals import decimal_mark
from planner.files.data.choices import Choices, role_of
from planner.files.data.layouts.conditions import read_named
from planner.files.data.options import DataSource, Kind, ReadOptions
from planner.files.data.sources.load import load


@dataclass(frozen=True, eq=False)
class Columns:
    source: str
    """What to call the table in a message."""

    values: dict[str, NDArray[Any]]
    """By the name that was asked for: finite floats, or text for a category."""

    units: dict[str, str]
    """For those whose header or cells give one. Nothing is converted: "10%" is 10, in "%"."""

    row_numbers: Sequence[int]
    unused: tuple[str, ...]
    """The names of the other columns."""

    notes: tuple[str, ...] = ()
    """Sentences about the reading that the user should see, as warnings."""


def read_columns(
    source: DataSource,
    wanted: Mapping[str, Kind],
    optional: Collection[str] = (),
    reading: ReadOptions | None = None,
) -> Columns:
    """The `wanted` columns, by header. Only those that are `optional` may be absent.

    At least one column of numbers must be there. A bad cell is refused with its row. Of the
    data's `reading`, the decimal mark and the encoding hold here too.
    """
    decimal, encoding = (reading or {}).get("decimal"), (reading or {}).get("encoding")
    options: ReadOptions = {"decimal": decimal, "encoding": encoding}
    numeric = tuple(role_of(name) for name, kind in wanted.items() if kind == "number")
    choices = Choices(
        {role_of(name): name.strip() for name in wanted},
        optional=frozenset(map(role_of, optional)),
        anchors=numeric,
        plain=True,
    )
    table = load(source, choices, options)
    mark = decimal or decimal_mark(table, numeric)
    values, units = read_named(table, wanted, mark, "is not a number. Write one in every row.")
    unused = tuple(use.name for use in table.uses() if use.role is None)
    return Columns(table.source, values, units, table.row_numbers, unused, tuple(table.notes))
