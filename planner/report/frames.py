"""A result's tables as pandas data frames. pandas is optional, and is imported only here."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from planner.errors import InputError, unknown
from planner.report.presentation import presentation_of
from planner.report.tables.sheet import Sheet
from planner.result import Result

if TYPE_CHECKING:
    from pandas import DataFrame


def frame(result: Result, table: str | None) -> DataFrame:
    """The table of that name, or the result's main table."""
    try:
        import pandas
    except ImportError as error:
        raise ImportError(
            "to_frame needs pandas: run `pip install pandas`. Or use to_dict or write_tables, "
            "which do not need it."
        ) from error

    wanted = presentation_of(result).main_table if table is None else table
    names = []
    for sheet in _sheets(result):
        if sheet.name == wanted:
            return pandas.DataFrame(list(sheet.rows), columns=list(sheet.header))
        names.append(sheet.name)
    if table is not None and names:
        raise unknown("table", table, names)
    others = f" It has: {', '.join(names)}." if names else ""
    raise InputError(
        f"this result, whose status is {result.status!r}, has no {wanted!r} table.{others}"
    )


def _sheets(result: Result) -> Iterator[Sheet]:
    """Every table of the result. Each is worked out only when it is reached."""
    shown = presentation_of(result)
    yield from shown.data_sheets(result)
    yield from shown.sheets(result)
