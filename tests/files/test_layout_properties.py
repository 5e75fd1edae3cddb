"""Every layout, under meaningless headers, is read rightly or else not in silence."""

import random
import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise

import pytest
from reading import read, spans

from planner.errors import InputError

GRID = [0, 168, 500, 1000, 1500, 2000]
END = GRID[-1]
SEEDS = range(40)
USUAL = {"time": "hours", "status": "status", "count": "count", "lower": "lower", "upper": "upper"}


@dataclass
class Written:
    """A table, with each column under its true role, and what it says of the units."""

    columns: dict
    units: Counter
    """By (lower, upper, stress, entry)."""

    facts: dict = field(default_factory=dict)
    """The other options, as someone who knows the data would give them."""

    is_wide: bool = False
    """Whether the columns are under their own headers, which are a part of the layout."""

    is_ordered: bool = False


def lives(rng, scale=1500):
    shape = rng.uniform(1, 3)
    return [max(1, round(rng.weibullvariate(scale, shape))) for _ in range(rng.randint(12, 40))]


def exact(life, stress=0, entry=0):
    return (life, life, stress, entry) if life < END else (END, None, stress, entry)


def inspected(life):
    upper = next((time for time in GRID if time >= life), None)
    return (GRID[GRID.index(upper) - 1] if upper else END, upper, 0, 0)


def listed(rng, units, **columns):
    words = rng.choice([("F", "S"), ("failed", "suspended"), (1, 0), ("defekt", "intakt")])
    table = {"time": [u[0] for u in units], "status": [words[u[1] is None] for u in units]}
    facts = {"failed_code": words[0]} if words[0] in (1, "defekt") else {}
    return Written(table | columns, Counter(units), facts)


def unit_list(rng):
    return listed(rng, [exact(life) for life in lives(rng)])


