"""The light-bulb data read to the same units in every form that engineers keep them in."""

import csv
import io
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from planner.files.data.reader import read_data

ROOT = Path(__file__).parents[2]
BULBS = ROOT / "designs" / "light-bulbs.csv"
CLEAN = BULBS.read_text()
ROWS = [(t, s == "failed", int(n)) for t, s, n in list(csv.reader(CLEAN.splitlines()))[1:]]
UNITS = [(time, failed) for time, failed, count in ROWS for _ in range(count)]
FAILURES = [time for time, failed in UNITS if failed]
EXPECTED = Counter((float(time), failed) for time, failed in UNITS)


def units_of(data):
    rows = np.repeat(np.arange(len(data.time)), data.count)
    return Counter(zip(data.time[rows].tolist(), data.failed[rows].tolist(), strict=True))


def written(header, row, codes=("failed", "censored"), *, counted=True):
    rows = ROWS if counted else [(time, failed, 1) for time, failed in UNITS]
    lines = [
        row.format(t=time, s=codes[not failed], n=count, i=number)
        for number, (time, failed, count) in enumerate(rows, 1)
    ]
    return "\n".join([header, *lines]).lstrip("\n") + "\n"


FORMS = {
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " "),
    "padded": CLEAN.replace(",", " , "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": written("time,status,count", '"{t}",{s},{n}').replace(".", ","),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "capitals": CLEAN.upper(),
    "titles": "Life, test 3\nDuration,140\nTime to failure of bulbs\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "trailing commas": written("time,status,count", "{t},{s},{n},"),
    "footnote": CLEAN + "\nExported by the chamber controller\n",
    "comments": "# bulbs\n" + CLEAN + "# end\n",
    "extra columns": written("Id,Time (h),Note,Status,Qty", '#{i},{t},"a,\nb",{s},{n}'),
    "row of units": written("Time,Status,Count\n[h],,", "{t},{s},{n}"),
    "unit among spaces": written("Time (h) Status Count", "{t} {s} {n}"),
    "fenced": f"```csv\n{CLEAN}```\n",
    "markdown": written("| time | status | n |\n|---|---|---|", "| {t} | {s} | {n} |"),
    "weibull++": written("Number in Group,State F/S,Time to State", "{n},{s},{t}", "FS"),
    "weibull++ aligned": written(
        "Number in Group   State F/S   Time to State", "  {n}     {s}     {t}", "FS"
    ),
    "weibull++ inspections": written(
        "Number in State,Last Inspected,State F or S,State End Time", "{n},{t},{s},{t}", "FS"
    ).replace("11,140,S", "11,96,S"),
    "minitab": written("C1\tC2-T\tC3\nTime\tCensor\tFreq", "{t}\t{s}\t{n}", "FC"),
    "r csv": written('"","time","event"', '"{i}",{t},{s}', "10", counted=False),
    "r table": written('"time" "event"', '"{i}" {t} {s}', ("TRUE", "FALSE"), counted=False),
    "r printed": written("     time event", "{i:<3} {t} {s}", "10", counted=False),
    "numpy": written("# time status count", "{t} {s} {n}", ("1.000000e+00", "0.000000e+00")),
    "censored as words": written("time,censored,count", "{t},{s},{n}", ("no", "yes")),
    "plus": written("", "{t}{s}", ("", "+"), counted=False),
    "spaced plus": written("", "{t}{s}", ("", " +"), counted=False),
    "plus with counts": written("hours freq", "{t}{s} {n}", ("", " +")),
    "one line": written("", "{t}{s},", ("", " +"), counted=False).replace("\n", " "),
}
FORMS_WITH_OPTIONS = {
    "jmp": (written("Time,Censor,Freq", "{t},{s},{n}", "01"), {"failed_code": 0}),
    "minitab": (written("Time,Censor,Freq", "{t},{s},{n}", "10"), {"failed_code": "1"}),
    "one and two": (written("time,status,count", "{t},{s},{n}", "21"), {"failed_code": 2}),
    "bare list": ("\n".join(FAILURES), {"units": 64, "end_time": 140}),
    "bare decimal commas": (
        "\n".join(FAILURES).replace(".", ","),
        {"units": 64, "end_time": 140, "decimal": ","},
    ),
    "complete": (CLEAN, {"units": 64, "end_time": 140, "sheet": None, "time_column": None}),
    "named": (
        written("Dauer;Zustand;Stück", "{t};{s};{n}", ("defekt", "intakt")),
        {
            "time_column": "dauer",
            "status_column": "Zustand",
            "count_column": "Stück",
            "failed_code": "Defekt",
        },
    ),
    "numbered": (
        written("", "{t},{s},{n}"),
        {"time_column": "1", "status_column": "2", "count_column": "3"},
    ),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "data.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_data(path, **options)

    return read


def test_the_clean_file():
    data = read_data(BULBS)
    assert (data.units, data.failures, data.notes) == (64, 53, ())
    assert read_data(data) is data


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(read, form):
    data = read(FORMS[form])
    assert units_of(data) == EXPECTED
    assert data.lower is None


@pytest.mark.parametrize("form", FORMS_WITH_OPTIONS)
def test_forms_that_need_an_option(read, form):
    text, options = FORMS_WITH_OPTIONS[form]
    assert units_of(read(text, **options)) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    assert units_of(read(("Glühlampen, 20 °C\n" + CLEAN).encode(encoding))) == EXPECTED


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    data = read_data("-")
    assert (units_of(data), data.source) == (EXPECTED, "standard input")


@pytest.mark.parametrize("sheet", [None, "bulbs", 2, "2"])
def test_workbook(tmp_path, sheet):
    book = Workbook()
    book.active.append(["Read me first"])
    table = book.create_sheet("Bulbs")
    for row in (["Bulb test"], [], [None, "Time (h)", "Status", "Count"]):
        table.append(row)
    for time, failed, count in ROWS:
        table.append([None, float(time), "F" if failed else "S", count])
    table["B4"], table["G5"] = ROWS[0][0], "checked"
    book.save(tmp_path / "bulbs.xlsx")
    data = read_data(tmp_path / "bulbs.xlsx", sheet=sheet)
    assert (units_of(data), data.time_unit) == (EXPECTED, "h")


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype({"status": "category"}).iloc[::-1],
        lambda frame: frame.astype(str),
        lambda frame: frame.to_dict("list"),
        lambda frame: frame.to_records(index=False),
        lambda frame: frame.assign(status=frame.status == "failed"),
    ],
)
def test_tables_in_memory(convert):
    assert units_of(read_data(convert(pd.read_csv(BULBS)))) == EXPECTED


