"""What an unused column of numbers could be: more times, counts, a stress, or only labels."""

import numpy as np

from planner.arrays import Floats
from planner.files.data.headers import parse_header
from planner.files.data.unused.advice import LIVES_DIFFER, Suspicion, when
from planner.files.data.unused.case import FALSE_ALARMS, FALSE_ALARMS_ON_SERIALS, Case

_MOST_LEVELS = 12
"""Of a stress that was set, and not measured."""

_MOST_DISTINCT_COUNTS = 12
"""In more rows than this, counts repeat."""

_STATUS_CODES = (-1, 0, 1, 2, 3)
"""Those of SurPyval and of R."""

_CLOSE = 0.7
"""As a correlation."""


def judge_numbers(case: Case, values: Floats) -> Suspicion | None:
    contents, lives = case.contents, case.lives
    if _says_nothing(case, values):
        return None
    is_declined = case.choices.declines(parse_header(contents.column.header).role or "")
    if "label" in contents.hints or is_declined:
        return Suspicion(("category",), LIVES_DIFFER) if case.differs_by_level() else None

    times, counts = _as_times(case, values), _as_counts(case, values)
    is_set = _could_be_set_points(case, values)
    is_tally = (
        bool(counts) and _is_unsettled(case) and (lives.look_like_readouts or "on_test" in counts)
    )
    if not times and not is_set and _follows_the_order(case, values):
        return Suspicion(counts, refuses=is_tally)
    level = FALSE_ALARMS_ON_SERIALS if contents.may_be_serials else FALSE_ALARMS
    differ = case.is_significant(lives.p_of_trend(values), level)
    stress = when(differ or (is_set and not case.choices.declines("stress")), "stress")
    least = np.nanmin(values)
    if times and (not is_set or least == 0 or _shares_grid(case, values)):
        is_guess = _is_unsettled(case) and not case.choices.names("time")
        return Suspicion(
            (*times, *when(least > 0 or is_set, *counts), *when(is_set, *stress)),
            refuses=is_tally or is_guess,
        )
    uses = (*counts, *stress) if least <= 1 or not is_set else (*stress, *counts)
    are_codes = contents.repeats and (contents.levels == 2 or np.isin(values, _STATUS_CODES).all())
    status = when(case.lacks_status and are_codes, "status")
    uses = (*status, *uses) if least <= 1 else (*uses, *status)
    return Suspicion((*uses, *times[:1]), LIVES_DIFFER if differ else "", is_tally)


def _says_nothing(case: Case, values: Floats) -> bool:
    """Whether the column is constant, numbers the units, or repeats a column in use."""
    contents = case.contents
    if contents.levels == 1 and contents.filled.all():
        return not _could_be_on_test(case, values)
    return (
        contents.is_numbering(case.lives.stratum, len(case.table.row_numbers))
        or case.restates_stress(values)
        or _is_time_in_another_unit(case, values)
    )


def _is_unsettled(case: Case) -> bool:
    """Whether the table was read as having no survivors only because nothing counts any."""
    if "failures" in case.table.columns:
        return case.table.columns.keys().isdisjoint(("on_test", "working", "removed"))
    return case.lacks_status


def _could_be_on_test(case: Case, values: Floats) -> bool:
    if "failures" not in case.table.columns or len(case.open_of("on_test", "working")) < 2:
        return False
    return case.contents.is_whole and bool((values >= case.lives.rows.count).all())


def _as_counts(case: Case, values: Floats) -> tuple[str, ...]:
    """Counts are whole, vary widely, and repeat unless they are few."""
    contents = case.contents
    if _could_be_on_test(case, values):
        return ("on_test", *case.open_of("removed"))
    least = np.nanmin(values)
    if not contents.is_whole or np.nanmax(values) < 2 * least:
        return ()
    if contents.levels == contents.filled.sum() > 1:
        may_be_totals = case.lacks_status and case.lives.look_like_readouts and least < 100
        if not may_be_totals and (
            contents.may_be_serials or contents.levels > _MOST_DISTINCT_COUNTS
        ):
            return ()
    elif least >= 100 and not contents.repeats:
        return ()
    if not contents.filled.all():
        return case.open_of("removed")
    failures = when(case.lacks_status and case.is_open("count"), "failures")
    return (*case.open_of(*when(least == 0, "removed"), "count"), *failures)


