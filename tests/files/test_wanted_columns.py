"""Entry ages, named stresses, labelled groups, and the account of every column."""

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from planner.errors import InputError
from planner.files.data.columns import read_columns
from planner.files.data.options import Wanted
from planner.files.data.reader import read_data, read_life_data

TWO = (
    "Id,Hours,Status,Temperature (°C),Volts,Supplier,Group\n"
    "a,5,F,85,20 V,Acme Ltd,x\nb,8,F,125,30v, ACME  ltd,y\nc,9,S,85,30 V,Bolt,X\n"
)
STRESSES = {"temperature": "number", "volts": "number", "supplier": "category"}


@pytest.fixture
def saved(tmp_path):
    def saved(text, encoding="utf-8"):
        (tmp_path / "data.csv").write_text(text, encoding)
        return tmp_path / "data.csv"

    return saved


def test_named_stresses_with_their_units(saved):
    data = read_life_data(saved(TWO), Wanted(STRESSES), {"ignore_column": "id"})
    assert {name: values.tolist() for name, values in data.covariates.items()} == {
        "temperature": [85, 125, 85],
        "volts": [20, 30, 30],
        "supplier": ["Acme Ltd", "Acme Ltd", "Bolt"],
    }
    assert data.covariate_units == {"temperature": "°C", "volts": "V"}
    assert (data.stress, data.accelerated, data.group) == (None, None, None)
    assert [use.name for use in data.columns] == TWO.splitlines()[0].split(",")
    roles = ["ignored", "time", "status", "stress", "stress", "stress", None]
    assert [use.role for use in data.columns] == roles


def test_a_schedule_has_free_labels_and_may_hold_the_stress(saved):
    wanted = Wanted({"volts": "number", "humidity": "number"}, scheduled=True)
    data = read_life_data(saved(TWO), wanted, {})
    assert (data.group.tolist(), data.accelerated) == (["x", "y", "x"], None)
    assert list(data.covariates) == ["volts"]
    assert read_life_data([1, 2], wanted, {}).covariates == {}


def test_a_stress_column_is_not_taken_beside_named_ones():
    table = {"time": [1, 2], "stress": [1, 2], "temperature_k": [300, 400]}
    data = read_life_data(table, Wanted({"temperature": "number"}), {})
    assert (data.stress, data.columns[1].role) == (None, None)
    assert data.covariate_units == {"temperature": "K"}


@pytest.mark.parametrize(
    ("header", "name"), [("T (°C)", "T"), ("Temp °C", "temp"), ("Oven temp [°C]", "oven_temp")]
)
def test_a_stress_is_found_without_its_unit(header, name):
    data = read_life_data({"hours": [1], header: [85]}, Wanted({name: "number"}), {})
    assert data.covariate_units == {name: "°C"}


@pytest.mark.parametrize("lots", [[1, 2], [1.0, 2.0], np.array([1.0, 2.0]), ["1.0", " 2"]])
def test_numbered_lots_are_text(lots):
    data = read_life_data({"time": [1, 2], "lot": lots}, Wanted({"lot": "category"}), {})
    assert data.covariates["lot"].tolist() == ["1", "2"]


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("time,b\n1,2", "number", "--stress 'a' matches no column. The columns are 'time', 'b'"),
        ("time,a\n1,2\n2,hot", "number", "row 3: 'hot'"),
        ("time,a\n1,2 kV\n2,500 V", "number", "row 3: '500 V'"),
        ("time,a\n1,2 mV\n2,2 MV", "number", "row 3: '2 MV'"),
        ("time,a\n1,2 kV\n2,500", "number", "row 3: '500'"),
        ("time,a (K)\n1,85 °C", "number", "row 2: '85 °C'"),
        ("time,a\n1,x\n2,", "category", "row 3: an empty cell"),
        ("time,a (K),a (C)\n1,2,3", "number", "Rename one"),
    ],
)
def test_bad_stresses(saved, text, kind, words):
    with pytest.raises(InputError) as refusal:
        read_life_data(saved(text), Wanted({"a": kind}), {})
    assert words in str(refusal.value)


def test_data_that_were_read_already_must_have_what_is_wanted(saved):
    data = read_life_data(saved(TWO), Wanted(STRESSES), {})
    assert read_life_data(data, Wanted(STRESSES), {}) is read_data(data) is data
    for wanted in ({"humidity": "number"}, {"supplier": "number"}):
        with pytest.raises(InputError, match="read already"):
            read_life_data(data, Wanted(wanted), {})
    with pytest.raises(InputError, match="entry column 'age'"):
        read_data(data, entry_column="age")