def counted(rng):
    units = Counter(exact(-(-life // 50) * 50) for life in lives(rng) * rng.randint(1, 3))
    written = listed(rng, sorted(units, key=lambda unit: unit[0]))
    written.columns["count"] = [units[u] for u in sorted(units, key=lambda unit: unit[0])]
    written.units = units
    return written


def stressed(rng):
    levels = rng.choice([(85, 105, 125), (20, 25, 30), (1.5, 2.5), (393, 408, 423)])
    unit = rng.choice(["", "", " kV", "°C"])
    units = [exact(life, s) for s in levels for life in lives(rng, 1500 * levels[0] / s)[:8]]
    return listed(rng, units, stress=[f"{u[2]}{unit}" for u in units])


def entered_late(rng):
    entries = [(life, rng.choice([0, rng.randint(1, 1200)])) for life in lives(rng) + lives(rng)]
    units = [exact(life, 0, entry) for life, entry in entries if entry < life]
    return listed(rng, units, entry=[u[3] for u in units])


def intervals(rng):
    units = Counter(map(inspected, lives(rng) * 2))
    rows, open_end = sorted(units), rng.choice(["", "inf"])
    columns = {"lower": [u[0] for u in rows], "upper": [u[1] or open_end for u in rows]}
    return Written(columns | {"count": [units[u] for u in rows]}, units)


def left_and_right(rng):
    moments = [(life, rng.choice(GRID[1:])) for life in lives(rng)]
    units = [(0, time, 0, 0) if life < time else (time, None, 0, 0) for life, time in moments]
    words, facts = rng.choice(
        [
            (("Left", "Right"), {}),
            (("left censored", "right censored"), {}),
            ((-1, 1), {"failed_code": 0}),
            (("davor", "danach"), {"left_code": "davor", "censored_code": "danach"}),
        ]
    )
    columns = {
        "time": [u[1] or u[0] for u in units],
        "status": [words[u[1] is None] for u in units],
    }
    return Written(columns, Counter(units), facts)


def readouts(rng):
    waiting, units, rows = lives(rng, 2500) + lives(rng, 2500), Counter(), []
    kind, most_withdrawn = rng.choice(["new", "cumulative"]), rng.choice([0, 0, 2])
    role, first = rng.choice(["on_test", "on_test", "working", "put_on_test"]), len(waiting)
    for time in GRID[1:]:
        entering = len(waiting)
        units.update(inspected(life) for life in waiting if life <= time)
        waiting = [life for life in waiting if life > time]
        found, withdrawn = (
            entering - len(waiting),
            min(rng.randint(0, most_withdrawn), len(waiting)),
        )
        waiting = waiting[withdrawn:]
        units[time, None, 0, 0] += withdrawn
        size = {"on_test": entering, "working": len(waiting), "put_on_test": first}[role]
        rows.append(
            (time, size, found + (rows[-1][2] if rows and kind == "cumulative" else 0), withdrawn)
        )
    units[END, None, 0, 0] += len(waiting)
    names = ("time", role.removeprefix("put_"), "failures", "removed")
    columns = dict(zip(names, zip(*rows, strict=True), strict=True))
    if not most_withdrawn or (role == "on_test" and rng.random() < 0.5):
        del columns["removed"]
    return Written(columns, +units, {"failure_counts": kind})


def failures_only(rng):
    units = Counter(exact(min(-(-life // 200) * 200, 1800)) for life in lives(rng))
    rows = sorted(units)
    columns = {"time": [u[0] for u in rows], "failures": [units[u] for u in rows]}
    return Written(columns, units, {"failure_counts": "new"})


def wide(rng):
    unit = rng.choice(["", "K", " °C", "kv"])
    groups = {
        s: [exact(life, s) for life in lives(rng)[: rng.randint(3, 8)]] for s in (85, 110, 130)
    }
    columns = {
        f"{s}{unit}": [f"{u[0]}{'' if u[1] else '+'}" for u in group] for s, group in groups.items()
    }
    units = Counter(unit for group in groups.values() for unit in group)
    return Written(
        {h: c + [""] * (8 - len(c)) for h, c in columns.items()}, units, {"wide": True}, True
    )


def dated(rng):
    written = unit_list(rng)
    order, form = rng.choice(
        [("ymd", "%Y-%m-%d"), ("dmy", "%d.%m.%Y"), ("mdy", "%m/%d/%y"), ("dmy", "%d-%b-%y")]
    )
    starts = [date(2015, 1, 1) + timedelta(rng.randint(0, 400)) for _ in written.columns["time"]]
    ends = [
        start + timedelta(days) for start, days in zip(starts, written.columns["time"], strict=True)
    ]
    written.columns |= {
        role: [f"{day:{form}}" for day in days]
        for role, days in (("start", starts), ("time", ends))
    }
    written.facts["date_order"] = order
    return written


def durations(rng):
    written = unit_list(rng)
    form = rng.choice(["{0} h", "{0}:00:00", "{0}:00", "{1} days {2:02}:00:00", "{1}d {2}h"])
    written.columns["time"] = [form.format(t, *divmod(t, 24)) for t in written.columns["time"]]
    written.facts["duration_unit"] = "h"
    return written


def ovens(rng):
    """Each stress's lives, and what read-outs show of them."""
    groups = {s: lives(rng, 2500 * 85 / s) for s in rng.sample([85, 105, 125], rng.randint(2, 3))}
    units = Counter((*inspected(life)[:2], s, 0) for s, group in groups.items() for life in group)
    return groups, units


def found_at(time, group, kind="new"):
    since = GRID[GRID.index(time) - 1] if kind == "new" else 0
    return sum(since < life <= time for life in group)


def counts_across(rng):
    groups, units = ovens(rng)
    kind, form = rng.choice(["new", "cumulative"]), rng.choice(["{} h", "{}hrs", "At {} h"])
    columns = {"stress": list(groups), "Sample size": [len(group) for group in groups.values()]}
    for time in GRID[1:]:
        columns[form.format(time)] = [found_at(time, group, kind) for group in groups.values()]
    return Written(columns, units, {"failure_counts": kind}, is_wide=True, is_ordered=True)


def results_across(rng):
    groups, units = ovens(rng)
    passed, failed = rng.choice([("PASS", "FAIL"), ("P", "F"), ("ok", "NG")])
    after = rng.choice(["", "-", failed])
    rows = [(s, life) for s, group in groups.items() for life in group]
    columns = {"Serial": [f"U{n}" for n in range(len(rows))], "stress": [s for s, _ in rows]}
    for since, time in pairwise(GRID):
        columns[f"{time}h"] = [
            passed if life > time else failed if life > since else after for _, life in rows
        ]
    return Written(columns, units, is_wide=True, is_ordered=True)


def groups_across(rng):
    groups, units = ovens(rng)
    kind = rng.choice(["new", "cumulative"])
    form = rng.choice(["{}°C (n={})", "{} C N={}", "Oven {}C ({} pcs)"])
    columns = {"Hours": GRID[1:]}
    for s, group in groups.items():
        columns[form.format(s, len(group))] = [found_at(time, group, kind) for time in GRID[1:]]
    return Written(columns, units, {"failure_counts": kind}, is_wide=True)


def blocks(rng):
    groups, units = ovens(rng)
    rows = [
        (*((s, len(group)) if time == GRID[1] else ("", "")), time, found_at(time, group))
        for s, group in groups.items()
        for time in GRID[1:]
    ]
    headers = ("stress", "Sample size", "Hours", "New failures")
    return Written(dict(zip(headers, zip(*rows, strict=True), strict=True)), units, is_wide=True)


def counts_by_mode(rng):
    group = lives(rng, 2500) + lives(rng, 2500)
    columns = {"Hours": GRID[1:], "On test": [sum(life > t for life in group) for t in GRID[:-1]]}
    names = rng.choice([("ESR fails", "Short fails"), ("Rejects", "Opens", "Shorts")])
    for number, name in enumerate(names):
        columns[name] = [found_at(time, group[number :: len(names)]) for time in GRID[1:]]
    return Written(columns, Counter(map(inspected, group)), is_wide=True)


def last_pass_first_fail(rng):
    units, dash = [inspected(life) for life in lives(rng)], rng.choice(["-", "–", "n/a", ""])
    columns = {
        "Last pass [h]": [u[0] or dash for u in units],
        "First fail [h]": [u[1] or dash for u in units],
    }
    return Written(columns, Counter(units), is_wide=True)


def unit_log(rng):
    groups, units = ovens(rng)
    restarts, goes_on = rng.random() < 0.5, rng.random() < 0.3
    rows = [
        (n if restarts else f"U{s}-{n}", s, time, "Pass" if life > time else "Fail")
        for s, group in groups.items()
        for n, life in enumerate(group, 1)
        for since, time in pairwise(GRID)
        if life > since or goes_on
    ]
    if rng.random() < 0.5:
        rows.sort(key=lambda row: row[2])
    columns = dict(
        zip(("serial", "stress", "time", "status"), zip(*rows, strict=True), strict=True)
    )
    return Written(columns, units)


def headed_unit_log(rng):
    written = unit_log(rng)
    serial = rng.choice(["Serial", "S/N", "DUT", "Board", "Unit", "ID"])
    written.columns[serial] = written.columns.pop("serial")
    written.is_wide = True
    return written


def failure_time_and_length(rng):
    units, nothing = [exact(life) for life in lives(rng)], rng.choice(["", "-", "n/a", "no fail"])
    header = rng.choice(["Failure cycle", "Failed at", "First fail", "Cycles to failure"])
    columns = {rng.choice(["Cycles", "Test cycles"]): [END] * len(units)}
    columns[header] = [u[1] or nothing for u in units]
    if rng.random() < 0.5:
        columns["Status"] = ["Fail" if u[1] else "Pass" for u in units]
    facts = {"failure_time_column": header}
    return Written(columns, Counter(units), facts, is_wide=True)


LAYOUTS = [
    unit_list, counted, stressed, entered_late, intervals, left_and_right, readouts, failures_only,
    wide, dated, durations, counts_across, results_across, groups_across, blocks, counts_by_mode,
    last_pass_first_fail, unit_log, headed_unit_log, failure_time_and_length,
]  # fmt: skip


def drawn(layout, seed):
    """The table, its headers by role, and its text, with the columns in any order."""
    rng = random.Random(f"{layout.__name__} {seed}")
    written = layout(rng)
    roles = rng.sample(list(written.columns), len(written.columns))
    if written.is_ordered:
        roles = list(written.columns)
    headers = {role: "".join(rng.choices("qzjvw", k=6)) for role in roles}
    headers |= {role: USUAL[role] for role in roles if role in USUAL and rng.random() < 0.6}
    if written.is_wide:
        headers = {role: role for role in roles}
    rows = [headers.values(), *zip(*(written.columns[role] for role in roles), strict=True)]
    delimiter = rng.choice(",;\t")
    return written, headers, "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def outcome(written, headers, text, options):
    """Whether the reading is right, and what was said. A wrong one must name its columns."""
    try:
        data = read(text, **options)
    except InputError as error:
        return False, str(error)
    said = " ".join(data.notes)
    stress, entry = (0 * data.time if c is None else c for c in (data.stress, data.entry))
    if spans(data, stress, entry) == written.units:
        return True, said
    roles = {use.name: use.role for use in data.columns}
    misread = [h for role, h in headers.items() if roles[h] != role.replace("_", " ")]
    assert any(f"'{header}'" in said for header in misread) or (not misread and said), (
        text,
        options,
    )
    return False, said


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_right_data_a_refusal_or_a_warning_that_names_the_column(layout):
    for seed in SEEDS:
        is_right, said = outcome(*drawn(layout, seed), {})
        assert is_right or said


@pytest.mark.parametrize("layout", LAYOUTS)
def test_advice_leads_to_the_right_data(layout):
    """Of the options that a message names, the user gives one that is true of the data."""
    for seed in SEEDS:
        written, headers, text = drawn(layout, seed)
        true = {f"{role}_column": header for role, header in headers.items()} | written.facts
        options = {}
        is_right, said = outcome(written, headers, text, options)
        while not is_right:
            named = [flag.replace("-", "_") for flag in re.findall(r"--([a-z-]+)", said)]
            offered = [name for name in named if name in true and name not in options]
            assert offered, (text, options, said)
            options[offered[0]] = true[offered[0]]
            is_right, said = outcome(written, headers, text, options)
