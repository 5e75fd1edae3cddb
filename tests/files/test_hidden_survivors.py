"""Survivors that only a legend, a remark or a suffix tells from failures."""

import pytest
from reading import read, refusal, warnings_of

CODED = "Hours,Status\n10,0\n25,0\n31,1\n47,0\n"


@pytest.mark.parametrize("place", ["{0}\n\n{1}", "{1}\n{0}\n", "{1}# {0}\n"])
@pytest.mark.parametrize(
    "legend",
    ["Status: 0 = failed; 1 = suspended", "Note that 1 means not failed", "Failed: 0 / OK: 1"],
)
def test_a_contrary_legend_stops_the_reading(place, legend):
    text = place.format(legend, CODED)
    assert "--failed-code 0 (4 units, 3 failures)" in refusal(text)
    assert read(text, failed_code=0).failures == 3


@pytest.mark.parametrize(
    "title", ["Status: 1 = failed; 0 = not failed", "Suspended: 1", "Oven 1: running"]
)
def test_other_titles_leave_one_as_failed(title):
    assert read(f"{title}\n\n{CODED}").failures == 1


@pytest.mark.parametrize(
    ("failure", "survivor"),
    [("inner race spall", "no damage"), ("", "stopped - no damage"), ("contact weld", "")],
)
def test_remarks_are_offered_as_the_status(failure, survivor):
    text = f"Hours,Remarks\n10,{failure}\n25,{survivor}\n31,{failure}\n47,{failure}\n"
    assert "(4 units, 3 failures)" in warnings_of(text)


@pytest.mark.parametrize("cell", ["600000 (S)", "600k+"])
def test_a_suffix_is_told_how_to_write_a_survivor(cell):
    assert "600000+" in refusal(f"Cycles\n5000\n{cell}\n7000\n")


def test_blocks_need_a_stress_column():
    message = refusal(f"Load: 4 A\n{CODED}\nLoad: 6 A\n{CODED}")
    assert "need a stress column" in message
    assert "the 4 row(s) with a time below it are to be dropped" in message


def test_a_row_number_is_no_life_and_ja_is_yes():
    rows = "1;600;nein\n2;563;ja\n3;303;ja\n4;117;ja\n"
    message = refusal(f"Nr;Schaltspiele;Ausfall\n{rows}")
    assert "--time-column 'Nr'" not in message
    assert "--status-column 'Ausfall' --failed-code ja" in message
    assert read(f"Nr;Cycles;Failed\n{rows}").failures == 3


def test_remarks_are_offered_with_the_choice_of_a_time():
    text = "DUT,Cycles completed,Remarks\nA,600,\nB,563,contact weld\nC,303,contact weld\n"
    assert "(3 units, 2 failures)" in refusal(text)