def test_entry_ages_bound_the_intervals(saved):
    data = read_data(saved("lower,upper,e\n,5,2\n3,6,3\n4,,\n7,7,1"), entry_column="e")
    assert (data.entry.tolist(), data.lower.tolist()) == ([2, 3, 0, 1], [2, 3, 4, 7])
    log = read_data({"time": [4, 8, 8], "e": [1, 1, 6]}, entry_column="e", inspected=True)
    assert log.lower.tolist() == [1, 4, 6]
    assert read_data(saved("time,e\n1,0\n2,"), entry_column="e").entry is None


@pytest.mark.parametrize(
    "text",
    ["time,e\n5,-1", "time,e\n5,5", "time,e\n5,x", "time,e\n5,1e999", "lower,upper,e\n2,5,3"],
)
def test_bad_entry_ages(saved, text):
    with pytest.raises(InputError, match=r"row 2: .* under 'e'"):
        read_data(saved(text), entry_column="e")


def test_added_survivors_keep_their_entry_and_stresses():
    table = {
        "time": [5, 6, 7],
        "n": [1, 0, 1],
        "removed": [0, 0, 3],
        "e": [1, 2, 3],
        "v": list("abc"),
    }
    data = read_life_data(table, Wanted({"v": "category"}), {"entry_column": "e"})
    assert (data.count.tolist(), data.entry.tolist()) == ([1, 1, 3], [1, 3, 3])
    assert data.covariates["v"].tolist() == ["a", "c", "c"]


@pytest.mark.parametrize(
    ("wanted", "options"),
    [
        (Wanted({"v": "number"}), {}),
        (Wanted(scheduled=True), {"group_column": "v"}),
        (Wanted(), {"entry_column": "v"}),
    ],
)
def test_survivors_are_filled_in_only_where_all_rows_agree(wanted, options):
    options = options | {"units": 5, "end_time": 9}
    assert read_life_data({"time": [5, 6], "v": [2, 2]}, wanted, options).count.tolist() == [
        1,
        1,
        3,
    ]
    with pytest.raises(InputError, match="nothing says"):
        read_life_data({"time": [5, 6], "v": [1, 2]}, wanted, options)


def test_each_named_stress_keeps_its_own_inspections():
    table = {"time": [4, 8, 3, 8], "a": [1, 1, 1, 1], "b": list("xxyy")}
    data = read_life_data(table, Wanted({"a": "number", "b": "category"}), {"inspected": True})
    assert data.lower.tolist() == [0, 4, 0, 3]


def test_ignoring_a_column(saved):
    path = saved("time,hours,group,\n1,2,A,\n3,4,B,")
    data = read_data(path, ignore_column=["time", 3])
    assert (data.time.tolist(), data.notes) == ([2, 4], ())
    assert [use.role for use in data.columns] == ["ignored", "time", "ignored"]
    with pytest.raises(InputError, match="--ignore-column 'oven' matches no column"):
        read_data(path, ignore_column="oven")
    with pytest.raises(InputError, match="same column"):
        read_data(path, ignore_column=["hours", "group"], time_column="hours")


SCHEDULE = {"time": "number", "volts": "number", "group": "category", "share": "number"}
OPTIONAL = ("group", "share")


@pytest.mark.parametrize("form", ["csv", "european", "workbook", "frame", "mapping"])
def test_a_plain_table(saved, tmp_path, form):
    rows = [["Group", "Hours", "Volts (kV)", "status"], ["a", 0, 1.5, "x"], ["A", 10, -2.25, "y"]]
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    book = Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "schedule.xlsx")
    source = {
        "csv": lambda: saved(text),
        "european": lambda: saved("Ramp 2\n" + text.replace(",", ";").replace(".", ","), "utf-16"),
        "workbook": lambda: tmp_path / "schedule.xlsx",
        "frame": lambda: frame,
        "mapping": lambda: frame.to_dict("list"),
    }[form]()
    found = read_columns(source, SCHEDULE, OPTIONAL)
    assert {name: values.tolist() for name, values in found.values.items()} == {
        "time": [0, 10],
        "volts": [1.5, -2.25],
        "group": ["a", "a"],
    }
    assert (found.units, found.unused) == ({"time": "hours", "volts": "kV"}, ("status",))
    first = {"european": 3, "frame": 1, "mapping": 1}.get(form, 2)
    assert list(found.row_numbers) == [first, first + 1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,amps\n0,1", "no column is headed 'volts'. Add one. The columns are 'time', 'amps'"),
        ("time,volts\n0,1\n5,", "row 3: an empty cell under 'volts'"),
        ("time,volts\n0,1\ninf,2", "row 3: 'inf'"),
        ("0,1\n5,2", "no header"),
        ("time,volts\n", "no data"),
    ],
)
def test_bad_plain_tables(saved, text, words):
    with pytest.raises(InputError) as refusal:
        read_columns(saved(text), SCHEDULE, OPTIONAL)
    assert words in str(refusal.value)
