"""Columns of words or codes: the status and the group."""

import re
from collections.abc import Collection

import numpy as np

from planner.arrays import Bools
from planner.errors import InputError
from planner.files.data.cells.numerals import UNCALCULATED, why_not_a_number
from planner.files.data.headers import (
    CENSORED_HEADERS,
    EVENT_HEADERS,
    STATUS_HEADERS,
    key,
    parse_header,
)
from planner.files.data.table import FEW_VALUES, Cell, Table, shown


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


FAILED_WORDS = _words("f fail failed fails failure event dead died death broken exact uncensored")
SURVIVOR_WORDS = _words(
    """s c + susp suspended suspension suspend cens censor censored rightcensored rc survived
    survivor surviving alive running working unfailed notfailed nofailure removed withdrawn runout
    ok pass passed"""
)
USE_WORDS = _words("use normal nominal low baseline usecondition usestress uselevel normaluse")
ACCELERATED_WORDS = _words("accelerated accel acc high elevated stressed overstress highstress")
YES_OR_NO = _words("true false yes no y n")

_MISSING = _words("na nan null none")
_WHOLE = re.compile(r"\+?(-?\d+)(?:[.,]0{0,2}|\.0+(?:[eE]\+?0+)?)?")
_ONE_IS_FAILED = re.compile(r"\b1 ?[=:] ?(?:fail|event|dead)", re.IGNORECASE)


def code(cell: object) -> str:
    """The form in which codes are compared: 1, "1" and "1.0" agree, as do "F" and "f."."""
    text = str(cell).strip()
    if whole := _WHOLE.fullmatch(text):
        return whole[1]
    word = key(text) if text[:1].isalpha() else text.casefold()
    return "" if word in _MISSING else word


def read_status(table: Table, failed_code: str | int | None) -> Bools:
    """Which rows are failures."""
    codes = _codes(table, "status", "Write failed or censored there: a status is never guessed.")
    if failed_code is None:
        failed = _implied(table, codes)
    else:
        failed = {code(part) for part in str(failed_code).split(",")}
        if set(codes.values()) <= {"true", "false"}:
            failed = {{"1": "true", "0": "false"}.get(word, word) for word in failed}
        _check_given(table, codes, failed, shown(failed_code))
    return _rows_with(table, "status", [cell for cell, word in codes.items() if word in failed])


def read_group(table: Table) -> Bools:
    """Which rows are in the accelerated group."""
    codes = _codes(table, "group", "Write use or accelerated in every row.")
    _refuse_others(
        table,
        "group",
        codes,
        USE_WORDS | ACCELERATED_WORDS,
        "is neither use nor accelerated. Write one of those, or give --stress-column if the "
        "column holds stresses, or --group-column none to ignore it.",
    )
    chosen = [cell for cell, word in codes.items() if word in ACCELERATED_WORDS]
    return _rows_with(table, "group", chosen)


def _implied(table: Table, codes: dict[Cell, str]) -> Collection[str]:
    """The codes that mean failed, where the header and the codes leave no doubt."""
    found = set(codes.values())
    header = parse_header(table.columns["status"].header)
    has_legend = header.unit is not None and any(map(str.isdigit, header.unit))
    if has_legend:
        one_is_failed = bool(_ONE_IS_FAILED.search(header.unit or ""))
    else:
        one_is_failed = header.key in EVENT_HEADERS or header.key in STATUS_HEADERS

    if found <= FAILED_WORDS | SURVIVOR_WORDS:
        return FAILED_WORDS
    if one_is_failed and found <= {"0", "1", "true", "false"}:
        return "1", "true"
    if header.key in EVENT_HEADERS and found <= YES_OR_NO:
        return "true", "yes", "y"
    if header.key in CENSORED_HEADERS and found <= YES_OR_NO:
        return "false", "no", "n"
    if found & (FAILED_WORDS | SURVIVOR_WORDS):
        _refuse_others(
            table,
            "status",
            codes,
            FAILED_WORDS | SURVIVOR_WORDS,
            "is not a known status. Write failed or censored, or give the status that means "
            "failed with --failed-code.",
        )
    if one_is_failed and {"0", "1"} < found:
        _refuse_others(
            table,
            "status",
            codes,
            ("0", "1"),
            "is neither 1 (failed) nor 0 (censored). Correct it, or list every code that means "
            "failed, as in --failed-code 1,2. Numbers of units belong in a count column.",
        )
    reason = ""
    if found <= {"0", "1"}:
        reason = " (in a censoring column, 1 is censored in JMP and SurPyval, and 0 in Minitab)"
    raise table.error(
        "status",
        0,
        f"could mean failed or censored{reason}. The column holds {_listed(found)}: "
        "give the one that means failed with --failed-code.",
    )


