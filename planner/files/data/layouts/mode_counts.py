"""Read-out tables that have a column of failures for each failure mode."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from planner import limits
from planner.arrays import Ints
from planner.errors import InputError
from planner.files.data.cells.numerals import to_floats
from planner.files.data.cells.quantities import NO_FAILURES, read_counts
from planner.files.data.choices import ColumnChoices, is_failures
from planner.files.data.doubts import Doubt, Proposal
from planner.files.data.hints import hints
from planner.files.data.layouts.tallies import Readouts
from planner.files.data.table import Column, Table, ignoring, naming, shown
from planner.model.data import LifeData

_NOT_FAILURES = frozenset(
    ("stress", "label", "time", "on_test", "working", "removed", "pulled", "survivors", "share")
)


def failure_columns(table: Table) -> dict[str, Column]:
    """The columns that count failures, by role."""
    return {role: column for role, column in table.columns.items() if is_failures(role)}


def read_failures(table: Table, decimal: str) -> dict[str, Ints]:
    """The counts in each column of failures, by role."""
    columns = failure_columns(table)
    totals = {"cumulative" in hints(column.header) for column in columns.values()}
    if len(totals) > 1:
        raise InputError(
            f"{table.source}: only some of its columns of failures are headed as running totals, "
            "so they cannot be added. Write them all in one way, or name only one."
        )
    return {role: read_counts(table, role, decimal) for role in columns}


def could_count_failures(header: str) -> bool:
    """Whether nothing in a header says that its column counts something else."""
    return hints(header).isdisjoint(_NOT_FAILURES)


def restates(extra: Ints, failures: Ints, series: Readouts) -> bool:
    """Whether one column is a copy of the other, or its running total."""
    return any(
        np.array_equal(series.found(a, kind), b)
        for a, b in ((extra, failures), (failures, extra))
        for kind in ("new", "cumulative")
    )


def all_failures(table: Table, columns: Sequence[Column], given: Sequence[str] = ()) -> Proposal:
    """The proposal that adds up these columns. `given` names the first of them, as the user did."""
    names = [shown(column.name) for column in columns]
    return Proposal(
        f"{', '.join(names[:-1])} and {names[-1]} each count the failures of one mode",
        {"failures_column": [*given, *map(table.choice, columns[len(given) :])]},
    )


def doubt_further_failures(
    table: Table,
    series: Readouts,
    failures: Ints,
    adds_up: Callable[[Ints], bool],
    decimal: str,
    choices: ColumnChoices,
) -> None:
    """Record a doubt if unused columns of counts may be the failures of further modes.

    `adds_up` tells whether the table still holds together with other counts of failures.
    """
    extras = {}
    for column in table.unused:
        counts = _counts_in(column, len(failures), decimal)
        if counts is None or not could_count_failures(column.header):
            continue
        is_likely = "failure_kind" in hints(column.header) or counts.min() == 0
        if is_likely and not restates(counts, failures, series):
            extras[column.position] = column, counts
    total = failures + sum(counts for _, counts in extras.values())
    if np.array_equal(total, 2 * failures):  # they only divide up the failures
        return
    found = [
        (column, counts)
        for column, counts in extras.values()
        if not np.array_equal(2 * counts, total) and adds_up(failures + counts)
    ]
    if not found:
        return
    in_use = failure_columns(table)
    given = [choices.named[role] for role in in_use]
    sizes = {role: c for role, c in table.columns.items() if role in ("on_test", "working")}
    same = naming(table, "", sizes)
    columns = [column for column, _ in found]
    choices_of_columns = [columns] if len(columns) == 1 else [columns, *([c] for c in columns)]
    proposals = [
        same.then(all_failures(table, [*in_use.values(), *added], given))
        for added in choices_of_columns
    ]
    if len(columns) == 1 and "removed" not in table.columns:
        description = f"{shown(columns[0].name)} counts units withdrawn at the row's time"
        withdrawn = naming(table, description, {"removed": columns[0]})
        proposals.append(same.then(Proposal("", {"failures_column": given})).then(withdrawn))
    ignored = Proposal("")
    for column in columns:
        ignored = ignored.then(ignoring(table, column))
    names = " and ".join(shown(column.name) for column in columns)
    reason = (
        f"{table.source}: the {sum(int(counts.sum()) for _, counts in found):,} unit(s) under "
        f"{names} were not counted, and may be further failures."
    )
    # A column of failures that exceeds the one in use cannot be a part of it.
    is_further = any(
        "failure_kind" in hints(column.header) and (counts > failures).any()
        for column, counts in found
    )
    table.doubts.append(Doubt(reason, [*proposals, ignored], needs_consent=is_further))
    table.doubted.update(column.position for column in columns)


def _counts_in(column: Column, rows: int, decimal: str) -> Ints | None:
    """The column's whole numbers, if it has one or an empty cell in every row, and not only 0."""
    if len(column.cells) != rows:
        return None
    values = to_floats(column.cells, decimal)
    values[[str(cell).strip().lower() in NO_FAILURES for cell in column.cells]] = 0
    is_whole = ((values >= 0) & (values <= limits.UNITS) & (values == np.floor(values))).all()
    return values.astype(np.int64) if is_whole and values.any() else None


def found_by_mode(
    table: Table, written: dict[str, Ints], found: Ints, series: Readouts
) -> dict[str, Ints]:
    """The new failures of each mode, by its column's name. `found` has those of all together."""
    kind = "new" if np.array_equal(sum(written.values()), found) else "cumulative"
    by_mode: dict[str, Ints] = {}
    for role, counts in written.items():
        own = series.found(counts, kind)
        problem = "is less than at the read-out before, which a running total cannot be."
        table.refuse(role, own < 0, f"{problem} Correct it.")
        name = table.columns[role].name
        by_mode[name] = by_mode.get(name, 0) + own
    return by_mode


def split_by_mode(data: LifeData, by_mode: dict[str, Ints]) -> LifeData:
    """The data with a row for each mode in place of each of its first rows, those of the table."""
    rows = len(next(iter(by_mode.values())))
    survivors = np.arange(rows, len(data.time))
    return replace(
        data.take(np.concatenate([np.tile(np.arange(rows), len(by_mode)), survivors])),
        count=np.concatenate([*by_mode.values(), data.count[survivors]]),
        mode=np.concatenate([np.repeat(list(by_mode), rows), np.full(len(survivors), "")]),
    )
