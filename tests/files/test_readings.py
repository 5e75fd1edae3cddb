"""Lab files that can be misread. The right values are from SciPy or the chi-squared formula."""

import math
import shlex

import pytest
from places import ROOT
from reading import read, refusal, spans, warnings_of

import planner
from planner.files.data.table import WHOLE_ROWS

INPUTS = ROOT / "tests" / "inputs"
HEAT = "--stress Temp:arrhenius:55:C"
HTOL = (
    f"--family exponential {HEAT} --fix slope_Temp=0.7 --one-sided --confidence 0.6 "
    "--failure-rate-over 87600"
)
HUMID = "--stress Temp:arrhenius:40:C --stress RH:power:"
LOGGED = "--stress temp:arrhenius:40:C --fix slope_temp=0.5 --schedule chamber-log-seconds.csv"


@pytest.fixture(autouse=True)
def among_the_inputs(monkeypatch):
    monkeypatch.chdir(INPUTS)


def weibull(cli, name, *options):
    run = cli("fit", name, "--family", "weibull", "--interval", "wald", "--json", *options)
    assert run.code == 0, run.err
    return run.json


def counts(found):
    return found["counts"]["units"], found["counts"]["failures"]


def first_offer(cli, name, *options):
    """The options of the first reading, which has none if it is the default."""
    return cli("read", name, "--json", *options).json["readings"][0]["options"]


@pytest.mark.parametrize(
    ("name", "options", "life"),
    [
        ("chamber-units.csv", LOGGED, 2889),
        ("mode-no-failure.csv", "--mode-column 'Failure mode'", 2404),
        ("mode-none.csv", "--mode-column Mode", 2219),
        ("row-per-mode.csv", "--mode-column mode", 292.2),
        ("results-below.csv", "", 346.6),
        ("sum-below.xlsx", "", 346.6),
        ("date-9999.csv", "--end-date 2023-01-01", 131.3),
        ("failure-date.csv", "", 2179),
        ("failure-date.csv", "--status-column 'Failure date'", 2179),
        ("percent-cells.xlsx", HUMID + "50", 103_120),
        ("percent-cells.xlsx", HUMID + "0.5", 103_120),
        ("merged.xlsx", "", 211.07),
        ("durations.ods", "", 38.22),
    ],
)
def test_the_b10_life(cli, name, options, life):
    found = weibull(cli, name, *shlex.split(options))
    assert found["quantiles"][0]["estimate"] == pytest.approx(life, rel=4e-4)


@pytest.mark.parametrize(
    ("name", "life"), [("removal-reason.csv", 257.6), ("two-times.csv", 113.3)]
)
def test_the_first_reading_of_an_ambiguous_file(cli, name, life):
    refused = cli("fit", name, "--family", "weibull")
    options = first_offer(cli, name)
    assert refused.code == 2 and all(word in refused.err for word in options)
    assert weibull(cli, name, *options)["quantiles"][0]["estimate"] == pytest.approx(life, rel=4e-4)


@pytest.mark.parametrize(
    ("name", "shape", "scale"),
    [("counts-unrepeated.csv", 2.0347, 26.232), ("two-lists.csv", 1.5689, 224.35)],
)
def test_the_parameters(cli, name, shape, scale):
    found = [each["estimate"] for each in weibull(cli, name)["parameters"].values()]
    assert found == pytest.approx([shape, scale], rel=5e-5)


@pytest.mark.parametrize(
    ("name", "units", "rate"), [("lots.csv", 240, 42.1), ("lots-interleaved.csv", 160, 73.8)]
)
def test_the_failure_rate_of_lots(cli, name, units, rate):
    found = cli("fit", name, *HTOL.split(), "--json").json
    assert counts(found) == (units, 0)
    assert found["failure_rate"][0]["intervals"][0]["upper"] == pytest.approx(rate, abs=0.05)


