"""Times that a table gives as dates: each counts from a start."""

from dataclasses import dataclass

import numpy as np

from planner.arrays import Bools, Floats
from planner.errors import InputError
from planner.files.data.cells.dates import ORDERS, Instant, instant, is_month, is_no_date, is_word
from planner.files.data.cells.units import SECONDS, unit_key
from planner.files.data.choices import ColumnChoices
from planner.files.data.doubts import Proposal, Undecided
from planner.files.data.options import ReadOptions, flag
from planner.files.data.table import Cell, Elapsed, Table, shown

_OPTIONS = ("start_date", "end_date")
_FIRST = {"d": "day", "m": "month", "y": "year"}


def count_from_dates(
    table: Table, roles: list[str], choices: ColumnChoices, options: ReadOptions
) -> None:
    """Give the columns in `roles` the times since the start: that of their row, or of the test."""
    columns = table.columns
    dates = Dates(table, {name: str(options.get(name)) for name in _OPTIONS if options.get(name)})
    if "start" in columns and "start_date" in dates.options:
        raise InputError(f"{table.source}: give either --start-column or --start-date, not both.")
    if "end_date" in dates.options and "time" not in columns:
        raise InputError(f"{table.source}: --end-date is for a table with one column of end dates.")
    seconds = dates.seconds(
        sorted(roles, key=lambda role: columns[role].position), options.get("date_order")
    )
    guessed = "start" in columns and not {"start", "time"} & choices.named.keys()
    if guessed and "time" in columns and not (seconds["time"] >= seconds["start"]).any():
        columns["start"], columns["time"] = columns["time"], columns["start"]
        seconds["start"], seconds["time"] = seconds["time"], seconds["start"]
    start = seconds["start" if "start" in columns else "start_date"]
    if "start" in columns:
        table.refuse("start", np.isnan(start), "is not a start date. Give one in every row.")
    running = _run_on(table, seconds) if "time" in columns else None
    unit = options.get("duration_unit") or "days"
    for role in roles:
        values = (seconds[role] - start) / SECONDS[unit_key(unit)]
        table.refuse(
            role,
            values <= 0 if role in ("time", "upper") else values < 0,
            "is not after the unit's start. Correct one, or add the time of day to both.",
        )
        columns[role].elapsed = Elapsed(values, unit, running if role == "time" else None)
    if guessed or options.get("duration_unit") is None:
        since = shown(columns["start"].name) if "start" in columns else "--start-date"
        end = shown(columns[table.end_role].name)
        table.note(
            f"each time is the {unit} from {since} to {end}. --start-column and --time-column "
            "choose other columns, and --duration-unit the unit."
        )


def _run_on(table: Table, seconds: dict[str, Floats]) -> Bools | None:
    """Give --end-date to the rows with no end, which are survivors."""
    end = seconds["time"]
    running = np.isnan(end)
    if "end_date" not in seconds:
        if running.any():
            raise _no_end(table, int(running.argmax()))
        return None
    table.refuse("time", end > seconds["end_date"], "is after --end-date. Correct one of them.")
    end[running] = seconds["end_date"]
    return running if running.any() else None


def _no_end(table: Table, row: int) -> InputError:
    problem = (
        "gives the unit no end. If such units were still working, give the date on which they "
        "were last seen with --end-date."
    )
    is_placeholder = any(map(str.isdigit, str(table.columns["time"].cells[row])))
    return table.error(
        "time", row, f"is a placeholder, and {problem}" if is_placeholder else problem
    )


@dataclass
class Dates:
    """The dates of a table and of its options, which are all written in one order."""

    table: Table
    options: dict[str, str]

    def seconds(self, roles: list[str], order: str | None) -> dict[str, Floats]:
        """The dates in seconds, by role or option, with NaN for an empty cell."""
        cells = {role: [*self.table.columns[role].cells] for role in roles}
        cells |= {name: [text] for name, text in self.options.items()}
        distinct = dict.fromkeys(cell for column in cells.values() for cell in column)
        written = [cell for cell in distinct if not is_no_date(cell)]
        if month := next(filter(is_month, written), None):
            self.table.note(
                f"dates such as {shown(month)} give only the month, and were taken as its middle. "
                "Each life may be wrong by a month, which is too coarse for lives of a few months."
            )
        moments = self._moments(written, (order,) if order else ORDERS, cells)
        zoned = [cell for cell, moment in moments.items() if moment.zoned]
        if 0 < len(zoned) < len(moments):
            problem = "has a time zone, but other dates have none. Give all a zone, or none."
            raise self._error(cells, zoned[0], problem)
        for name, text in self.options.items():
            if text not in moments:
                raise self._error({name: [text]}, text, "is not a date. Write it as 2024-01-31.")
        by_cell = {cell: moment.seconds for cell, moment in moments.items()}
        return {
            name: np.array([by_cell.get(cell, np.nan) for cell in column])
            for name, column in cells.items()
        }

    def _moments(
        self, written: list[Cell], orders: tuple[str, ...], cells: dict[str, list[Cell]]
    ) -> dict[Cell, Instant]:
        """The one reading under which every cell is a date."""
        readings: dict[str, dict[Cell, Instant]] = {order: {} for order in orders}
        for cell in written:
            is_plain = str(cell).lstrip()[:4].isdecimal()  # the year comes first, in any order
            plain = instant(cell, "ymd") if is_plain else None
            for order in list(readings):
                if moment := plain or instant(cell, order):
                    readings[order][cell] = moment
                else:
                    del readings[order]
            if not readings and is_word(cell):
                raise self._error(cells, cell, "is not a date. Write the date, such as 2024-01-31.")
            if not readings:
                raise self._error(
                    cells,
                    cell,
                    "is not a date, or not in the order of --date-order or of the other dates. "
                    "Write every date in one way, such as 2024-01-31.",
                )
        first, *others = readings.values()
        if others:
            for cell in written:
                if any(other[cell] != first[cell] for other in others):
                    options = " or ".join(f"--date-order {order}" for order in readings)
                    raise Undecided(
                        self._error(
                            cells, cell, f"does not show which part is the day: {options}."
                        ),
                        [
                            Proposal(f"the {_FIRST[order[0]]} comes first", {"date_order": order})
                            for order in readings
                        ],
                    )
        return first

    def _error(self, cells: dict[str, list[Cell]], cell: Cell, problem: str) -> InputError:
        name = next(name for name, column in cells.items() if cell in column)
        if name in self.options:
            return InputError(f"{flag(name)} {shown(cell)} {problem}")
        return self.table.error(name, cells[name].index(cell), problem)
