"""Whether each unused column should have been used: a refusal, a warning, or neither."""

import re

import numpy as np

from planner.arrays import quietly
from planner.errors import InputError
from planner.files.data.cells.codes import (
    ACCELERATED_WORDS,
    FAILED_WORDS,
    INTERVAL_WORDS,
    LEFT_WORDS,
    SURVIVOR_REMARK,
    SURVIVOR_WORDS,
    USE_WORDS,
    YES_OR_NO,
    says_survived,
)
from planner.files.data.cells.dates import holds_dates, is_month, is_no_date
from planner.files.data.cells.units import unit_key
from planner.files.data.choices import ColumnChoices, is_by_name
from planner.files.data.doubts import PLAIN_LAYOUT, Recognised, Undecided
from planner.files.data.headers import TIME_UNITS, parse_header
from planner.files.data.spare_columns.advice import (
    CLEARED,
    LIVES_DIFFER,
    Suspicion,
    doubt_about,
    when,
)
from planner.files.data.spare_columns.case import Case
from planner.files.data.spare_columns.contents import Contents
from planner.files.data.spare_columns.lives import RowLives
from planner.files.data.spare_columns.numeric import judge_numbers
from planner.files.data.table import Table, filled, naming, shown

_FRACTION = re.compile(r"^\d+ ?(?:/|of|out of) ?\d+$")
_NONE_OF = re.compile(r"^0+\D")
_SETTING = re.compile(r"\d ?(?:°|%|(?:[CK]|[km]?V)(?![a-zA-Z0-9]))")
_SURVIVED = re.compile(
    r"still (?:runn|work|go|on|op)|surviv|suspen|censor|run ?out|(?:not?|n't|never) (?:yet )?fail",
    re.IGNORECASE,
)
_DAMAGE = re.compile(
    r"fail|spall|crack|fractur|ruptur|\bbr[eo]a?k|weld|\b(?:short(?:ed|s)?|open|dead|worn|wear)\b"
    r"|leak|burn|seiz|pitt|corro|delamin|fatigue|damage|defect|\bfault|stuck|drift|melt|flak"
    r"|(?:high|low) resist|out of (?:spec|tol)",
    re.IGNORECASE,
)
_STATUS_WORDS = FAILED_WORDS | SURVIVOR_WORDS
_NO_MODE = SURVIVOR_WORDS | {"0", "no"}
_ABOUT_OTHER_THINGS = frozenset(("ok", "pass", "passed", "c", "s", "+"))
"""These words for survivors are just as common in checks and grades."""

_MOSTLY_FILLED = 0.8
_HIGHEST_MODE = 20
"""Failure modes that are numbered go no higher than this."""


@quietly
def judge_unused(table: Table, lives: RowLives, decimal: str, choices: ColumnChoices) -> None:
    columns = [column for column in table.unused if filled(column.cells)]
    if not columns or not table.sampled:
        return
    lives = lives.take(np.array(table.sampled))
    for column in columns:
        contents = Contents(column, decimal, lives.rows.time_unit)
        if not contents.filled.any():
            continue
        case = Case(table, choices, lives, contents, len(columns))
        _refuse_units_and_commas(case)
        suspicion = _suspicion(case)
        if suspicion and suspicion.uses:
            doubt = doubt_about(table, contents, suspicion)
            if suspicion.refuses:
                raise Undecided(doubt.reason, doubt.proposals, otherwise=PLAIN_LAYOUT)
            if column.position not in table.doubted:
                table.doubts.append(doubt)


def _suspicion(case: Case) -> Suspicion | None:
    """What the column may hold, according to the first check that finds anything."""
    of_status = (_as_dates, _as_reasons, _as_status, _against_status, _as_findings)
    for check in (*of_status, _by_header, _as_modes):
        if suspicion := check(case):
            return suspicion
    numbers = case.contents.numbers
    return _as_category(case) if numbers is None else judge_numbers(case, numbers)


def _as_dates(case: Case) -> Suspicion | None:
    """Dates matter if they are those of failures, or if the times come from dates too."""
    table, contents = case.table, case.contents
    cells, is_of_failures = contents.column.cells, "fail" in contents.column.header.lower()
    if not holds_dates(cells) or (any(map(is_month, cells[:9])) and not is_of_failures):
        return None  # a month may be a lot's code
    if "start" in table.columns or case.choices.has_start_date:
        return Suspicion(case.open_of("entry", "lower"))
    if not case.lacks_status or not any(map(is_no_date, set(cells))):
        return CLEARED
    if is_of_failures:
        description = f"only the units that failed have a date under {shown(contents.column.name)}"
        raise Recognised(naming(table, description, {"status": contents.column}))
    return Suspicion(("status",), "some units have no date", refuses="status" in contents.hints)


