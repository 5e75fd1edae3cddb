"""Left and interval censoring by word and by code, and statuses that need explaining."""

import numpy as np
import pytest
from reading import read, refusal, spans, warnings_of

EACH_KIND = {(0, 2): 1, (3, 3): 1, (4, 5): 1, (6, None): 1}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("lower,upper,event\n2,2,Left\n3,3,Exact\n4,5,Interval\n6,6,Right", {}),
        (
            "lower,upper,event\n,2,left censored\n3,3,F\n4,5,interval-censored\n6,,Right Censored",
            {},
        ),
        ("xl,xr,c\n2,2,-1\n3,3,0\n4,5,2\n6,6,1", {"failed_code": 0}),
        ("xl,xr,c\n-inf,2,-1\n3,3,0\n4,5,2\n6,inf,1", {"failed_code": "0,-1,2"}),
        ("lower,upper,event\n2,NA,2\n3,3,1\n4,5,3\n6,NA,0", {"failed_code": "1,3", "left_code": 2}),
        (
            "lower,upper,event\n2,2,L\n3,3,E\n4,5,I\n6,6,R",
            {"failed_code": "E,I", "left_code": "L", "censored_code": "R"},
        ),
    ],
)
def test_each_kind_of_censoring(text, options):
    assert spans(read(text, **options)) == EACH_KIND


def test_intervals_between_inspections():
    text = "time,status\n2,Interval\n5,Interval\n5,Right"
    assert spans(read(text, inspected=True)) == {(0, 2): 1, (2, 5): 1, (5, None): 1}
    assert "--lower-column" in refusal(text)


@pytest.mark.parametrize(
    ("statuses", "options", "kinds", "note"),
    [
        ("0 -1", {"failed_code": 0}, "FL", "--censored-code -1"),
        ("0 -1", {"failed_code": 0, "censored_code": -1}, "FS", ""),
        ("0 -1", {"failed_code": 0, "left_code": -1}, "FL", ""),
        ("1 -1", {"failed_code": 1}, "FS", "--left-code '-1'"),
        ("-1 1", {"failed_code": -1}, "FS", "--left-code"),
        ("0 1", {"censored_code": 1}, "FS", ""),
        ("failed left", {}, "FL", "--censored-code left"),
        ("failed left", {"censored_code": "left"}, "FS", ""),
        ("left right ok", {"failed_code": "left,right"}, "FFS", "--left-code"),
        ("kaputt heil", {"failed_code": "kaputt"}, "FS", "--censored-code 'heil'"),
        ("kaputt heil", {"failed_code": "kaputt", "censored_code": "heil"}, "FS", ""),
        ("wear surge NA", {"failed_code": "wear", "censored_code": "others"}, "FSS", ""),
    ],
)
def test_codes_and_their_options(statuses, options, kinds, note):
    statuses = statuses.split()
    data = read({"time": [5] * len(statuses), "status": statuses}, **options)
    left = np.zeros(len(kinds), bool) if data.lower is None else data.lower == 0
    assert "".join(np.where(left, "L", np.where(data.failed, "F", "S"))) == kinds
    assert note in " ".join(data.notes) and bool(note) == bool(data.notes)


def test_missing_modes_in_an_array_are_others():
    table = {"time": [1, 2, 3], "status": np.array([1, 2, np.nan])}
    assert read(table, failed_code=2, censored_code="others").failed.tolist() == [
        False,
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("time,status\n1,F\n2,a\n3,b", {"failed_code": "F"}, "row 4: 'b'"),
        ("time,status\n1,F\n2,S\n3,L", {"failed_code": "F"}, "row 4: 'L'"),
        ("time,status\n1,F\n2,a", {"failed_code": "F", "censored_code": "b"}, "row 3: 'a'"),
        ("time,c\n1,0\n2,1\n3,2", {"failed_code": 0}, "row 4: '2'"),
        ("time,status\n1,F\n2,L", {"left_code": "K"}, "--left-code 'K' is not in the column"),
        ("time,status\n1,F", {"failed_code": "F", "censored_code": "f"}, "both list"),
        ("time,status\n1,F", {"censored_code": "others"}, "needs --failed-code"),
        ("time,status\n1,a", {"failed_code": "b", "censored_code": "others"}, "not in the column"),
        ("time\n1", {"left_code": "L"}, "--status-column"),
        ("lower,upper,status\n1,2,Left", {}, "left-censored"),
        ("lower,upper,status\n2,2,Interval", {}, "also the start"),
    ],
)
def test_no_code_is_guessed(text, options, words):
    assert words in refusal(text, **options)


def test_an_unused_column_that_contradicts_the_status():
    assert "--status-column 'kind'" in warnings_of(
        "time,failed,kind\n1,1,Left\n2,1,Exact\n3,0,Right"
    )
    assert "as survivors" in warnings_of("time,result\n1,F\n2,S", status_column="none")
