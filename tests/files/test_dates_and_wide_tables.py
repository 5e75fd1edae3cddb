"""Times as dates or durations, tables with a column for each stress, and lined-up columns."""

from datetime import date

import pandas as pd
import pytest
from reading import read, refusal, spans, warnings_of

from planner.files.data.options import Wanted


@pytest.mark.parametrize(
    ("start", "end", "options", "days"),
    [
        ("2023-12-30", "2024-03-01", {}, 62),
        ("30.12.2023", "01.03.2024", {}, 62),
        ("12/30/2023", "3/1/2024", {}, 62),
        ("30 Dec 2023", "1-Mar-24", {}, 62),
        ("Dec 30, 2023", "March 1, 2024", {}, 62),
        ("01/02/2024", "01/03/2024", {"date_order": "dmy"}, 29),
        ("01/02/2024", "01/03/2024", {"date_order": "mdy"}, 1),
        ("99-12-31", "00-01-02", {}, 2),
        ("2024-01-01 18:00", "2024-01-02T06:00:00", {}, 0.5),
        ("1/13/2024 12:00 AM", "1/13/2024 6:00 PM", {}, 0.75),
        ("2024-01-01T12:00+06:00", "2024-01-01T12:00Z", {}, 0.25),
        ("20231230", "20240301", {"start_column": "a", "time_column": "b"}, 62),
    ],
)
def test_dates(start, end, options, days):
    for text in (f"a;b\n{start};{end}", f"b;a\n{end};{start}"):
        data = read(text, **options)
        assert (data.time.tolist(), data.time_unit) == ([days], "days")


FIELD = "Unit,Installed,Failed\n#1,2024-01-01,2024-01-11\n\n#2,2024-01-05,"


def test_units_with_no_end_run_to_the_end_date():
    assert "--end-date" in refusal(FIELD)
    data = read(FIELD, end_date=date(2024, 2, 1), duration_unit="h")
    assert (spans(data), data.time_unit) == ({(240, 240): 1, (648, None): 1}, "h")
    assert [use.role for use in data.columns] == [None, "start", "time"]


def test_one_start_for_all_and_inspections_by_date():
    text = "Last inspected,time_upper\n2024-01-03,2024-01-08\n2024-01-08,"
    assert "--start-date" in refusal(text)
    assert spans(read(text, start_date="2024-01-01")) == {(2, 7): 1, (7, None): 1}


def test_timestamps_in_a_frame():
    start = pd.to_datetime(["2024-03-30 12:00"]).tz_localize("Europe/Berlin")
    frame = pd.DataFrame({"on": start, "off": start + pd.Timedelta(hours=36)})
    assert read(frame).time.tolist() == [1.5]
    assert read(frame.apply(lambda column: column.dt.tz_convert(None))).time.tolist() == [1.5]


def test_a_start_on_a_meter_is_not_an_entry_age():
    text = "start,end,event\n100,130,1\n0,50,0"
    assert all(f"--{role}-column" in refusal(text) for role in ("start", "entry", "lower"))
    assert read(text, start_column="start", time_column="end").time.tolist() == [30, 50]
    assert read(text, entry_column="start", time_column="end").time.tolist() == [130, 50]


def test_dates_beside_a_time_change_nothing():
    data = read(
        "Run,2024-01-01\nbuilt,tested,hours\n2024-01-01,2024-02-01,7\n2024-01-02,2024-02-02,9"
    )
    assert (data.time.tolist(), data.notes) == ([7, 9], ())


@pytest.mark.parametrize(
    ("text", "options", "times", "unit"),
    [
        ("time\n30:15:00\n0:00:36", {}, [30.25, 0.01], "hours"),
        ("30:15:00\n0:00:36", {}, [30.25, 0.01], "hours"),
        ("Time (min)\n1:00:30", {}, [60.5], "min"),
        ("Time (mm:ss)\n12:30", {}, [12.5], "min"),
        ("time\n12:30", {"duration_unit": "h"}, [12.5], "h"),
        ("time\n120 h\n1.5hrs", {}, [120, 1.5], "h"),
        ("120 cycles\n300 cycles+", {}, [120, 300], "cycles"),
        ("time;status\n1,5 d;F\n90 min;S", {}, [36, 1.5], "hours"),
        ("days\n1d 12h\n2 days 06:00:00", {}, [1.5, 2.25], "days"),
        ("lower,upper\n0,2 h\n30 min,", {"duration_unit": "min"}, [120, 30], "min"),
    ],
)
def test_durations(text, options, times, unit):
    data = read(text, **options)
    assert (data.time.tolist(), data.time_unit) == (pytest.approx(times), unit)
    assert data.failed[-1] == (not text.endswith(("+", "S", ",")))


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("a,b\n01/02/2024,01/03/2024", {}, "--date-order dmy or --date-order mdy"),
        ("a,b\n13/02/2024,02/14/2024", {}, "row 2: '02/14/2024'"),
        ("a,b\n2024-01-01,2024-02-01\n2024-01-01,2024-02-03\n2024-01-01,2024-02-30", {}, "row 4"),
        ("a,b\n2024-01-01,2024-02-01\n2024-03-01,2024-02-01", {}, "row 3: '2024-02-01'"),
        ("a,b\n2024-01-01,2024-01-01", {}, "not after the unit's start"),
        ("a,b\n2024-01-01 00:00Z,2024-01-02", {}, "time zone"),
        ("a,b,d\n2024-01-01,2024-01-02,2024-01-03", {}, "--start-column"),
        ("id,time\n1,2024-01-01", {}, "--start-date"),
        ("time\n5", {"start_date": "2024-01-01"}, "row 2: '5' under 'time' is not a date"),
        (FIELD, {"end_date": "2024-01-10"}, "after --end-date"),
        (FIELD, {"end_date": "soon"}, "--end-date 'soon'"),
        ("time\n12:30", {}, "--duration-unit"),
        ("time\n12 h\n30", {}, "row 3: '30'"),
        ("time\n12\n30 h", {}, "row 3: '30 h'"),
        ("time\n12 h\n3 cycles", {}, "row 3: '3 cycles'"),
        ("cycles\n12 h", {}, "cannot be converted"),
        ("lower,upper\n1,2 h", {}, "plain numbers"),
        ("start,end\n08:00:00,17:30:00", {}, "times of day"),
        ("time\n1 h", {"duration_unit": "months"}, "--duration-unit"),
    ],
)
def test_doubtful_dates_and_durations(text, options, words):
    assert words in refusal(text, **options)


