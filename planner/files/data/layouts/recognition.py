"""Telling a read-out table from a list of units, whatever its headers are."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from planner import limits
from planner.arrays import Floats, Ints
from planner.errors import InputError
from planner.files.data.cells.numerals import to_floats
from planner.files.data.cells.quantities import numbers_in
from planner.files.data.choices import Choices, option_for
from planner.files.data.hints import hints
from planner.files.data.layouts.conditions import Conditions, conditions_of, strata
from planner.files.data.layouts.readouts import SIZE_ROLES
from planner.files.data.layouts.tallies import KINDS, Readouts, are_lots, look_planned, runs
from planner.files.data.options import CODE_OPTIONS, ReadOptions
from planner.files.data.table import WHOLE_ROWS, Column, Table, is_blank, shown
from planner.model.data import LifeData

_MOST_COLUMNS = 6
"""Of whole numbers, among which every pair is tried."""

_OTHER_THINGS = ("stress", "label", "mode")

_FEWEST_UNITS = 5
"""A count beside a status of 0 and 1 can add up by chance among fewer."""


@dataclass(frozen=True, eq=False)
class _Counts:
    column: Column
    values: Ints
    has_gaps: bool
    """Whether some cells are empty, as only those of withdrawals may be."""

    role: str | None
    """That which its header gave it, if any."""

    def hinted(self, *kinds: str) -> bool:
        return not hints(self.column.header).isdisjoint(kinds)


@dataclass(frozen=True)
class _Match:
    """Columns that add up as those of a read-out table do."""

    size: _Counts
    failures: _Counts
    removed: _Counts | None
    role: str
    """Of `size`: one of SIZE_ROLES."""

    proven: bool
    """Whether they add up to the last unit, and too often for that to be chance."""

    @property
    def roles(self) -> dict[str, _Counts]:
        removed = {} if self.removed is None else {"removed": self.removed}
        return {self.role: self.size, "failures": self.failures, **removed}


def recognise_readouts(
    table: Table, conditions: Conditions, decimal: str, choices: Choices, options: ReadOptions
) -> bool:
    """Whether this is plainly a read-out table, whose columns then get their roles.

    A table that may be one is refused, or noted if it also makes sense as a list of units.
    """
    counts = _whole_columns(table, decimal, choices, options)
    if not counts:
        return False
    time = numbers_in(table, table.end_role, decimal)
    if not np.isfinite(time).all():
        return False
    groups = conditions_of(LifeData(time, time > 0, counts[0].values, **conditions))
    series, in_order = _series(time, strata(groups, len(time)))
    status = next((each for each in counts if each.role == "status"), None)
    matches = list(_matches(counts, series, status)) if series else []
    proven = [match for match in matches if match.proven]
    sizes = [each for each in counts if each.hinted("on_test") and not _is_rank(each)]
    failures = [each for each in counts if each.hinted("failures") and not each.has_gaps]
    reads_as_list = (status is not None and status.values.max() <= 1) or choices.names("count")

    if not reads_as_list and (plain := _plain_match(proven, sizes, failures)):
        return _assign(table, plain.roles)
    if likely := proven or [match for match in matches if match.size in sizes]:
        raise InputError(f"{table.source}: {_doubt(table, likely[0])}")
    possible = next((m for m in matches if in_order and _could_be_failures(m.failures, time)), None)
    if possible and not reads_as_list and possible.failures.role != "count":
        raise InputError(f"{table.source}: {_doubt(table, possible)}")
    if possible and (status is None or status.hinted("failures")):
        table.note(_doubt(table, possible))
    is_alone = len(failures) == 1 and table.columns.keys().isdisjoint(("status", "count"))
    return is_alone and failures[0].values.max() > 1 and _assign(table, {"failures": failures[0]})


def _plain_match(
    proven: list[_Match], sizes: list[_Counts], failures: list[_Counts]
) -> _Match | None:
    """The one that the sums prove, or else that the headers give, unless the two disagree."""
    is_headed = len(sizes) == len(failures) == 1
    if is_headed and all(match.role == "working" for match in proven) and proven:
        return None
    if len(proven) == 1:
        return proven[0]
    return _Match(sizes[0], failures[0], None, "on_test", proven=False) if is_headed else None


def _whole_columns(
    table: Table, decimal: str, choices: Choices, options: ReadOptions
) -> list[_Counts]:
    """The columns that could count units, unless the table is plainly a list of them."""
    columns = table.columns
    is_settled = (
        any(options.get(option) is not None for option in CODE_OPTIONS)
        or any(role in choices.named for role in ("failures", *SIZE_ROLES))
        or choices.names("status")
        or ("count" in columns and options.get("units") is not None)
    )
    offered = [(columns[role], role) for role in ("status", "count", "removed") if role in columns]
    spare = [(c, None) for c in table.unused if hints(c.header).isdisjoint(_OTHER_THINGS)]
    if is_settled or len(table.row_numbers) > WHOLE_ROWS or not (spare or len(offered) > 1):
        return []
    counts = []
    for column, role in (*offered, *spare):
        if whole := _as_counts(column, role, decimal):
            counts.append(whole)
        elif role == "status":
            return []
    return counts[:_MOST_COLUMNS]


def _as_counts(column: Column, role: str | None, decimal: str) -> _Counts | None:
    values = to_floats(column.cells, decimal)
    gaps = [row for row in np.flatnonzero(np.isnan(values)) if is_blank(column.cells[row])]
    values[gaps] = 0
    is_whole = ((values >= 0) & (values <= limits.UNITS) & (values == np.floor(values))).all()
    if not is_whole or len(gaps) == len(values):
        return None
    return _Counts(column, values.astype(np.int64), bool(gaps), role)


def _series(time: Floats, stratum: Ints) -> tuple[Readouts | None, bool]:
    """The rows as read-outs, if they can be, and whether they are listed in that order."""
    series = Readouts(time, stratum)
    in_order = bool((series.change(np.arange(len(time))) >= 0).all())
    if series.repeated.any():  # perhaps of groups that nothing has told apart yet
        run = runs(time, stratum)
        series, in_order = Readouts(time, run), are_lots(time, run)
    if 2 * series.first.sum() > len(time) > 1:
        return None, False
    return series, in_order


def _matches(counts: list[_Counts], series: Readouts, status: _Counts | None) -> Iterator[_Match]:
    given = [each for each in counts if each.role == "removed"]
    full = [each for each in counts if not each.has_gaps and each not in given]
    for size, failures in permutations(full, 2):
        if status not in (None, failures) or _is_rank(size) or size.values.max() < _FEWEST_UNITS:
            continue
        if size.hinted("failures"):
            continue
        thirds = [each for each in counts if each not in (size, failures) and each.values.any()]
        ways = [
            match
            for role in SIZE_ROLES
            for removed in given or (None, *thirds)
            if (match := _match(series, size, failures, removed, role))
        ]
        proven = {match.role: match for match in reversed(ways) if match.proven}.values()
        loose = [m for m in ways if m.role == "on_test" and (m.removed is None or given)]
        yield from [match for match in proven if size.hinted(match.role)] or proven or loose


def _match(
    series: Readouts, size: _Counts, failures: _Counts, removed: _Counts | None, role: str
) -> _Match | None:
    withdrawn = None if removed is None else removed.values
    tallies = [series.tally(role, size.values, failures.values, withdrawn, kind) for kind in KINDS]
    if not any(tallies):
        return None
    is_headed = failures.hinted("failures") and (size.role is not None or size.hinted(role))
    falls = int(np.count_nonzero(series.change(size.values)))
    is_exact = failures.values.any() and any(tally and not tally.unexplained for tally in tallies)
    return _Match(
        size, failures, removed, role, bool(is_exact) and falls >= (1 if is_headed else 2)
    )


def _is_rank(counts: _Counts) -> bool:
    """Whether the column only counts the rows backwards, as reverse ranks do."""
    by_one = len(counts.values) > 1 and (np.diff(counts.values) == -1).all()
    return bool(by_one and (counts.values[-1] == 1 or not counts.hinted(*SIZE_ROLES)))


def _could_be_failures(counts: _Counts, time: Floats) -> bool:
    """Under a header that says nothing, serial numbers are not, and zeros only at round times."""
    if counts.hinted("failures") or len(time) == 1:
        return True
    if not counts.values.any():
        return look_planned(time)
    return not (np.diff(np.sort(counts.values)) == 1).all()


def _assign(table: Table, roles: dict[str, _Counts]) -> bool:
    for role, counts in roles.items():
        table.columns.pop(counts.role or "", None)
        table.unused = [column for column in table.unused if column is not counts.column]
        table.columns[role] = counts.column
    return True


def _doubt(table: Table, match: _Match) -> str:
    size, failures = match.size, match.failures
    options = " ".join(
        f"{option_for(role)} {table.option_value(counts.column)}"
        for role, counts in match.roles.items()
    )
    other = (
        "--on-test-column if it counts the units going into each read-out"
        if match.role == "working"
        else "--working-column if it counts the units that passed each read-out"
    )
    otherwise = "--failures-column none"
    if failures.values.max() <= 1:
        status = f"--status-column {table.option_value(failures.column)}"
        otherwise = f"{status} if it says which units failed, or else {otherwise}"
    return (
        f"{shown(size.column.name)} and {shown(failures.column.name)} may be the units on test and "
        f"the failures of a read-out table. If so, give {options} (for the first, {other}). "
        f"If the rows are not read-outs, give {otherwise}."
    )
