"""Known data, in every layout and under varied headers, are read rightly or else offered."""

import random
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta

import pytest
from reading import spans

from planner.files.data.options import Wanted
from planner.files.data.readings import survey
from planner.files.data.sources.load import opened

SEEDS = range(30)
END, READOUTS, FIRST_DAY = 1000, (168, 500, 1000), date(2020, 1, 1)
TIMES = ("Hours", "Time (h)", "time", "Duration", "Test time", "ELAPSED_TIME")
SIZES = ("Sample Size", "SS", "Quantity", "Qty", "N", "Units", "Devices", "Tested")
FAILURES = ("Failures", "Failed", "Rejects", "Fails", "No. failed", "# Rej")
LOTS = ("Lot", "Batch", "Lot ID", "Wafer", "Product", "Run")
UNITS = ("Unit", "Serial", "ID", "S/N", "Specimen")
STATUSES = (("Status", "F", "S"), ("Failed", 1, 0), ("State", "failed", "suspended"))
NO_DATES = ("", "", "9999-12-31", "2099-12-31", "1900-01-01", "N/A", "-")


@dataclass
class Written:
    rows: list
    """With the header."""

    units: Counter
    """By (lower, upper), and then by stress or mode if the table has those."""

    options: dict = field(default_factory=dict)
    """Those that no table could supply."""


def lives(rng, fewest=6):
    """Each unit's time and whether it failed. There are always failures and survivors."""
    drawn = [1 + round(rng.weibullvariate(800, 2)) for _ in range(rng.randint(fewest, 20))]
    drawn += [rng.randint(50, 900), rng.randint(50, 900), END]
    rng.shuffle(drawn)
    return [(min(life, END), life < END) for life in drawn]


def exact(units, *more):
    return Counter((time, time if failed else None, *more) for time, failed in units)


def shuffled(rng, rows):
    order = rng.sample(range(len(rows[0])), len(rows[0]))
    return [[row[i] for i in order] for row in rows]


def a_row_for_each_unit(rng):
    units, (status, *words) = lives(rng), rng.choice(STATUSES)
    rows = [[f"U{i}", time, words[not failed]] for i, (time, failed) in enumerate(units)]
    return Written(
        shuffled(rng, [[rng.choice(UNITS), rng.choice(TIMES), status], *rows]), exact(units)
    )


def a_row_for_each_lot(rng):
    rows, units, most = [], Counter(), rng.choice([0, 1, 1, 3])
    for lot in range(rng.randint(2, 5)):
        time, size, failed = rng.choice(READOUTS), rng.choice([45, 77, 80]), rng.randint(0, most)
        rows.append([f"K{lot}", time, size, failed])
        units.update({(0, time): failed, (time, None): size - failed})
    return Written(
        shuffled(rng, [list(map(rng.choice, (LOTS, TIMES, SIZES, FAILURES))), *rows]), +units
    )


def read_outs(rng, lots=1, none=0):
    rows, units, most = [], Counter(), rng.choice([0, 1, 3])
    for lot in range(lots):
        size = rng.choice([45, 77, 80])
        for before, time in zip((0, *READOUTS), READOUTS, strict=False):
            failed = rng.randint(0, most)
            rows.append([f"K{lot}", time, size, failed or none])
            units[before, time] += failed
            size -= failed
        units[END, None] += size
    if rng.random() < 0.5:
        rows.sort(key=lambda row: row[1])
    rows.insert(0, list(map(rng.choice, (LOTS, TIMES, SIZES, FAILURES))))
    return Written(shuffled(rng, [row[lots == 1 :] for row in rows]), +units)


def read_outs_of_lots(rng):
    return read_outs(rng, lots=rng.randint(2, 3))


def blank_for_no_rejects(rng):
    return read_outs(rng, none=rng.choice(["", "", "-"]))


def a_failure_date_beside_the_time(rng):
    units, none = lives(rng), rng.choice(NO_DATES)
    header = [rng.choice(TIMES), rng.choice(["Failure date", "Date failed", "Failed", "Returned"])]
    rows = [[time, FIRST_DAY + timedelta(time) if failed else none] for time, failed in units]
    return Written(shuffled(rng, [header, *rows]), exact(units))


def two_dates(rng):
    units, none, last = lives(rng), rng.choice(NO_DATES), FIRST_DAY + timedelta(END)
    rows = [[FIRST_DAY, FIRST_DAY + timedelta(time) if failed else none] for time, failed in units]
    header = [rng.choice(["Installed", "In service"]), rng.choice(["Failed", "Failure date"])]
    return Written(shuffled(rng, [header, *rows]), exact(units), {"end_date": last})