def _check_given(table: Table, codes: dict[Cell, str], failed: set[str], given: str) -> None:
    """Refuse a --failed-code that leaves the other codes in doubt."""
    found = set(codes.values())
    others = found - failed
    only_survivors = others <= SURVIVOR_WORDS or (
        len(others) == 1 and (others | failed <= {"0", "1", "2"} or others | failed <= YES_OR_NO)
    )
    if not found & failed and not only_survivors:
        raise InputError(
            f"{table.source}: --failed-code {given} is not in the column "
            f"{shown(table.columns['status'].header)}, which holds {_listed(found)}. "
            "Give one of those."
        )
    unclear = [word for word in dict.fromkeys(codes.values()) if word in others - SURVIVOR_WORDS]
    survivor = [] if others & SURVIVOR_WORDS else unclear[:1]
    if found != {"t", "f"}:  # where F is false
        survivor = [word for word in survivor if word not in FAILED_WORDS]
    _refuse_others(
        table,
        "status",
        codes,
        {*failed, *SURVIVOR_WORDS, *survivor},
        f"is not --failed-code {given}, and not clearly a survivor either: the column holds "
        f"{_listed(found)}. Use one code for survivors, and list all that mean failed, as in "
        "--failed-code 1,2.",
    )


def _codes(table: Table, role: str, remedy: str) -> dict[Cell, str]:
    """The code of each distinct cell. None may be missing."""
    cells = table.columns[role].cells
    if isinstance(cells, np.ndarray):
        if cells.dtype.kind == "f":
            table.refuse(role, np.isnan(cells), f"is not a {role}. {remedy}")
        values = cells.tolist()
    else:
        values = cells
    distinct = dict.fromkeys(values)
    if len(distinct) > 10 * FEW_VALUES:
        raise table.error(
            role,
            0,
            f"is one of {len(distinct):,} different values, too many for a {role}. "
            f"Name the right column with --{role}-column, or give --{role}-column none.",
        )
    codes = {cell: code(cell) for cell in distinct}
    for cell, word in codes.items():
        if not word or cell == UNCALCULATED:
            problem = why_not_a_number(cell, ".") or f"is not a {role}. {remedy}"
            raise table.error(role, values.index(cell), problem)
    return codes


def _rows_with(table: Table, role: str, chosen: list[Cell]) -> Bools:
    cells = table.columns[role].cells
    if isinstance(cells, np.ndarray):
        return np.asarray(cells == chosen[0]) if len(chosen) == 1 else np.isin(cells, chosen)
    return np.fromiter(map(set(chosen).__contains__, cells), np.bool_, len(cells))


def _refuse_others(
    table: Table, role: str, codes: dict[Cell, str], known: Collection[str], problem: str
) -> None:
    others = [cell for cell, word in codes.items() if word not in known]
    if others:
        table.refuse(role, _rows_with(table, role, others), problem)


def _listed(codes: set[str]) -> str:
    return ", ".join(map(shown, sorted(codes)[:8])) + (", ..." if len(codes) > 8 else "")
