"""What a column is for, from its header and the options."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from planner.errors import InputError
from planner.files.data.options import Choices
from planner.files.data.table import shown

NO_COLUMN = "none"
"""As the value of a column option: the table has no such column, whatever its headers say."""


def _keys(phrases: str) -> frozenset[str]:
    return frozenset(phrase.replace(" ", "").strip() for phrase in phrases.split(","))


TIME_UNITS = _keys(
    """ms, s, sec, secs, second, seconds, min, mins, minute, minutes, h, hr, hrs, hour, hours, kh,
    d, day, days, wk, week, weeks, month, months, yr, yrs, year, years, cycle, cycles, kcycles,
    kilocycles, km, miles, revolutions"""
)
EVENT_HEADERS = _keys("event, failed, fail, failure, is failed, has failed, dead, died, observed")
"""Under these, 1, true and yes mean failed."""

STATUS_HEADERS = _keys("status, failure status, event status, failure indicator, event indicator")
"""Under these, 1 and true mean failed."""

CENSORED_HEADERS = _keys("censored, is censored, right censored, suspended, survived")
"""Under these, false and no mean failed, but tools differ on numbers."""

LAST_INSPECTED_HEADERS = _keys("last inspected, last inspection, last inspected time")

_CLEAR = {
    "time": _keys(
        """time, times, life, lifetime, lifetimes, failure time, failure times, fail time, ttf,
        time to failure, times to failure, time to fail, time failed, time to state, time to event,
        state end time, time to f or s, event time, survival time, test time, time on test,
        run time, running time, operating time, elapsed time, elapsed, duration, hours, hrs,
        minutes, seconds, days, weeks, months, years, cycles, kilocycles, miles, mileage"""
    ),
    "status": EVENT_HEADERS
    | STATUS_HEADERS
    | CENSORED_HEADERS
    | _keys(
        """censor, cens, censoring, censor code, censoring indicator, censor indicator, state fs,
        state f or s, fs, f or s"""
    ),
    "count": _keys(
        """count, counts, freq, frequency, quantity, qty, number in group, number in state,
        number of units, no of units, n units, num units, unit count"""
    ),
    "removed": _keys(
        "removed, removals, withdrawn, withdrawals, number removed, units removed, n removed"
    ),
    "group": _keys("group, stress group, test group"),
    "stress": _keys("stress, stress level"),
    "lower": LAST_INSPECTED_HEADERS | _keys("time lower, lower time, time left, interval start"),
    "upper": _keys("time upper, upper time, time right, interval end"),
}
_LOOSE = {
    "time": _keys("t, x, age"),
    "status": _keys("c, state, outcome, delta"),
    "count": _keys("n, number, units"),
    "lower": _keys("lower, left, start, start time, from, xl"),
    "upper": _keys("upper, right, end, end time, to, xr"),
}
"""Headers that can mean something else, and so give way to a clear one."""

_BRACKETED = re.compile(r"([^()\[\]]*)[(\[]([^()\[\]]*)[)\]]")
_UNIT_AFTER = re.compile(r"(.*?[^\W_])(?:[ _]in[ _]|, | ?/ ?|[ _.]+)([a-z]+)\.?", re.IGNORECASE)
_UNIT_BEFORE = re.compile(r"([a-z]+)[ _.](?:to[ _.]fail(?:ure)?|on[ _.]test)", re.IGNORECASE)
_TEMPERATURE = re.compile(r"°|deg|^[CKF]$", re.IGNORECASE)
_LONGEST_HEADER = 100


class Header(NamedTuple):
    key: str
    """Its letters and digits, in lower case and without the unit."""

    role: str | None = None
    clear: bool = False
    unit: str | None = None
    """What is in its brackets, or the unit of time that it names."""


def key(text: str) -> str:
    """`text` without case, accents, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def parse_header(text: str) -> Header:
    return _parse_header(text) if len(text) <= _LONGEST_HEADER else Header("")


@lru_cache(maxsize=1024)
def _parse_header(text: str) -> Header:
    text = " ".join(text.split())
    if "," not in text and ";" not in text:  # else it may be several headers, split wrongly
        whole = _look_up(key(text), None)
        if whole.role:
            return whole._replace(unit=whole.key) if whole.key in TIME_UNITS else whole
    if match := _BRACKETED.fullmatch(text):
        unit = match[2].strip()
        header = _look_up(key(match[1]), unit.lower() if unit.lower() in TIME_UNITS else unit)
        if header.role != "time" or not _TEMPERATURE.search(unit):
            return header
    elif (match := _UNIT_AFTER.fullmatch(text)) and match[2].lower() in TIME_UNITS:
        header = _look_up(key(match[1]), match[2].lower())
        if header.role in ("time", "lower", "upper"):
            return header
    elif (match := _UNIT_BEFORE.fullmatch(text)) and match[1].lower() in TIME_UNITS:
        return Header(key(text), "time", True, match[1].lower())
    return Header(key(text))