@pytest.mark.parametrize("kind", [list, np.array, pd.Series])
def test_failure_times_in_memory(kind):
    times = kind([float(time) for time in FAILURES])
    assert units_of(read_data(times, units=64, end_time=140)) == EXPECTED


def test_the_callers_arrays_are_not_shared():
    times = np.array([1.0, 2.0])
    assert not np.shares_memory(read_data({"time": times}).time, times)


@pytest.mark.parametrize(
    ("text", "options", "times"),
    [
        ('time\n"1,234.5"\n"2,000"', {}, [1234.5, 2000]),
        ("time;count\n1.234,5;1\n2.000;1", {}, [1234.5, 2000]),
        ("time;count\n1 234,5;1\n2\u202f000;1", {}, [1234.5, 2000]),
        ("time\n1'234.5\n2e3", {}, [1234.5, 2000]),
        ("time\n12,07\n1,234", {}, [12.07, 1.234]),
        ("time,count\n1.234,1\n850,1", {}, [1.234, 850]),
        ("time\n1,234\n850", {"decimal": "."}, [1234, 850]),
        ("time\n1.234\n850", {"decimal": ","}, [1234, 850]),
        ("time\n\uff11\uff0e\uff15", {}, [1.5]),
        ("time,count\n-,-\n1,0\n2,1", {}, [2]),
        ("T,Hours\n85,1\n85,2", {}, [1, 2]),
    ],
)
def test_numbers(read, text, options, times):
    assert read(text, **options).time.tolist() == times


@pytest.mark.parametrize(
    ("header", "unit"),
    [("Time (h)", "h"), ("time_min", "min"), ("Cycles to failure", "cycles"), ("time", None)],
)
def test_the_unit_of_time(read, header, unit):
    assert read(f"{header}\n1\n2").time_unit == unit


def test_removals_are_survivors_in_their_own_group(read):
    data = read("time,removed,group\n1,2,Normal\n2,,use\n3,4,HIGH")
    assert data.time.tolist() == [1, 2, 3, 1, 3]
    assert data.count.tolist() == [1, 1, 1, 2, 4]
    assert data.failed.tolist() == [True, True, True, False, False]
    assert data.accelerated.tolist() == [False, False, True, False, True]


def test_without_an_end_time_the_test_ends_at_the_last_failure():
    data = read_data([3, 1, 2], units=10)
    assert (data.time[-1], data.count[-1], data.failures) == (3, 7, 3)
    assert "Type-II" in data.notes[0]


@pytest.mark.parametrize("end", ["", "0", "inf", "*", "NA"])
def test_open_ends(read, end):
    data = read(f"time_lower,time_upper\n{end},5\n5,8\n6,6\n8,{end}")
    assert data.lower.tolist() == [0, 5, 6, 8]
    assert data.time.tolist() == [5, 8, 6, 8]
    assert data.failed.tolist() == [True, True, True, False]


def test_last_inspected_is_an_interval_only_for_failures(read):
    data = read("Last Inspected,State F or S,State End Time\n0,F,5\n5,F,8\n5,S,8")
    assert (data.lower.tolist(), data.time.tolist()) == ([0, 5, 8], [5, 8, 8])


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("time,Temperature\n1,85\n2,125", "--stress-column"),
        ("time,k\n1,1\n2,1\n3,4\n5,2", "--count-column"),
        ("time\n1.234\n2.500", "--decimal"),
        ("time\n1\n9\n9\n9", "read as failures"),
        ("time\n1\n\n2", "row 3 is empty"),
        ("time,entry\n5,1\n6,2", "time 0"),
        ("Standzeit\n1\n2", "title"),
        ("time\n1\n#2\n3", "row 3"),
    ],
)
def test_doubts_are_noted(read, text, word):
    assert word in " ".join(read(text).notes)


@pytest.mark.parametrize(
    ("name", "units", "failures", "levels"),
    [("device-a", 165, 33, 4), ("ic-device", 250, 56, 5), ("motorettes", 40, 17, 4)],
)
def test_published_data(name, units, failures, levels):
    path = ROOT.parent / "shared" / "data" / f"{name}.csv"
    if not path.exists():
        pytest.skip("the published data sets are not in ../shared/data")
    data = read_data(path)
    assert (data.units, data.failures, len(set(data.stress))) == (units, failures, levels)
    assert data.notes == ()