def _as_reasons(case: Case) -> Suspicion | None:
    """Reasons for removal, of which some are not failures."""
    contents, table = case.contents, case.table
    if not contents.is_few or "comment" in contents.hints or not case.is_open("status"):
        return None
    is_headed = not contents.hints.isdisjoint(("reason", "mode"))
    phrases = frozenset(filter(says_survived, contents.codes)) - _ABOUT_OTHER_THINGS
    if (contents.rows_with(phrases) & case.lives.rows.failed).any() and (
        is_headed or case.lacks_status
    ):
        uses = ("status", *when("mode" in contents.hints and "mode" not in table.columns, "mode"))
        is_plain = contents.levels > 1 and any(
            word in SURVIVOR_WORDS or "fail" in word or "scheduled" in word for word in phrases
        )
        reason = "it may mark units that did not fail (--failed-code lists the entries that did)"
        return Suspicion(uses, reason, refuses=is_headed or is_plain)
    if "reason" in contents.hints and "mode" not in contents.hints and contents.levels > 1:
        return Suspicion(("status", "mode"), "some of these may not be failures")
    return None


def _as_status(case: Case) -> Suspicion | None:
    contents = case.contents
    if not case.lacks_status:
        return None
    codes, words = contents.codes, contents.codes - {""}
    if contents.rows_matching(_FRACTION)[contents.filled].all() and "label" not in contents.hints:
        # "3 of 10" may only number the units, but "0/77" counts failures.
        counts_failures = "failures" in contents.hints or any(contents.rows_matching(_NONE_OF))
        return Suspicion(("fraction",), refuses=counts_failures or case.lives.look_like_readouts)
    if "failures" in contents.hints and len(codes) > 1:
        is_counted = any(map(str.isdecimal, words - {"0", "1"}))
        uses = ("failures", "status") if is_counted else ("status", "failures")
        return Suspicion(uses, refuses=True)
    known = words & (_STATUS_WORDS | INTERVAL_WORDS | (LEFT_WORDS - {"left"}))
    lettered = len(words - known) > 1 and all(len(word) == 1 for word in known)  # A, B, C
    binary = _is_binary(words) and 1 < len(codes) < len(contents.keys)
    if (contents.is_few and known and not lettered) or binary or "status" in contents.hints:
        counts = when(contents.is_whole and "survivors" in contents.hints and not binary, "removed")
        return Suspicion((*counts, "status"), refuses=bool(known) or len(codes) > 1)
    if words == {"left", "right"} or (
        contents.numbers is None and contents.rows_matching(_SURVIVED).any()
    ):
        return Suspicion(("status",), "it may mark survivors, and every unit was read as failed")
    return None


def _as_findings(case: Case) -> Suspicion | None:
    """Remarks that tell failures from survivors, in a table with no status."""
    contents = case.contents
    if not case.lacks_status or contents.numbers is not None:
        return None
    if contents.rows_matching(SURVIVOR_REMARK).any():
        return Suspicion(("status",), "it may mark survivors, and every unit was read as failed")
    if contents.filled.all():
        return None
    time = case.lives.rows.time
    ran_longest = time == time.max()
    ended_together = ran_longest.sum() > 1 and np.array_equal(ran_longest, ~contents.filled)
    if ended_together or contents.rows_matching(_DAMAGE).any():
        reason = "it may describe the failures only, and every unit was read as failed"
        return Suspicion(("status",), reason)
    return None


def _is_binary(words: set[str]) -> bool:
    return words <= {"0", "1"} or words <= YES_OR_NO


def _against_status(case: Case) -> Suspicion | None:
    """A second column of statuses is harmless if it agrees with the reading."""
    contents, rows = case.contents, case.lives.rows
    if not contents.is_few or "comment" in contents.hints or "failures" in case.table.columns:
        return None
    words = contents.codes - {""}
    are_sides = words <= {"left", "right"} and "status" not in contents.hints
    if rows.lower is None and words & (LEFT_WORDS | INTERVAL_WORDS) and not are_sides:
        return Suspicion(("status",), "it speaks of failures whose times are not exact")
    is_status = words <= _STATUS_WORDS and not words <= _ABOUT_OTHER_THINGS
    surviving = SURVIVOR_WORDS if is_status else SURVIVOR_WORDS - _ABOUT_OTHER_THINGS
    if (contents.rows_with(surviving) & rows.failed & (rows.count > 0)).any():
        return Suspicion(("status",), "it marks as survivors some units that were read as failed")
    if is_status:
        return CLEARED
    if _is_binary(words) and contents.levels > 1:
        of_failures, of_survivors = (
            set(contents.keys[side]) for side in (rows.failed, ~rows.failed)
        )
        is_headed = parse_header(contents.column.header).role == "status"
        if len(of_failures) == 1 and (is_headed or of_failures.isdisjoint(of_survivors)):
            return CLEARED
        if is_headed:
            return Suspicion(("status",), "it tells apart units that were all read as failed")
    return None


