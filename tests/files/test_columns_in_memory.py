"""Columns of polars, Arrow and NumPy read alike, in a mapping and in a whole frame."""

from datetime import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from reading import read, refusal

import planner

TIMES = [12.07, 96.3, 0.001234, 140]


@pytest.mark.parametrize("chunked", [False, True])
def test_a_missing_status_in_a_dictionary_column(chunked):
    status = pa.array(["F", None, "S"]).dictionary_encode()
    columns = {
        "time": pa.array([1, 2, 3]),
        "status": pa.chunked_array([status]) if chunked else status,
    }
    assert refusal(columns) == refusal(pa.table(columns))
    assert "row 2: an empty cell" in refusal(columns)


def test_a_time_zone_is_kept():
    start = pl.Series([datetime(2024, 1, 1)])
    columns = {"on": start, "off": start.dt.offset_by("2d").dt.replace_time_zone("Asia/Tokyo")}
    assert refusal(columns) == refusal(pl.DataFrame(columns))
    assert "time zone" in refusal(columns)


@pytest.mark.parametrize(
    "source",
    [
        lambda: np.array(TIMES, np.float32),
        lambda: list(np.array(TIMES, np.float32)),
        lambda: pd.DataFrame({"time": TIMES}, dtype="float32"),
        lambda: pd.DataFrame({"time": TIMES}, dtype="Float32"),
        lambda: pl.DataFrame({"time": pl.Series(TIMES, dtype=pl.Float32)}),
        lambda: {"time": pa.array(TIMES, pa.float32())},
        lambda: pa.record_batch({"time": TIMES}),
        lambda: pl.DataFrame({"time": TIMES, "id": pl.Series([1, 2, 3, 4], dtype=pl.Int128)}),
    ],
)
def test_the_decimal_values_are_kept(source):
    assert read(source()).time.tolist() == TIMES


def test_float32_is_read_as_it_prints():
    values = (10 ** np.random.default_rng(1).uniform(-6, 7, 5000)).astype(np.float32)
    assert read(values).time.tolist() == pytest.approx([float(str(v)) for v in values], rel=2e-8)


def test_a_float32_failure_at_the_change_comes_before_it():
    times = np.array([20, 50, 96.3, 100, 110, 120], np.float32)
    assert planner.fit(times, "exponential", tau=96.3, interval="wald").counts.failures_use == 3


def test_intervals_as_duckdb_gives_them():
    def table(months):
        return pa.table({"time": [pa.MonthDayNano([months, 1, 6 * 3600 * 10**9])]})

    assert read(table(0)).time.tolist() == [30]
    assert "'2 months 1 days'" in refusal(table(2))
