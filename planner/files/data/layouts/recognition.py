"""Telling a read-out table from a list of units, whatever its headers are."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from planner import limits
from planner.arrays import Floats, Ints
from planner.files.data.cells.numerals import to_floats
from planner.files.data.cells.quantities import NO_FAILURES, numbers_in
from planner.files.data.choices import ColumnChoices
from planner.files.data.doubts import PLAIN_LAYOUT, Doubt, Proposal, Recognised, Undecided
from planner.files.data.hints import hints
from planner.files.data.layouts.conditions import Conditions, conditions_of, strata
from planner.files.data.layouts.lots import SEPARATE, lot_columns
from planner.files.data.layouts.mode_counts import all_failures, could_count_failures, restates
from planner.files.data.layouts.readouts import SIZE_ROLES
from planner.files.data.layouts.tallies import KINDS, Readouts, are_lots, look_planned, runs
from planner.files.data.options import CODE_OPTIONS, ReadOptions
from planner.files.data.table import WHOLE_ROWS, Column, Table, naming, shown
from planner.model.data import LifeData

_MOST_COLUMNS = 6
"""Every pair is tried among at most this many columns of whole numbers."""

_OTHER_THINGS = ("stress", "label", "mode")

_FEWEST_UNITS = 5
"""A count beside a status of 0 and 1 can add up by chance among fewer."""


@dataclass(frozen=True, eq=False)
class _Counts:
    """A column of whole numbers, which may count units or failures."""

    column: Column
    values: Ints
    has_gaps: bool
    """Whether some cells are empty, as those of withdrawals and failures may be."""

    role: str | None
    """This is the role that the column's header gave it, if any."""

    def hinted(self, *kinds: str) -> bool:
        return not hints(self.column.header).isdisjoint(kinds)


@dataclass(frozen=True)
class _Match:
    """Columns that add up as those of a read-out table do."""

    size: _Counts
    failures: _Counts
    removed: _Counts | None
    role: str
    """The role of the column `size` is one of SIZE_ROLES."""

    proven: bool
    """A match is proven if its counts add up to the last unit, and too often for that to be
    chance."""

    @property
    def roles(self) -> dict[str, _Counts]:
        removed = {} if self.removed is None else {"removed": self.removed}
        return {self.role: self.size, "failures": self.failures, **removed}


@dataclass(frozen=True)
class _Modes:
    """Columns of counts that may each be the failures of one mode."""

    proposal: Proposal
    is_plain: bool
    """Whether the units on test fall by their sum, and each is headed as failures."""


