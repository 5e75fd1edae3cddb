"""How an unused column of numbers stands to the times: it bounds them, or restates them."""

import numpy as np

from planner.arrays import Floats
from planner.files.data.headers import TIME_UNITS, parse_header
from planner.files.data.spare_columns.advice import when
from planner.files.data.spare_columns.case import Case

CLOSE = 0.7
"""Two columns follow each other closely if their correlation is beyond this."""

MOST_LEVELS = 12
"""A stress that was set, and not measured, has at most this many levels."""


def shares_grid(case: Case, values: Floats) -> bool:
    """Whether the values are mostly among the times, as the other ends of intervals are."""
    distinct = np.unique(values[np.isfinite(values) & (values > 0)])
    return len(distinct) > 0 and np.isin(distinct, case.lives.rows.time).mean() >= 0.6


def is_time_in_another_unit(case: Case, values: Floats) -> bool:
    ratio = values / case.lives.rows.time
    middle = np.median(ratio)
    if not (np.isfinite(ratio).all() and middle > 0):
        return False
    if (ratio == 1).all():
        return True
    rounding = 0.5 if case.contents.is_whole else 0.05
    is_close = np.allclose(values, middle * case.lives.rows.time, rtol=0.01, atol=rounding)
    return is_close and not 0.2 < middle < 5 and not case.contents.repeats


def is_computed_from_time(case: Case, values: Floats) -> bool:
    """Whether these are the times' ranks, or small fractions in step with them, such as logs."""
    time = case.lives.rows.time
    if np.array_equal(values, np.searchsorted(np.sort(time), time) + 1):
        return True
    order = np.argsort(time)
    in_step = np.array_equal(np.sign(np.diff(values[order])), np.sign(np.diff(time[order])))
    is_small = bool((values < time / 2).all()) and not case.contents.is_whole
    return in_step and is_small and case.contents.levels > 2 and not shares_grid(case, values)


def ends_survivors_sooner(case: Case, values: Floats) -> bool:
    """Whether these are the times of the failures, and earlier times for survivors."""
    rows = case.lives.rows
    if "time" not in case.table.columns or case.choices.names("time") or rows.failed.all():
        return False
    is_same = rows.failures > 0 and (values == rows.time)[rows.failed].all()
    return bool(is_same and (values > 0).all() and (values <= rows.time).all())


def is_plainly_times(case: Case, values: Floats) -> bool:
    """More than lying on one side of the times, as any small measurement does."""
    has_open_ends = not (np.isfinite(values) & (values > 0)).all()
    is_on_grid = case.contents.levels > 2 and shares_grid(case, values)
    return has_open_ends or is_on_grid or correlation(values, case.lives.rows.time) > CLOSE


def as_times(case: Case, values: Floats) -> tuple[str, ...]:
    """An entry age or an interval's end lies on one side of the time in every row, and near it."""
    contents, rows = case.contents, case.lives.rows
    given = np.isfinite(values) & (values > 0) & (rows.time > 0)
    stated = parse_header(contents.column.header).unit
    has_other_unit = contents.unit or (
        stated and stated not in TIME_UNITS and stated != rows.time_unit
    )
    if has_other_unit or not given.any() or np.nanmin(values) < 0:
        return ()
    own, time = values[given], rows.time[given]
    ratio, on_grid = own / time, shares_grid(case, values)
    spread = np.log(own).std() / np.log(time).std()
    follows = correlation(own, time) > CLOSE and spread > (0.75 if contents.may_be_serials else 0.3)
    uses: tuple[str, ...] = ()
    if ratio.max() <= 1:
        varies_widely = own.max() >= 2 * own.min() or not given.all()
        least = 0.1 if varies_widely and not contents.may_be_serials else 0.5
        if follows_the_order(case, values) and given.all():
            least = 0.5
        if on_grid or ratio.max() >= least:
            entry = case.open_of(*when(ratio.max() < 1, "entry"))
            lower = case.open_of("lower")
            uses = (*lower, *entry) if on_grid else (*entry, *lower)
            if not given.all() and (case.lacks_status or (given == rows.failed).all()):
                uses = (*case.open_of(*when(rows.lower is None, "failure_time")), *uses)
    elif ratio.min() >= 1:
        has_open_ends = np.isinf(values).any() or (not given.all() and np.median(ratio) < 10)
        if on_grid or has_open_ends or (follows and np.median(ratio) < 4):
            uses = case.open_of("upper")
    if not uses and follows and 0.25 < np.median(ratio) < 4 and not contents.may_be_serials:
        uses = ("time", *case.open_of("entry"))
    if uses and "time" not in uses and "time" in contents.hints and given.all():
        uses += when("time" in case.table.columns and not case.choices.names("time"), "time")
    return uses or _as_the_time(case, values)


def _as_the_time(case: Case, values: Floats) -> tuple[str, ...]:
    """A header such as "T" was taken for the time, though this column is more like one."""
    column, rows = case.table.columns.get("time"), case.lives.rows
    if column is None or column.elapsed or case.choices.names("time"):
        return ()
    is_richer = case.contents.levels >= 2 * len(np.unique(rows.time)) and rows.failed.mean() > 0.5
    return when(is_richer and (values > 0).all() and not parse_header(column.header).clear, "time")


def correlation(values: Floats, time: Floats) -> float:
    """The correlation of the logs of the values and the times. NaN if there are too few."""
    return float(np.corrcoef(np.log(values), np.log(time))[0, 1]) if len(values) > 2 else np.nan


def follows_the_order(case: Case, values: Floats) -> bool:
    """Whether the values only restate the order of the times, as ranks and sorted serials do."""
    known = ~np.isnan(values)
    own, time, stratum = values[known], case.lives.rows.time[known], case.lives.stratum[known]
    if case.contents.repeats or len(own) < 3:
        return False
    for sign in (1, -1):
        order = np.lexsort((sign * own, time, stratum))
        within = np.diff(stratum[order]) == 0
        in_step = within.sum() >= 2 and (sign * np.diff(own[order])[within] >= 0).all()
        # Few lives can all fall with a stress, so that order proves less.
        is_numbered = case.contents.may_be_serials and (np.diff(own) > 0).all() and (own % 5).any()
        if in_step and (sign == 1 or is_numbered or len(own) > MOST_LEVELS):
            return True
    return False