def _could_be_set_points(case: Case, values: Floats) -> bool:
    """A stress has a unit, or few levels, or round ones. Round serials rise, whatever lives do."""
    contents = case.contents
    if not 1 < contents.levels <= _MOST_LEVELS or np.isfinite(values).mean() < 0.8:
        return False
    if contents.unit or contents.repeats:
        return True
    if not (values % 5 == 0).all():
        return False
    return not (np.diff(values) > 0).all() or _correlation(values, case.lives.rows.time) < -_CLOSE


def _shares_grid(case: Case, values: Floats) -> bool:
    """Whether the values are mostly among the times, as the other ends of intervals are."""
    distinct = np.unique(values[np.isfinite(values) & (values > 0)])
    return len(distinct) > 0 and np.isin(distinct, case.lives.rows.time).mean() >= 0.6


def _is_time_in_another_unit(case: Case, values: Floats) -> bool:
    ratio = values / case.lives.rows.time
    middle = np.median(ratio)
    if not (np.isfinite(ratio).all() and middle > 0):
        return False
    if (ratio == 1).all():
        return True
    rounding = 0.5 if case.contents.is_whole else 0.05
    is_close = np.allclose(values, middle * case.lives.rows.time, rtol=0.01, atol=rounding)
    return is_close and not 0.2 < middle < 5 and not case.contents.repeats


def _as_times(case: Case, values: Floats) -> tuple[str, ...]:
    """An entry age or an interval's end lies on one side of the time in every row, and near it."""
    contents, rows = case.contents, case.lives.rows
    given = np.isfinite(values) & (values > 0) & (rows.time > 0)
    if contents.unit or not given.any() or np.nanmin(values) < 0:
        return ()
    own, time = values[given], rows.time[given]
    ratio, on_grid = own / time, _shares_grid(case, values)
    spread = np.log(own).std() / np.log(time).std()
    follows = _correlation(own, time) > _CLOSE and spread > (
        0.75 if contents.may_be_serials else 0.3
    )
    uses: tuple[str, ...] = ()
    if ratio.max() <= 1:
        varies_widely = own.max() >= 2 * own.min() or not given.all()
        least = 0.1 if varies_widely and not contents.may_be_serials else 0.5
        if _follows_the_order(case, values) and given.all():
            least = 0.5
        if on_grid or ratio.max() >= least:
            entry = case.open_of(*when(ratio.max() < 1, "entry"))
            lower = case.open_of("lower")
            uses = (*lower, *entry) if on_grid else (*entry, *lower)
    elif ratio.min() >= 1:
        has_open_ends = np.isinf(values).any() or (not given.all() and np.median(ratio) < 10)
        if on_grid or has_open_ends or (follows and np.median(ratio) < 4):
            uses = case.open_of("upper")
    if not uses and follows and 0.25 < np.median(ratio) < 4 and not contents.may_be_serials:
        uses = ("time", *case.open_of("entry"))
    return uses or _as_the_time(case, values)


def _as_the_time(case: Case, values: Floats) -> tuple[str, ...]:
    """A header such as "T" was taken for the time, though this column is more like one."""
    column, rows = case.table.columns.get("time"), case.lives.rows
    if column is None or column.elapsed or case.choices.names("time"):
        return ()
    is_richer = case.contents.levels >= 2 * len(np.unique(rows.time)) and rows.failed.mean() > 0.5
    return when(is_richer and (values > 0).all() and not parse_header(column.header).clear, "time")


def _correlation(values: Floats, time: Floats) -> float:
    """On the log scale. NaN where there is too little to tell."""
    return float(np.corrcoef(np.log(values), np.log(time))[0, 1]) if len(values) > 2 else np.nan


def _follows_the_order(case: Case, values: Floats) -> bool:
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
        if in_step and (sign == 1 or is_numbered or len(own) > _MOST_LEVELS):
            return True
    return False
