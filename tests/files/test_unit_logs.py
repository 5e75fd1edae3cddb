"""Logs with a row for each unit at each read-out."""

import pytest
from reading import read, refusal, spans, warnings_of

from planner.files.data.options import Wanted

ROWS = "A,250,Pass\nB,250,Pass\nC,250,Fail\nA,500,Pass\nB,500,Fail\nA,750,Pass\n"
LOG = "Serial,Cycles,Status\n" + ROWS
UNITS = {(0, 250): 1, (250, 500): 1, (750, None): 1}


@pytest.mark.parametrize("header", ["Serial", "S/N", "DUT", "Board", "Unit", "ID", "Board #"])
@pytest.mark.parametrize("options", [{}, {"inspected": True}])
def test_each_serial_is_one_unit(header, options):
    assert spans(read(LOG.replace("Serial", header), **options)) == UNITS


def test_an_unknown_header_shows_both_readings():
    text = LOG.replace("Serial", "Prüfling")
    said = refusal(text)
    assert "--serial-column 'Prüfling' (3 units" in said
    assert "--serial-column none (6 units" in said
    assert "--ignore-column" not in said
    assert spans(read(text, serial_column="Prüfling")) == UNITS


def test_lots_keep_their_rows_under_a_warning():
    text = LOG.replace("Serial", "Lot")
    assert read(text).units == 6
    assert "--serial-column 'Lot' (3 units" in warnings_of(text)


def test_serials_that_start_again_in_each_oven():
    rows = [f"{oven},{row}" for oven in ("left", "back") for row in ROWS.split()]
    text = "\n".join(["Oven,Serial,Cycles,Status", *rows])
    for options in ({}, {"serial_column": "Serial", "lot_column": "Oven"}):
        assert spans(read(text, **options)) == dict.fromkeys(UNITS, 2)


def test_a_list_whose_serials_start_again_is_no_log():
    rows = [f"{n},{s},{time},Pass" for s, time in ((125, 500), (85, 900)) for n in range(1, 6)]
    assert read("\n".join(["Unit,Temp,Hours,Status", *rows])).units == 10


def test_units_that_were_moved():
    rows = [f"{n},{s},{t},Pass" for s, t in ((85, 10), (85, 20), (99, 30), (99, 40)) for n in "AB"]
    text = "\n".join(["Unit,stress,Hours,Status", *rows])
    assert "goes on later at another stress" in refusal(text)
    assert read(text, new_units=True).units == 4
    assert read(text, Wanted(stepped=True)).units == 2


@pytest.mark.parametrize(
    ("row", "words"), [("B,750,Pass", "passes after it has failed"), ("A,750,Pass", "second row")]
)
def test_a_log_that_contradicts_itself(row, words):
    assert words in refusal(LOG + row)


def test_a_log_needs_a_status():
    assert "needs a status" in refusal("Serial,Cycles\nA,250\nA,500", serial_column="Serial")


def test_a_log_with_modes():
    text = "Serial,Hours,Status,Mode\nA,1,Pass,\nB,1,Pass,\nA,2,Fail,open\nB,2,Fail,short"
    assert read(text, mode_column="Mode").mode.tolist() == ["open", "short"]


def test_a_log_that_is_longer_than_the_sample():
    rows = [f"U{n},{time},Pass" for time in (100, 200, 300) for n in range(6000)]
    assert read("\n".join(["Serial,Hours,Status", *rows])).units == 6000


def test_ovens_that_no_column_tells_apart_earn_a_warning():
    rows = [f"{n},{time},Pass" for time in (100, 200, 300) for n in range(6)]
    assert "second row at that time" in warnings_of("\n".join(["Serial,Hours,Status", *rows * 2]))