def test_the_failure_rate_of_lots_with_one_reject(cli):
    """Its bound comes from 2,000 resamples, and so is only near that of the formula."""
    options = first_offer(cli, "lots-one-reject.csv", *HEAT.split())
    found = cli("fit", "lots-one-reject.csv", *HTOL.split(), *options, "--json").json
    hours = 327_500 * math.exp(0.7 * 11604.518 * (1 / 328.15 - 1 / 398.15))
    assert found["failure_rate"][0]["estimate"] == pytest.approx(1e9 / hours, rel=1e-4)
    bound = found["calibrated"]["failure_rate"][0]["intervals"][0]["upper"]
    assert bound == pytest.approx(79.5, rel=0.05)


def test_one_reject_in_a_lot_is_shown_beside_a_lot_that_failed(cli):
    run = cli("read", "lots-one-reject.csv", "--json")
    assert (run.code, run.json["status"], run.json["counts"]) == (3, "ambiguous", None)
    assert list(map(counts, run.json["readings"])) == [(283, 1), (283, 80)]
    for said in (cli("read", "lots-one-reject.csv").out, refusal(INPUTS / "lots-one-reject.csv")):
        assert "283 units, 1 failure" in said and "283 units, 80 failures" in said


@pytest.mark.parametrize("path", sorted(INPUTS.iterdir()), ids=lambda path: path.name)
def test_every_reading_that_is_offered_gives_its_counts(cli, path):
    run = cli("read", path.name, "--json")
    if run.code == 2:
        assert run.err.startswith(f"Error: {path.name}")
        return
    for reading in run.json["readings"]:
        again = cli("read", path.name, "--json", *reading["options"]).json
        assert (again["status"], again["counts"]) == ("ok", reading["counts"])


def test_blank_failures_are_none():
    assert spans(read(INPUTS / "blank-failures.csv")) == {(1000, None): 77}
    assert "still to come" in refusal("Hours,SS,Rejects\n168,77,0\n500,77,2\n1000,75,")


def test_a_time_and_a_status_for_each_oven():
    data = read(INPUTS / "paired-columns.csv")
    expected = {(t, t, 85): 1 for t in (2100, 2900, 3400)} | {(4000, None, 85): 1}
    assert spans(data, data.stress) == expected | {(t, t, 125): 1 for t in (310, 450, 620, 800)}
    assert (data.time_unit, data.stress_unit) == ("hours", "°C")


def test_dates_to_the_month():
    data = read(INPUTS / "months.csv")
    assert data.time.tolist() == [517, 274, 702, 425] and "only the month" in data.notes[0]


def test_each_mode_keeps_its_own_times(cli):
    found = weibull(cli, "row-per-mode.csv", "--mode-column", "mode")
    assert counts(found) == (8, 8) and found["counts"]["failures_accelerated"] == 0
    assert [counts(each) for each in found["modes"].values()] == [(8, 2), (8, 7)]
    assert sum(share["test"] for share in found["shares"].values()) == pytest.approx(1)
    assert "--serial-column 'unit'" in refusal(INPUTS / "row-per-mode.csv")
    gap = "unit,mode,time,status\na,x,1,F\na,y,2,S\nb,x,3,S"
    assert "no row for some mode" in refusal(gap, mode_column="mode", serial_column="unit")


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("warranty-chart.csv", {}, "warranty chart"),
        ("uncalculated.xlsx", {}, "row 9: '=(a formula with no saved value)'"),
        (
            "error-labels.xlsx",
            {"mode_column": "mode", "ignore_column": "supplier"},
            "row 2: '#N/A'",
        ),
        ("stray-cell.ods", {}, "--last-row 9 (8 units"),
        ("date-9999.csv", {}, "'9999-12-31' under 'Failed' is a placeholder"),
    ],
)
def test_refusals(name, options, words):
    assert words in refusal(INPUTS / name, **options)


