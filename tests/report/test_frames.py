"""Results convert to data frames in one call."""

import io
import sys
import tomllib

import pandas as pd
import pytest

import planner

STEP = tomllib.loads(planner.init("step"))
TIMES = [310, 480, 620, 790, 940, 1010, 1200, 1450]
LOTS = {"hours": TIMES, "lot": list("ABABABAB")}
RESULTS = {
    "fit": (lambda: planner.fit(TIMES, "weibull", interval="wald"), "estimates"),
    "by": (lambda: planner.fit(LOTS, "weibull", by="lot", interval="wald"), "ratios"),
    "compare": (lambda: planner.compare(TIMES, ["weibull", "lognormal"]), "families"),
    "design": (lambda: planner.design(STEP), "plans"),
    "simulate": (lambda: planner.simulate(STEP, replicates=50, seed=1), "estimates"),
}


def assert_same(frame, source):
    pd.testing.assert_frame_equal(frame, pd.read_csv(source), check_dtype=False)


@pytest.mark.parametrize("kind", RESULTS)
def test_the_main_frame_is_that_table_file(kind, tmp_path):
    make, main = RESULTS[kind]
    result = make()
    paths = planner.write_tables(result, tmp_path)
    assert_same(result.to_frame(), tmp_path / f"{main}.csv")
    for path in paths:
        assert result.to_frame(path.stem).shape == pd.read_csv(path).shape


def test_a_sweep_and_a_sample_give_their_rows():
    sweep = planner.sweep(STEP, {"test.units": [20, 80]})
    pd.testing.assert_frame_equal(sweep.to_frame(), pd.DataFrame(sweep.rows))
    drawn = planner.sample(STEP, seed=1)
    assert_same(drawn.to_frame(), io.StringIO(drawn.to_csv()))


def test_a_reading_gives_its_conditions_and_its_data():
    table = {"time": [5, 9, 2], "status": ["failed", "survived", "failed"], "stress": [85, 85, 125]}
    account = planner.read(table)
    assert account.to_frame().to_numpy().tolist() == [[85, 2, 1, 1], [125, 1, 1, 0]]
    assert sorted(account.to_frame("data")["time"]) == [2, 5, 9]


def test_an_unknown_table_and_a_missing_pandas_are_explained(monkeypatch):
    fit = planner.fit(TIMES, "weibull", interval="wald")
    with pytest.raises(planner.InputError, match="Choose from: estimates, life"):
        fit.to_frame("lives")
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        fit.to_frame()