def recognise_readouts(
    table: Table, conditions: Conditions, decimal: str, choices: ColumnChoices, options: ReadOptions
) -> None:
    """Recognise what is plainly a read-out table, and doubt a list of units that may be one."""
    counts = _whole_columns(table, decimal, choices, options)
    if not counts:
        return
    time = numbers_in(table, table.end_role, decimal)
    if not np.isfinite(time).all():
        return
    groups = conditions_of(LifeData(time, time > 0, counts[0].values, **conditions))
    stratum = strata(groups, len(time))
    series, in_order = _series(time, stratum)
    status = next((each for each in counts if each.role == "status"), None)
    matches = list(_matches(counts, series, status)) if series else []
    proven = [match for match in matches if match.proven]
    sizes = [c for c in counts if c.hinted("on_test") and not _is_rank(c) and not c.has_gaps]
    failures = [each for each in counts if each.hinted("failures")]
    if len(failures) > 1:
        failures = [each for each in failures if not each.has_gaps]
    has_status = status is not None and status.values.max() <= 1 and not status.has_gaps
    reads_as_list = has_status or choices.names("count")
    sample = _samples(sizes or counts, failures) if status in (None, *failures) else None

    has_lots = any("lot" in hints(c.header) for c, _ in lot_columns(table, time, stratum))
    if sample and has_lots:  # rows of different lots add up as one series only by chance
        proven = [match for match in proven if match.role == "on_test"]
    plain = _plain_match(proven, sizes, failures) or (None if proven else sample)
    remark = "If the failures came at the very times listed, give --exact-times."
    if options.get("exact_times"):
        remark = ""
    modes = _as_modes(table, counts, sizes, series) if series else None
    if modes and modes.is_plain and not choices.names("count"):
        pooling = "Each column is a failure mode, and --mode-column none pools them."
        raise Recognised(
            modes.proposal, remark if choices.declines("mode") else f"{remark} {pooling}".strip()
        )
    # Units on test that fall by just the failures show that even 0 and 1 are counts.
    if plain and plain.proven and plain.size in sizes and plain.failures in failures:
        reads_as_list = choices.names("count")
    if (not plain or reads_as_list) and (summed := _summed(counts)):
        plain = next((m for m in proven if m.size is summed.size and m.role == "on_test"), summed)
        reads_as_list = choices.names("count")
    if plain and not reads_as_list:
        proposal, doubt = _proposal(table, plain), None
        if modes and plain.removed and plain.removed.role is None:
            name = shown(plain.removed.column.name)
            reason = f"{table.source}: {name} was read as units withdrawn, and may count failures."
            doubt = Doubt(reason, [proposal, modes.proposal])
        raise Recognised(proposal, remark, doubt)
    if likely := proven or [match for match in matches if match.size in sizes]:
        reason, proposals = _doubt(table, likely[0])
        if modes:
            proposals.insert(0, modes.proposal)
        raise Undecided(reason, proposals, otherwise=PLAIN_LAYOUT)
    if sample and has_status and sample.size.values.min() >= _FEWEST_UNITS:
        _doubt_status(table, time, stratum, sample, is_sized=sample.size in sizes)
        if _are_like_samples(sample):
            table.doubts.append(Doubt(*_doubt(table, sample)))
            return
    possible = next((m for m in matches if in_order and _could_be_failures(m.failures, time)), None)
    if possible and not reads_as_list and possible.failures.role != "count":
        raise Undecided(*_doubt(table, possible))
    if possible and (status is None or status.hinted("failures")):
        table.doubts.append(Doubt(*_doubt(table, possible)))
    is_alone = len(failures) == 1 and table.columns.keys().isdisjoint(("status", "count"))
    if is_alone and not failures[0].has_gaps and failures[0].values.max() > 1:
        description = f"{shown(failures[0].column.name)} counts the failures at each time"
        raise Recognised(naming(table, description, {"failures": failures[0].column}))


def _as_modes(
    table: Table, counts: list[_Counts], sizes: list[_Counts], series: Readouts
) -> _Modes | None:
    """The reading with a column of failures for each mode, if their sum fits the units on test."""
    removed = next((each for each in counts if each.hinted("removed", "pulled")), None)
    for size in sizes or [each for each in counts if not each.has_gaps and not _is_rank(each)]:
        modes: list[_Counts] = []
        for each in sorted(counts, key=lambda each: each.column.position):
            is_copy = each.hinted("cumulative") and any(
                restates(each.values, other.values, series) for other in counts if other is not each
            )
            if each is not size and could_count_failures(each.column.header) and not is_copy:
                modes.append(each)
        if sum(each.values.any() for each in modes) < 2:
            continue
        total = replace(modes[0], values=np.sum([each.values for each in modes], axis=0))
        for role in SIZE_ROLES:
            match = _match(series, size, total, removed, role)
            is_headed = all(each.hinted("failure_kind") for each in modes)
            has_total = any(np.array_equal(2 * each.values, total.values) for each in modes)
            is_possible = is_headed and size in sizes and not (has_total and len(modes) > 2)
            if match and (match.proven or is_possible):
                roles = {key: each.column for key, each in match.roles.items() if key != "failures"}
                which = "going into" if role == "on_test" else "that passed"
                description = f"{shown(size.column.name)} counts the units {which} each read-out"
                proposal = naming(table, description, roles)
                proposal = proposal.then(all_failures(table, [each.column for each in modes]))
                return _Modes(proposal, is_headed and match.proven)
    return None


def _summed(counts: list[_Counts]) -> _Match | None:
    """The units tested and the failures, if those and the units that passed add up in every row."""
    for size, failures, passed in permutations(counts, 3):
        is_headed = failures.hinted("failures") and passed.hinted("working")
        adds_up = np.array_equal(size.values, failures.values + passed.values)
        if is_headed and adds_up and size.values.max() > 1:
            return _Match(size, failures, None, "on_test", proven=False)
    return None


