"""What could be misread is refused, with its place and the remedy."""

import datetime

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from planner import limits
from planner.errors import InputError
from planner.files.data.reader import read_data


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        read_data(source, **options)
    return str(caught.value)


def workbook(folder, *sheets):
    book = Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(folder / "data.xlsx")
    return folder / "data.xlsx"


@pytest.fixture
def saved(tmp_path):
    def saved(text):
        (tmp_path / "data.csv").write_bytes(text.encode())
        return tmp_path / "data.csv"

    return saved


@pytest.mark.parametrize("time", ["0", "-3", "abc", "nan", "inf", "1e999", "1_0", "#N/A", "12:30"])
def test_bad_times(saved, time):
    message = refusal(saved(f"Title\n\ntime,status\n1,F\n\n{time},F\n"))
    assert f"data.csv, row 6: '{time}'" in message


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "no data"),
        ("time,status\n", "no data under the header"),
        ("time,status\n,F", "row 2: an empty cell"),
        ("time,status\n1,F\n2,", "row 3: an empty cell"),
        ("time,status\n1,F\n2", "row 3: an empty cell"),
        ("time,status\n1,F\n2,maybe", "row 3: 'maybe'"),
        ("time,status\n1+,F", "marked as a survivor"),
        ("time,count\n1,1.5", "row 2: '1.5'"),
        ("time,count\n1,1e30", "limit"),
        ('time,note\n1,"a\nb"\n0,c', "row 4: '0'"),
        *[(f"time,{h}\n1,0\n2,1", "--failed-code") for h in ("censor", "cens", "censored", "c")],
        ("time,status\n1,1\n2,2", "--failed-code"),
        ("time,status (0=failed)\n1,1\n2,0", "--failed-code"),
        ("time,failed\n1,1\n2,0\n3,4", "row 4: '4'"),
        ("time\n1,234\n850", "--decimal"),
        ("time\n1.234\n850", "--decimal"),
        ("time;status\n1.234;F", "--decimal"),
        ("time;status\n1.5;F\n2,5;F", "row 3: '2,5'"),
        ("time,status\n12,1,1\n14,0,1", "decimal comma"),
        ("time,status\n1,5,1\n2,5,1\n3,5,0", "decimal comma"),
        ("time,note\n12,07,\n14,50,", "decimal comma"),
        ("status,time,note\nF,1,234\nF,850", "thousands separator"),
        ('time\n1\n \n""\n2', "row 4: an empty cell"),
        ("time,failed,suspensions\n1,1,0\n3,1,5", "--removed-column"),
        ("time,\n12,07\n14,50", "comma"),
        ("id time count\n7 1 2\n8 2", "row 3"),
        ('time,note\n1,"\n2,"\n3,x', "quotation mark"),
        ("id,time\na,1\nb,2\nTotal,3", "row 4: 'Total'"),
        ("time,count\n1,2\nTotal,2", "row 3: 'Total'"),
        ("time\n" + "\n".join("12345678") + "\n36", "sum of the times"),
        ("time,status\n1,F\n\nThe second oven\n2,F", "row 4"),
        ("1,F\n2,F\ntime,status\n3,F", "row 1"),
        ("time,time\n1,2", "--time-column"),
        ("time,hours\n1,2", "--time-column"),
        ("time,time2,event\n1,2,1", "--time-column"),
        ("time,status,censor\n1,1,0", "--status-column"),
        ("time,result\n1,F\n2,S", "--status-column"),
        ("time,flag\n1,1\n2,0\n3,1", "--status-column"),
        ("Failure time,Suspension time\n1,5\n2,5", "--survivors-column"),
        ("time,weight\n1,1\n2,1\n3,9", "--count-column"),
        ("Number,time\n1,5\n2,6\n3,7\n4,9", "--count-column"),
        ("x,R\n1,0\n2,0\n3,4", "--removed-column"),
        ("time,oven\n1,use\n2,high", "--group-column"),
        ("time,group\n1,A\n2,B", "--group-column none"),
        ("time,unit\n1,h\n2,min", "one unit"),
        ("time,status,removed\n1,S,3", "twice"),
        ("12,1\n14,0", "--time-column"),
        ("12.5 1\n14.5 0", "--time-column"),
        ("use,accelerated\n1,2", "--time-column"),
        ("12.O7\n14\n15", "row 1"),
        ("count\n1\n2", "--time-column"),
        ("time_lower,time_upper\n5,3", "row 2: '5'"),
        ("time_lower,time_upper\n*,*", "both ends"),
        ("time_lower,time_upper,status\n1,2,S", "survived"),
        ("time_lower,time_upper,status\n1,,F", "no time"),
        ("start,end,event\n1,2,1", "--lower-column"),
        ("time,stress\n1,hot", "row 2: 'hot'"),
        ("time\n\x1b[31m", r"'\x1b[31m'"),
    ],
)
def test_text(saved, text, expected):
    message = refusal(saved(text))
    assert "data.csv" in message
    assert expected in message


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("time\n1\n2", {"units": 1}, "--units"),
        ("time\n1\n2", {"units": 2.5}, "--units"),
        ("time\n1\n2", {"units": 10**10}, "limit"),
        ("time\n1\n9", {"end_time": 5}, "row 3: '9'"),
        ("time\n1\n9\n9", {"end_time": 9}, "Mark survivors"),
        ("time\n1\n2+", {"units": 5}, "--end-time"),
        ("time,stress\n1,5\n2,6", {"units": 5, "end_time": 3}, "which group"),
        ("time\n1", {"failed_code": 1}, "--status-column"),
        ("time,status\n1,F\n2,S", {"failed_code": 1}, "is not in the column"),
        ("time,status\n1,F\n2,S", {"failed_code": "S"}, "row 2"),
        ("time,c\n1,0\n2,1\n3,7", {"failed_code": 0}, "row 4"),
        ("time\n1", {"count_column": "qty"}, "matches no column"),
        ("time\n1.5", {"decimal": ","}, "--decimal"),
        ("time\n1", {"encoding": "klingon"}, "--encoding"),
        ("time\n1", {"unit": 3}, "Did you mean 'units'"),
    ],
)
def test_options(saved, text, options, expected):
    assert expected in refusal(saved(text), **options)