def test_a_comma_before_a_status_is_no_decimal_mark():
    text = "a,b\n30:00:00,1\n40:00:00,0\n50:00:00,1"
    assert "--time-column" in refusal(text)
    for times in (text, text.replace(":00:00", "")):
        assert read(times, time_column=1, ignore_column="b").time.tolist() == [30, 40, 50]
        assert "--status-column 'b'" in refusal(times, time_column=1)


def test_an_option_that_does_not_apply_is_noted():
    assert "--duration-unit was ignored" in warnings_of("time\n5", duration_unit="h")


WIDE = {(5, 5, 85): 1, (9, None, 85): 1, (3, 3, 125): 1}


@pytest.mark.parametrize(
    ("source", "options", "unit"),
    [
        ("Oven test\n85 °C,125 °C\n5,3\n9+,", {}, "°C"),
        ("No.;T=125C;T=85C\n1;3;5\n2;;9+", {}, "C"),
        ("Time (85V)\tTime (125 v)\n5\t3\n9+", {}, "V"),
        ("Hours at 85C,Hours at 125C\n5,3\n9+,", {}, "C"),
        ("85,125\n5,3\n9+,", {"wide": True}, None),
        ("85K,125K,who\n5,3,me\n9+,,you", {"ignore_column": "who"}, "K"),
        ({"85K": [5, "9+"], "125K": [3]}, {}, "K"),
        (pd.DataFrame({85: [5, "9+"], 125: [3, None]}), {"wide": True}, None),
    ],
)
def test_wide_tables(source, options, unit):
    data = read(source, **options)
    assert (spans(data, data.stress), data.stress_unit) == (WIDE, unit)
    assert [use.role for use in data.columns].count("time") == 2


def test_wide_tables_of_groups_and_named_stresses():
    assert read("use,high\n9,3\n8,", wide=True).accelerated.tolist() == [False, False, True]
    data = read("-40C,85C\n9,3", Wanted({"heat": "number"}))
    assert (data.covariates["heat"].tolist(), data.covariate_units) == ([-40, 85], {"heat": "C"})
    lots = read("Lot A,Lot B\n9,3", Wanted({"lot": "category"}), wide=True)
    assert lots.covariates["lot"].tolist() == ["Lot A", "Lot B"]
    assert read("a,b\n9,3", Wanted(scheduled=True), wide=True).group.tolist() == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("85,125\n5,3", {}, "--wide"),
        ("85C,125C,state\n5,3,F\n6,4,S", {}, "'state' stands beside"),
        ("85C,20V\n5,3", {}, "--time-column"),
        ("85C,400K\n5,3", {"wide": True}, "one unit"),
        ("85C,125C\n5,3\n6,x", {}, "row 3: 'x'"),
        ("85C 125C\n5 3\n6", {}, "row 3"),
        ("No,85C,125C\n1,5,3\n2,7,5\nMean,6,4", {}, "summary"),
        ("85C,125C\n5,3", {"wide": True, "time_column": "85C"}, "--time-column"),
        ("time\n5", {"wide": True}, "two or more columns"),
    ],
)
def test_doubtful_wide_tables(text, options, words):
    assert words in refusal(text, **options)


def test_one_column_of_a_wide_table():
    assert read("85C,125C\n50,30\n60,41\n70,52", time_column="125C").time.tolist() == [30, 41, 52]


def test_extra_tabs_line_columns_up_but_an_empty_cell_stays_empty():
    assert spans(read("time\t\tstatus\n5\t\tF\n12345678\tS")) == {(5, 5): 1, (12345678, None): 1}
    assert spans(read("lower\tupper\tcount\n1\t2\t3\n2\t\t4")) == {(1, 2): 3, (2, None): 4}


def test_a_row_of_units_gives_the_stress_its_unit():
    assert read("time,stress\nh,°C\n5,85").stress_unit == "°C"
