"""Tables in which a survivor has no time, or a failure no status."""

import pytest
from reading import read, refusal, spans, warnings_of

UNITS = {(310, 310): 1, (870, 870): 1, (2000, None): 2}
BESIDE = "Cycles,Failed at\n2000,310\n2000,-\n2000,870\n2000,-\n"


def test_failure_times_beside_the_length_of_the_test():
    assert spans(read(BESIDE)) == UNITS
    other = BESIDE.replace("Failed at", "Ausfall")
    assert "--failure-time-column 'Ausfall' (4 units, 2 failures" in refusal(other)
    assert spans(read(other, failure_time_column="Ausfall")) == UNITS


def test_failure_times_that_contradict_their_row():
    options = {"failure_time_column": "Failed at"}
    assert "is after the time" in refusal(BESIDE + "2000,2500", **options)
    assert "disagrees" in refusal("Cycles,Failed at,Status\n20,3,Fail\n20,,Fail", **options)
    assert "may have survived" in refusal("Cycles,Failed at\n20,3\n20,20")


def test_many_numbers_are_no_status():
    text = "Cycles,Fail value\n" + "".join(f"4000,{n}\n" for n in ["-", *range(3, 9000, 701)])
    assert "--failed-code" not in refusal(text)


@pytest.mark.parametrize("cell", ["", "-", "no fail", "2000*"])
def test_survivors_with_no_plain_time(cell):
    text = f"Board,Cycles to failure\nA,{cell}\nB,310\nC,870\nD,{cell}"
    assert "--end-time" in refusal(text)
    assert "2000+" in refusal(text)
    assert spans(read(text, end_time=2000)) == UNITS
    assert "read as survivors" in warnings_of(text, end_time=2000)


@pytest.mark.parametrize("cell", ["removed", "1500*"])
def test_a_unit_that_may_have_left_early_needs_its_time(cell):
    assert "2000+" in refusal(f"Board,Cycles\nA,310\nB,{cell}", end_time=2000)


def test_a_blank_remark_may_mean_failed():
    text = "Hours,Remark\n310,\n2000,no failure\n870,\n2000,removed for DPA"
    assert "--failed-code blank --censored-code others (4 units, 2 failures" in refusal(text)
    options = {"status_column": "Remark", "failed_code": "blank", "censored_code": "others"}
    assert spans(read(text, **options)) == UNITS
