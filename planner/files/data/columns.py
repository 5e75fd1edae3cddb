"""Plain tables with a header, such as schedules and missions."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from planner.checks import several
from planner.files.data.cells.dates import holds_dates
from planner.files.data.cells.numerals import decimal_mark
from planner.files.data.choices import ColumnChoices, role_of
from planner.files.data.layouts.conditions import read_named
from planner.files.data.layouts.logs import DATE, TIME, read_log_times
from planner.files.data.options import DataSource, Kind, ReadOptions
from planner.files.data.sources.load import opened

_NO_NUMBER = "is not a number. Write one in every row."


@dataclass(frozen=True, eq=False)
class Columns:
    """The values and units of a plain table, by column."""

    source: str
    """Messages call the table by this name."""

    values: dict[str, NDArray[Any]]
    """Each name that was asked for maps to its values: finite floats, or text for a category."""

    units: dict[str, str]
    """A column has a unit here if its header or cells give one: "10%" is 10, in "%"."""

    row_numbers: Sequence[int]
    unused: tuple[str, ...]
    """The names of the other columns."""

    notes: tuple[str, ...] = ()
    """Sentences about the reading that the user should see, as warnings."""

    has_timestamps: bool = False


def read_columns(
    source: DataSource,
    wanted: Mapping[str, Kind],
    optional: Collection[str] = (),
    options: ReadOptions | None = None,
) -> Columns:
    """The `wanted` columns, by header. Only those that are `optional` may be absent.

    At least one column of numbers must be there. A bad cell is refused with its row. A column
    that is wanted as "time" may hold durations or timestamps.
    """
    options = options or {}
    numeric = tuple(role_of(name) for name, kind in wanted.items() if kind == "number")
    named = {role_of(name): name.strip() for name in wanted}
    if "time" in wanted:
        named |= {TIME: str(options.get("time_column") or "time"), DATE: "date"}
    choices = ColumnChoices(
        named,
        tuple(
            str(each).strip() for each in several(options.get("ignore_column")) if each is not None
        ),
        optional=frozenset([*map(role_of, optional), DATE]),
        anchors=numeric,
        plain=True,
        last_row=options.get("last_row"),
    )
    with opened(source, options) as load:
        table = load(choices, options)
    mark = options.get("decimal") or decimal_mark(table, numeric)
    others = {name: kind for name, kind in wanted.items() if name != "time"}
    values, units = read_named(table, others, mark, _NO_NUMBER)
    has_timestamps = False
    if TIME in table.columns:
        values["time"], unit = read_log_times(table, mark, options, values.get("group"))
        has_timestamps = holds_dates(table.columns[TIME].cells[:9])
        if unit:
            units["time"] = unit
    unused = tuple(use.name for use in table.uses() if use.role is None)
    return Columns(
        table.source, values, units, table.row_numbers, unused, tuple(table.notes), has_timestamps
    )