def test_none_settles_a_doubtful_column(saved):
    assert read_data(saved("time,flag\n1,1\n2,0\n3,1"), status_column="none").failures == 3
    assert read_data(saved("time,group\n1,A\n2,B"), group_column="none").accelerated is None


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ([1.0, float("nan")], "row 2"),
        ([True, True], "row 1"),
        (np.ma.array([1.0, 2.0], mask=[False, True]), "row 2"),
        (np.ones((3, 2)), "flat list"),
        (np.array([-1, 2], "timedelta64[h]"), "row 1"),
        ({"time": [1, 2], "status": [1]}, "has 2 values"),
        ({"time": np.ones(2), "censor": np.array([0, 1])}, "--failed-code"),
        ({"time": np.ones(2), "status": np.array([1, np.nan])}, "row 2"),
        ({"time": []}, "no rows"),
        (pd.DataFrame({"time": [1, 2], "status": pd.array([True, None])}), "row 2"),
        (pd.DataFrame([[1, 2]], columns=["time", "time"]), "--time-column"),
        (None, "NoneType"),
    ],
)
def test_tables_in_memory(source, expected):
    assert expected in refusal(source)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("=A3*2", "spreadsheet program"),
        (datetime.datetime(2024, 3, 1), "a date"),
        (datetime.timedelta(hours=30), "a duration"),
        ("1,234", "--decimal"),
        (0, "positive"),
    ],
)
def test_workbook_cells(tmp_path, cell, expected):
    message = refusal(workbook(tmp_path, [[], ["time"], [1.234], [], [cell]]))
    assert "row 5" in message
    assert expected in message


def test_sheets(tmp_path):
    path = workbook(tmp_path, [["time"], [1]], [["time"], [2]], [])
    assert "Choose with --sheet" in refusal(path)
    assert "matches no sheet" in refusal(path, sheet="Data")
    assert "no data" in refusal(path, sheet=3)


def test_broken_workbooks(tmp_path):
    path = workbook(tmp_path, [["time"], [1]])
    path.write_bytes(path.read_bytes()[:500])
    assert "damaged" in refusal(path)
    path.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    assert ".xls " in refusal(path)


@pytest.mark.parametrize("limit", ["ROWS", "COLUMNS", "FILE_BYTES", "LINE_CHARACTERS"])
def test_limits(saved, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    assert "limit" in refusal(saved("time,status,count\n1,F,1\n2,F,1\n3,F,1"))


def test_the_limit_on_an_unpacked_workbook(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1000)
    assert "unpacks" in refusal(workbook(tmp_path, [["time"], [1]]))


def test_row_numbers_far_into_a_file(saved):
    assert "row 20002: 'x'" in refusal(saved("time,status\n" + "1.5,F\n" * 20_000 + "x,F"))
