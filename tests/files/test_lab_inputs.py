"""Small files in layouts that labs keep. The expected fits were found with SciPy."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from places import ROOT, shared
from reading import read, refusal, spans, warnings_of
from scipy import optimize

import planner
from planner.files.data.options import Wanted

INPUTS = ROOT / "tests" / "inputs"
ARRHENIUS = {"law": "arrhenius", "use_stress": 55, "stress_unit": "C"}


def estimates(source, **options):
    fit = planner.fit(source, "weibull", interval="wald", **options)
    return {name: parameter.estimate for name, parameter in fit.parameters.items()}


def weibull_by_scipy(data, *terms):
    """Shape, scale and the fall of ln scale with each term, allowing for entry ages."""
    lower = data.time if data.lower is None else data.lower
    entry = 0 * data.time if data.entry is None else data.entry

    def deviance(point):
        shape = np.exp(point[0])
        scale = np.exp(point[1] - sum(b * x for b, x in zip(point[2:], terms, strict=True)))
        start, end, entered = ((t / scale) ** shape for t in (lower, data.time, entry))
        within = np.where(lower < data.time, -np.expm1(start - end), shape * end / data.time)
        return -data.count @ (entered - start + data.failed * np.log(within))

    start = [0.5, np.log(data.time.mean()), *[0] * len(terms)]
    options = {"xatol": 1e-8, "fatol": 1e-12, "maxfev": 20_000, "maxiter": 20_000}
    best = optimize.minimize(deviance, start, method="Nelder-Mead", options=options).x
    return [*np.exp(best[:2]), *best[2:]]


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("left-right.csv", {}, {"shape": 2.0166, "scale": 531.02}),
        ("left-right.csv", {"failed_code": "Left"}, {"shape": 2.0166, "scale": 531.02}),
        ("left-equal-ends.txt", {}, {"shape": 0.86884, "scale": 26.466}),
        ("left-equal-ends.txt", {"failed_code": "Left,Interval"}, {"shape": 0.86884}),
        ("interval-words.csv", {}, {"shape": 1.6067, "scale": 9.0929}),
        ("minus-one.csv", {"failed_code": 0}, {"shape": 2.1592, "scale": 4.5818}),
        (
            "stress-header.csv",
            {"stress_column": "kV", "law": "power", "use_stress": 10},
            {"shape": 4.969},
        ),
        ("readout-rejects.csv", {}, {"shape": 1.0925, "scale": 5721.1}),
        ("cumulative.csv", {}, {"shape": 1.2619, "scale": 5183.5}),
        ("failures-column.csv", {}, {"shape": 2.8168, "scale": 374.90}),
        (
            "modes.csv",
            {"status_column": "mode", "failed_code": "Wear", "censored_code": "others"},
            {"shape": 5.4014, "scale": 293.03},
        ),
        ("stress-with-unit.csv", ARRHENIUS, {"shape": 4.7677, "scale": 4372.0, "slope": 0.40596}),
        (
            "wide.csv",
            ARRHENIUS | {"use_stress": 328, "stress_unit": "K"},
            {"shape": 8.9102, "slope": 0.1648},
        ),
        ("dates.csv", {}, {"shape": 2.0255, "scale": 439.32}),
        ("double-tabs.txt", {}, {"shape": 4.9772, "scale": 10_228}),
    ],
)
def test_the_fit(name, options, expected):
    found = estimates(INPUTS / name, **options)
    for parameter, value in expected.items():
        last_digit = 10.0 ** -len(f"{value}.".split(".")[1])
        assert found[parameter] == pytest.approx(value, abs=last_digit)


@pytest.mark.parametrize(
    ("name", "units", "failures"),
    [
        ("readout-rejects.csv", 77, 21),
        ("cumulative.csv", 77, 20),
        ("failures-column.csv", 9, 9),
        ("far-extrapolation.csv", 4011, 11),
    ],
)
def test_the_units(name, units, failures):
    data = read(INPUTS / name)
    assert (data.units, data.failures) == (units, failures)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("two-stresses.csv", {"stress_column": "celsius"}, "--stress COLUMN:LAW:USE with 'volts'"),
        ("stress-header.csv", {}, "--stress-column 'kV'"),
        ("entry-age.csv", {}, "--entry-column 'time_lt'"),
        ("double-tabs.txt", {}, "--mode-column 'Mode'"),
    ],
)
def test_the_first_warning_names_the_column_and_its_option(name, options, words):
    assert words in planner.fit(INPUTS / name, "weibull", interval="wald", **options).warnings[0]


@pytest.mark.parametrize("header", ["V", "MPa", "Tj", "RH", "Prüfspannung"])
def test_a_stress_under_any_header(header):
    text = (INPUTS / "stress-header.csv").read_text().replace("kV", header)
    assert f"--stress-column '{header}'" in warnings_of(text)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("L-U-T.csv", {}, "--upper-column 'U'"),
        (
            "zero-time.csv",
            {},
            "row 3: '0' under 'time' is not a time on test: a time must be positive",
        ),
        ("left-right.csv", {"inspected": True}, "leave out --inspected"),
        ("modes.csv", {}, "--status-column 'mode'"),
        ("modes.csv", {"status_column": "mode", "failed_code": "Wear"}, "--censored-code others"),
        ("minus-one.csv", {}, "--failed-code 0"),
        ("cumulative.csv", {"count_column": "Cumulative Failures"}, "--failures-column"),
        ("readout-rejects.csv", {"count_column": "Rejects"}, "--on-test-column 'SS'"),
    ],
)
def test_refusals(name, options, words):
    assert words in refusal(INPUTS / name, **options)


def test_a_wide_table_s_unit_is_checked():
    with pytest.raises(planner.InputError, match="its stresses are in K"):
        estimates(INPUTS / "wide.csv", **ARRHENIUS)


def test_entry_ages():
    data = read(INPUTS / "entry-age.csv", entry_column="time_lt")
    assert weibull_by_scipy(data) == pytest.approx([1.4268, 27.827], rel=1e-4)
    assert data.notes == ()


def test_intervals_with_entry_ages():
    ends = {"lower_column": "L", "upper_column": "U"}
    assert "--entry-column 'T'" in warnings_of(INPUTS / "L-U-T.csv", **ends)
    data = read(INPUTS / "L-U-T.csv", entry_column="T", **ends)
    assert weibull_by_scipy(data) == pytest.approx([4.0199, 92.693], rel=1e-4)


def test_two_stresses():
    data = read(INPUTS / "two-stresses.csv", Wanted({"celsius": "number", "volts": "number"}))
    heat = -11604.518 / (data.covariates["celsius"] + 273.15)
    load = np.log(data.covariates["volts"])
    shape, _, *slopes = weibull_by_scipy(data, heat - heat.mean(), load - load.mean())
    assert [shape, *slopes] == pytest.approx([3.248, 0.4294, 2.645], rel=3e-4)


TIMES, FAILED = [5, 8, 13, 21, 30, 30], [1, 1, 1, 1, 0, 0]
TABLE = {"time": TIMES, "status": FAILED}
SPANS = pd.to_timedelta(TIMES, unit="h")


@pytest.mark.parametrize(
    "source",
    [
        lambda: pd.DataFrame(TABLE | {"time": SPANS}),
        lambda: TABLE | {"time": list(SPANS.to_pytimedelta())},
        lambda: TABLE | {"time": np.array(TIMES, "timedelta64[h]")},
        lambda: pd.DataFrame(TABLE).set_index("time"),
        lambda: pa.table(TABLE),
        lambda: pa.table(TABLE | {"time": SPANS}),
        lambda: pa.table(TABLE | {"status": pa.array(list("FFFFSS")).dictionary_encode()}),
        lambda: pl.DataFrame(TABLE | {"time": list(SPANS.to_pytimedelta())}),
        lambda: pl.LazyFrame(TABLE).with_columns(pl.col("status").cast(pl.Boolean)),
        lambda: {"time": pl.Series(TIMES), "status": pa.array(FAILED)},
        lambda: {"time": pd.Series(TIMES), "status": pd.Series(FAILED).iloc[::-1]},
    ],
)
def test_tables_in_python(source):
    assert estimates(source()) == pytest.approx({"shape": 1.27025, "scale": 25.6031}, rel=1e-5)


@pytest.mark.parametrize(
    "columns",
    [
        {"status": pd.Series(FAILED, range(1, 7))},
        {"status": pd.Series(FAILED, [0, 0, 1, 2, 3, 4])},
        {"status": pd.Series(FAILED).iloc[::-1], "count": [1, 1, 1, 1, 1, 2]},
    ],
)
def test_series_that_cannot_be_aligned(columns):
    assert "different indexes" in refusal({"time": pd.Series(TIMES)} | columns)


def test_frames_with_gaps_and_faults():
    ends = {"lower": [1, 2], "upper": [2, None]}
    for frame in (pl.DataFrame(ends), pa.table(ends)):
        assert spans(read(frame)) == {(1, 2): 1, (2, None): 1}
    assert "cannot be computed" in refusal(pl.LazyFrame(TABLE).select("life"))


@pytest.mark.parametrize(
    ("name", "doubted"),
    [
        ("tantalum", ["temperature_c", "voltage"]),
        ("new-spring", ["stroke", "temperature_f", "method"]),
        ("device-g", ["mode"]),
        ("shock-absorber", ["mode"]),
    ],
)
def test_published_data_with_further_columns(name, doubted):
    notes = read(shared(f"{name}.csv")).notes
    assert [note.split("column '")[1].split("'")[0] for note in notes] == doubted


def test_the_advice_on_modes_gives_the_published_fit():
    options = {"status_column": "mode", "failed_code": 1, "censored_code": "others"}
    fit = planner.fit(shared("shock-absorber.csv"), "weibull", interval="wald", **options)
    assert fit.quantiles[0].estimate == pytest.approx(16_048.1, rel=1e-5)
    assert read(shared("shock-absorber.csv"), **options).notes == ()