def _samples(counts: list[_Counts], failures: list[_Counts]) -> _Match | None:
    """The columns that are headed as a number of units and as the failures among them."""
    others = (each for each in counts if each not in failures)
    sizes = [c for c in others if c.role == "count" or c.hinted("on_test", "count", "units")]
    if len(sizes) != 1 or len(failures) != 1 or sizes[0].has_gaps:
        return None
    size, failed = sizes[0].values, failures[0].values
    if (failed > size).any() or size.max() < _FEWEST_UNITS or np.array_equal(size, failed):
        return None
    return _Match(sizes[0], failures[0], None, "on_test", proven=False)


def _doubt_status(
    table: Table, time: Floats, stratum: Ints, match: _Match, *, is_sized: bool
) -> None:
    """Refuse to take 0 and 1 for a status beside a sample size, or beside lots that add up."""
    if is_sized and match.size.values.max() > len(time):
        raise Undecided(*_doubt(table, match))
    for column, lot in lot_columns(table, time, stratum):
        lots = Readouts(time, lot)
        tally = lots.tally("on_test", match.size.values, match.failures.values, None, "new")
        if "lot" in hints(column.header) and tally and not tally.unexplained:
            raise Undecided(*_doubt(table, match))


def _are_like_samples(match: _Match) -> bool:
    """Whether the rows with a 1 count about as many units as the rest, as failures seldom do."""
    sizes, failed = match.size.values, match.failures.values > 0
    if match.size.role != "count" or not failed.any():
        return True
    usual = np.inf if failed.all() else np.median(sizes[~failed])
    return bool(sizes[failed].min() >= min(usual / 3, 4 * _FEWEST_UNITS))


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
    table: Table, decimal: str, choices: ColumnChoices, options: ReadOptions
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
    is_failures = "failures" in hints(column.header)
    empty = NO_FAILURES if is_failures else ("",)
    cells = column.cells
    gaps = [
        row
        for row in np.flatnonzero(np.isnan(values))
        if str(cells[row]).strip().lower() in empty
        or (isinstance(cells, np.ndarray) and cells.dtype.kind == "f")
    ]
    values[gaps] = 0
    is_whole = ((values >= 0) & (values <= limits.UNITS) & (values == np.floor(values))).all()
    if not is_whole or (len(gaps) == len(values) and not is_failures):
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
    """Whether a column could count failures.

    Under a header that says nothing, serial numbers cannot, and zeros can only at round times.
    """
    if counts.hinted("failures") or len(time) == 1:
        return True
    if not counts.values.any():
        return look_planned(time)
    return not (np.diff(np.sort(counts.values)) == 1).all()


def _proposal(table: Table, match: _Match) -> Proposal:
    which = "going into" if match.role == "on_test" else "that passed"
    description = (
        f"{shown(match.size.column.name)} counts the units {which} each read-out and "
        f"{shown(match.failures.column.name)} the failures"
    )
    return naming(table, description, {role: each.column for role, each in match.roles.items()})


def _doubt(table: Table, match: _Match) -> tuple[str, list[Proposal]]:
    """The reason to take the table for read-outs, and the readings for and against."""
    size, failures = match.size.column, match.failures.column
    proposals = [_proposal(table, match)]
    if match.role == "working" or (np.diff(match.size.values) < 0).all():
        other = "working" if match.role == "on_test" else "on_test"
        proposals.append(_proposal(table, replace(match, role=other)))
    if not match.proven and not any("lot" in hints(column.header) for column in table.unused):
        proposals.append(proposals[0].then(SEPARATE))
    if match.failures.values.max() <= 1 and not match.failures.has_gaps:
        description = f"{shown(failures.name)} says whether all the units of a row failed"
        proposals.append(naming(table, description, {"status": failures}))
    else:
        proposals.append(Proposal("the rows are not read-outs", {"failures_column": "none"}))
    reason = (
        f"{table.source}: {shown(size.name)} and {shown(failures.name)} may be the units on test "
        "and the failures among them."
    )
    return reason, proposals