def _by_header(case: Case) -> Suspicion | None:
    """Contents that fit the role which the header suggests."""
    contents = case.contents
    hints, words = contents.hints, contents.codes - {""}
    if "right_truncation" in hints:
        return Suspicion(("right_truncation",))
    if "entry" in hints and case.is_open("entry") and words != {"0"}:
        return Suspicion(("entry",))
    has_no_stress = (
        case.is_open("stress")
        and case.is_open("group")
        and not any(map(is_by_name, case.choices.named))
    )
    if has_no_stress and words & USE_WORDS and words & ACCELERATED_WORDS:
        return Suspicion(("group",), refuses=words <= USE_WORDS | ACCELERATED_WORDS)
    if contents.is_whole:
        is_likely = contents.is_few and len(contents.codes) < len(contents.keys)
        if "count" in hints and case.is_open("count") and words != {"1"}:
            return Suspicion(
                ("count", *when(case.lacks_status, "failures")),
                refuses=is_likely or (case.lacks_status and case.lives.look_like_readouts),
            )
        if "on_test" in hints and case.lacks_status and "1" not in words:
            return Suspicion(("on_test",))
        if "removed" in hints and case.is_open("removed") and words != {"0"}:
            return Suspicion(("removed",), refuses=is_likely)
        if "survivors" in hints and case.is_open("removed") and words - {"0", "1"}:
            return Suspicion(("removed",), refuses=contents.is_few)
    if "stress" in hints and contents.levels > 1 and not case.choices.declines("stress"):
        if contents.numbers is None:
            return Suspicion(("category",)) if contents.repeats else None
        return CLEARED if case.restates_stress(contents.numbers) else Suspicion(("stress",))
    return None


def _as_modes(case: Case) -> Suspicion | None:
    """Modes are few, every failure has one, and no survivor has."""
    contents, failed = case.contents, case.lives.rows.failed
    named = contents.keys[failed & contents.filled]
    modes = len(set(named))
    if "mode" in contents.hints and modes > 1 and not np.isin(contents.keys[~failed], named).any():
        return Suspicion(("mode",))
    if failed.all() or not contents.is_few or "comment" in contents.hints or contents.is_prose:
        return None
    without = ~contents.filled | contents.rows_with(_NO_MODE) | contents.rows_matching(_SURVIVED)
    if not without[~failed].all() or (~without[failed]).sum() < _MOSTLY_FILLED * failed.sum():
        return None
    repeat = 1 < modes < len(named)
    if contents.numbers is None:
        return Suspicion(when(repeat, "mode"))
    if repeat and contents.is_whole and np.nanmax(contents.numbers) <= _HIGHEST_MODE:
        return Suspicion(("mode", *case.open_of("count", "removed")))
    return None


def _as_category(case: Case) -> Suspicion | None:
    contents = case.contents
    is_label = "label" in contents.hints
    if "comment" in contents.hints:
        return None
    if (contents.is_prose and not is_label) or contents.filled.mean() < _MOSTLY_FILLED:
        is_mark = case.lacks_status and len(contents.codes) == 2 < len(contents.keys)
        return Suspicion(when(is_mark, "status"))
    status = when(
        case.lacks_status and contents.is_few and contents.repeats and not is_label, "status"
    )
    if case.differs_by_level():
        return Suspicion((*status, "category"), LIVES_DIFFER)
    are_settings = contents.repeats and contents.rows_matching(_SETTING)[contents.filled].all()
    return Suspicion((*status, *when(are_settings and not is_label, "category")))


def _refuse_units_and_commas(case: Case) -> None:
    table, contents = case.table, case.contents
    column, words = contents.column, contents.codes - {""}
    is_plain = "unit" in column.header.lower() or any(len(word) > 1 for word in words)
    if words <= TIME_UNITS and len(set(map(unit_key, words))) > 1 and is_plain:
        raise InputError(
            f"{table.source}: column {shown(column.name)} gives several units of time, "
            f"{contents.examples}. Convert the times to one unit."
        )
    is_spare = not column.header and column.position and not case.choices.named
    if is_spare and table.delimiter == "," and words and all(map(str.isdecimal, words)):
        raise InputError(
            f"{table.source}: column {column.position + 1} (no header) holds {contents.examples}, "
            "perhaps the ends of numbers that a comma has split. Put such numbers in quotes, or "
            "give it a header."
        )