def a_reason_for_removal(rng):
    units = lives(rng)
    others = rng.choice([("Scheduled", "Upgrade"), ("End of test",), ("Planned swap",), ("Lent",)])
    rows = [[time, rng.choice(("Leak", "Crack") if failed else others)] for time, failed in units]
    header = [rng.choice(TIMES), rng.choice(["Reason", "Removal reason", "Reason for removal"])]
    return Written(shuffled(rng, [header, *rows]), exact(units))


def survivors_among_the_modes(rng):
    units = lives(rng)
    none = rng.choice(["No failure", "None", "none", "", "-", "Did not fail", "censored"])
    rows = [[time, rng.choice(("Leak", "Crack")) if failed else none] for time, failed in units]
    return Written([[rng.choice(TIMES), "Mode"], *rows], exact(units), {"mode_column": "Mode"})


def side_by_side(*blocks):
    height = max(map(len, blocks))
    padded = [block + [[""] * len(block[0])] * (height - len(block)) for block in blocks]
    return [[cell for part in parts for cell in part] for parts in zip(*padded, strict=True)]


def two_lists(rng):
    units = lives(rng)
    headers = [
        rng.choice(["Survivors", "right censored", "Suspensions", "Censored", "Suspension times"]),
        rng.choice(["Failures", "Failure times", "Failed", "Time to failure"]),
    ]
    lists = [[[headers[side]], *([t] for t, f in units if f == side)] for side in (0, 1)]
    return Written(shuffled(rng, side_by_side(*lists)), exact(units))


def a_block_for_each_oven(rng):
    time, (status, *words) = rng.choice(TIMES), rng.choice(STATUSES)
    form = rng.choice(["{} °C", "{}C", "Oven A ({} °C)", "T = {} C"])
    blocks, units, has_headings = [], Counter(), rng.random() < 0.6
    for stress in (85, 105, 125)[: rng.randint(2, 3)]:
        own = lives(rng, 1)
        head = [[form.format(stress), ""], [time, status]]
        if not has_headings:
            head = [[f"Hours at {stress}C", rng.choice([status, f"{status} {stress}C"])]]
        blocks.append(head + [[t, words[not failed]] for t, failed in own])
        units += exact(own, stress)
    return Written(side_by_side(*blocks), units)


def a_row_for_each_unit_and_mode(rng):
    (status, *words), rows, units = rng.choice(STATUSES), [], Counter()
    both = {"winding": lives(rng), "bearing": lives(rng)}
    for mode, own in both.items():
        own = own[: min(map(len, both.values()))]
        rows += [[f"M{i}", mode, time, words[not failed]] for i, (time, failed) in enumerate(own)]
        units += exact(own, mode)
    rng.shuffle(rows)
    header = [rng.choice([*UNITS, "Pump"]), "Mode", rng.choice(TIMES), status]
    return Written(shuffled(rng, [header, *rows]), units, {"mode_column": "Mode"})


def results_under_the_table(rng):
    times = [time for time, failed in lives(rng) if failed]
    names = rng.choice([("Beta", "Eta"), ("Mean",), ("Shape", "Scale", "B10"), ("Form", "Skala")])
    gap = [["", ""]] if names[0] == "Form" or len(times) < 3 or rng.random() < 0.6 else []
    rows = [*enumerate(times, 1), *gap, *((name, rng.randint(2, 900)) for name in names)]
    return Written([[rng.choice(UNITS), rng.choice(TIMES)], *rows], exact((t, True) for t in times))


LAYOUTS = [
    a_row_for_each_unit, a_row_for_each_lot, read_outs, read_outs_of_lots, blank_for_no_rejects,
    a_failure_date_beside_the_time, two_dates, a_reason_for_removal, survivors_among_the_modes,
    two_lists, a_block_for_each_oven, a_row_for_each_unit_and_mode, results_under_the_table,
]  # fmt: skip


def units_in(data):
    if data.mode_lives:
        modes = data.mode_lives.items()
        return {(*key, mode): n for mode, own in modes for key, n in spans(own).items()}
    return spans(data) if data.stress is None else spans(data, data.stress)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_read_rightly_or_offered(layout, tmp_path):
    path = tmp_path / "data.csv"
    for seed in SEEDS:
        rng = random.Random(f"{layout.__name__} {seed}")
        written, delimiter = layout(rng), rng.choice(",;\t")
        text = "".join(delimiter.join(map(str, row)) + "\n" for row in written.rows)
        path.write_text(text, "utf-8")
        with opened(path, written.options) as load:
            found = survey(load, Wanted(), written.options, whole=True)
        right = [each for each in found.readings if units_in(each.data) == written.units]
        assert right, text
        said = found.refusal if found.data is None else " ".join(found.data.notes)
        assert right[0].proposal.typed in said, text