def test_an_empty_mode_with_no_status_has_two_readings():
    table = {"time": [1, 2, 3], "mode": ["wear", None, "wear"]}
    assert "--blank-mode censored (3 units, 2 failures)" in refusal(table, mode_column="mode")
    assert read(table, mode_column="mode", blank_mode="censored").modes == ["wear"]
    assert read(table, mode_column="mode", blank_mode="unknown").modes == ["unknown", "wear"]


def test_an_option_that_does_not_hold_is_not_offered():
    said = warnings_of("time,status,volts\n5,F,20\n6,F,20\n7,F,30\n8,S,30\n9,S,30")
    assert "give --stress-column 'volts' (5 units, 3 failures)" in said
    said = warnings_of("time,status,volts\n5,F,20\n6,F,20\n7,F,30\n8,S,30\n9,S,")
    assert "give --stress-column" not in said and "it is refused: row 6" in said


def test_readings_that_give_the_same_data_are_one():
    assert read("time,result\n5,F\n7,F").notes == ()


def test_in_a_long_table_only_read_counts_the_other_readings():
    table = {"time": range(1, 2 * WHOLE_ROWS + 1), "status": ["F"] * (2 * WHOLE_ROWS)}
    table["zq"] = [1, 2] * WHOLE_ROWS
    assert "give --count-column 'zq'." in warnings_of(table)
    offered = {each.options: each.counts.units for each in planner.read(table).readings}
    assert offered["--count-column", "zq"] == 3 * WHOLE_ROWS


def test_what_read_shows(cli):
    run = cli("read", "paired-columns.csv", "--json")
    assert [use["role"] for use in run.json["columns"]] == ["time", "status"] * 2
    assert run.json["conditions"] == [
        {"condition": {"stress": 85}, "counts": {"units": 4, "failures": 3, "censored": 1}},
        {"condition": {"stress": 125}, "counts": {"units": 4, "failures": 4, "censored": 0}},
    ]
    lines = [line.split() for line in cli("read", "paired-columns.csv").out.splitlines()]
    assert ["85", "4", "3", "1"] in lines


@pytest.mark.parametrize(
    ("name", "options", "again"),
    [
        ("paired-columns.csv", "", ""),
        ("two-lists.csv", "", ""),
        ("readout-rejects.csv", "", ""),
        ("left-right.csv", "", ""),
        ("dates.csv", "", ""),
        ("percent-cells.xlsx", HUMID + "50", HUMID + "50"),
        ("entry-age.csv", "--entry-column time_lt", "--entry-column entry"),
        ("mode-none.csv", "--mode-column Mode", "--mode-column mode"),
        ("row-per-mode.csv", "--mode-column mode", "--mode-column mode --serial-column unit"),
    ],
)
def test_the_plain_layout_fits_as_its_source_does(cli, tmp_path, name, options, again):
    run = cli("read", name, *options.split(), "--out", tmp_path / "clean.csv")
    assert run.code == 0 and ("--stress" in again or again in run.out.replace("'", ""))
    first = weibull(cli, name, *options.split())
    second = weibull(cli, tmp_path / "clean.csv", *again.split())
    assert second["log_likelihood"] == pytest.approx(first["log_likelihood"], rel=1e-9)
    assert (second["counts"], second["time_unit"]) == (first["counts"], first["time_unit"])
    assert not any("clean.csv" in warning for warning in second["warnings"])


def test_nothing_is_saved_over_the_input_or_from_an_ambiguous_table(cli, tmp_path):
    assert cli("read", "two-times.csv", "--out", tmp_path / "clean.csv").code == 3
    assert not (tmp_path / "clean.csv").exists()
    (tmp_path / "own.csv").write_text("time\n5\n")
    assert "overwrite" in cli("read", tmp_path / "own.csv", "--out", tmp_path / "own.csv").err


def test_a_label_stays_text_in_the_plain_layout(tmp_path):
    table = {"time": [1, 2], "lot": ["=1+1", "b"]}
    planner.read(table, stress="lot:category:b", out=tmp_path / "clean.csv")
    assert "1.0,failed,1,'=1+1\n" in (tmp_path / "clean.csv").read_text()