def _look_up(name: str, unit: str | None) -> Header:
    for headers in (_CLEAR, _LOOSE):
        for role, known in headers.items():
            if name in known:
                return Header(name, role, headers is _CLEAR, unit or None)
    return Header(name, unit=unit or None)


def find_roles(headers: Sequence[str], choices: Choices) -> dict[str, list[int]]:
    """The positions of the columns that could fill each role."""
    roles = {role: _chosen(headers, choice) for role, choice in choices.items()}
    taken = {position for positions in roles.values() for position in positions}
    loose: dict[str, list[int]] = {}
    for position, text in enumerate(headers):
        header = parse_header(text)
        if header.role and header.role not in choices and position not in taken:
            (roles if header.clear else loose).setdefault(header.role, []).append(position)
    roles = {role: positions for role, positions in roles.items() if positions}

    if "time" in roles and not {"lower", "upper"} & choices.keys():
        loose.pop("lower", None)
        loose.pop("upper", None)
    if "time" in choices and "lower" not in choices and "upper" in roles.keys() - choices.keys():
        roles.pop("lower", None)
        del roles["upper"]
    roles = loose | roles
    if "lower" in roles and "upper" in roles:
        if "time" in loose or ("time" not in choices and {"lower", "upper"} & choices.keys()):
            roles.pop("time", None)
    elif "time" in roles:
        for end in ("lower", "upper"):
            if end in loose and roles[end] is loose[end]:
                del roles[end]
    return roles


def assign_roles(headers: Sequence[str], choices: Choices, place: str) -> dict[str, int]:
    """The one column for each role. `place` says where the headers are, for messages."""
    roles = find_roles(headers, choices)
    for role, choice in choices.items():
        if role not in roles and choice.lower() != NO_COLUMN:
            raise InputError(
                f"{place}: --{role}-column {shown(choice)} matches no column. {_listed(headers)}"
            )
    for role, positions in roles.items():
        if role not in choices and len(positions) == 1:
            positions += _numbered_copies(headers, positions[0], roles)
        if len(positions) > 1:
            rivals = " and ".join(f"{shown(headers[i])} (column {i + 1})" for i in positions[:3])
            raise InputError(
                f"{place}: {rivals} could each be the {role} column. Choose one with "
                f"--{role}-column, or stack them if they hold different units."
            )
    assigned = {role: positions[0] for role, positions in roles.items()}
    if len(set(assigned.values())) < len(assigned):
        raise InputError(f"{place}: two options name the same column. Give each its own.")
    _check_times(assigned, headers, choices, place)
    return assigned


def _check_times(
    roles: dict[str, int], headers: Sequence[str], choices: Choices, place: str
) -> None:
    time, lower, upper = ("time" in roles), ("lower" in roles), ("upper" in roles)
    if not time and not (lower and upper):
        raise InputError(
            f"{place}: no column is headed as a time. Name it with --time-column, or name the "
            f"ends of an interval with --lower-column and --upper-column. {_listed(headers)}"
        )
    if time and upper:
        raise InputError(
            f"{place}: there is both a time, {shown(headers[roles['time']])}, and the end of an "
            f"interval, {shown(headers[roles['upper']])}. Choose --time-column, or else "
            "--lower-column and --upper-column."
        )
    if lower and "status" in roles and "lower" not in choices:
        start = headers[roles["lower"]]
        if parse_header(start).key in ("start", "starttime", "from"):
            raise InputError(
                f"{place}: beside a status, {shown(start)} may be when a unit entered the test. "
                "If so, add a column of time on test. If it is the last inspection that the unit "
                "passed, say so with --lower-column."
            )


def _numbered_copies(
    headers: Sequence[str], position: int, roles: dict[str, list[int]]
) -> list[int]:
    """Columns such as "time2" or "time.1" beside "time"."""
    name = parse_header(headers[position]).key
    return [
        other
        for other, text in enumerate(headers)
        if (copy := parse_header(text).key) != name
        and copy.rstrip("0123456789") == name
        and len(name) > 1
        and [other] not in roles.values()
    ]


def _chosen(headers: Sequence[str], choice: str) -> list[int]:
    """The columns that an option names: by the closest kind of match, else by number."""
    if choice.lower() == NO_COLUMN:
        return []
    name = key(choice)
    matches = (
        [i for i, text in enumerate(headers) if text.strip() == choice]
        or [i for i, text in enumerate(headers) if name and key(text) == name]
        or [i for i, text in enumerate(headers) if name and parse_header(text).key == name]
    )
    return matches or [i for i in range(len(headers)) if str(i + 1) == choice]


def _listed(headers: Sequence[str]) -> str:
    names = [shown(text) for text in headers if text.strip()]
    if not names:
        return f"There are no headers, so give a column's number, from 1 to {len(headers)}."
    return f"The columns are {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}."
