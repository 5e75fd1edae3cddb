"""Sweeps: their rows, and a table that survives an interruption."""

import csv
import shutil

import pytest
from cases import WEIBULL
from places import BULBS, DESIGNS

import planner

BASE = {"model": WEIBULL, "test": {"units": 40, "end_time": 8, "tau": 5}}
GRID = {"test.units": [20, 40], "test.tau": [3, 9, 5]}


def swept(design=BASE, grid=GRID, **options):
    return planner.sweep(design, grid, **{"replicates": 300, "seed": 1} | options)


def stop_after(count):
    def progress(done, total):
        if done == count:
            raise KeyboardInterrupt

    return progress


def test_each_row_is_that_design_planned_and_simulated():
    rows = swept().rows
    assert [(row["test.units"], row["test.tau"]) for row in rows] == [
        (n, t) for n in (20, 40) for t in (3, 9, 5)
    ]
    design, study = planner.design(BASE), planner.simulate(BASE, replicates=300, seed=1)
    factor, row = study.parameters["factor"], rows[-1]
    assert (row["tau"], row["given_gav"], row["se_shape"]) == (
        design.optimum.tau,
        design.given.gav,
        design.optimum.se["shape"],
    )
    assert (row["factor_mean"], row["factor_wald_95_coverage"]) == (
        factor.mean,
        factor.intervals[0].coverage,
    )
    assert row["mean_covariance_shape_factor"] == study.mean_covariance[0][2]


def test_an_impossible_point_gets_its_reason_and_the_sweep_goes_on():
    rows = swept(replicates=None).rows
    assert [row["status"] for row in rows] == ["ok", "infeasible", "ok"] * 2
    assert "is not before the end time" in rows[1]["message"]
    assert rows[1]["tau"] is None


def test_cases_cross_the_grid_and_an_override_settles_a_key():
    lognormal = {"family": "lognormal", "values": {"mu": 2, "sigma": 1, "factor": 2}}
    cases = [{"name": "slow", "model.values.factor": 1.5}, {"name": "=other", "model": lognormal}]
    design = BASE | {"case": cases, "sweep": {"test": {"units": [20, 40]}}}
    result = planner.sweep(design)
    assert [(r["case"], r["units"], r["se_mu"] is None) for r in result.rows] == [
        ("slow", 20, True), ("slow", 40, True), ("=other", 20, False), ("=other", 40, False)
    ]  # fmt: skip
    assert "\n'=other," in result.to_csv()
    assert [row["units"] for row in planner.sweep(design, overrides={"test.units": 70}).rows] == [
        70,
        70,
    ]


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        ({"test.unit": [1]}, "Did you mean 'units'"),
        ({"model.values.shap": [1, 2]}, "Did you mean 'shape'"),
        ({"test.units": []}, "needs a list"),
        ({}, "nothing to sweep"),
        ({"test.units": range(1000), "test.tau": range(1000)}, "past the limit"),
    ],
)
def test_a_fault_in_the_whole_sweep_is_refused(grid, words):
    with pytest.raises(planner.InputError, match=words):
        swept(grid=grid)


def test_an_interrupted_sweep_keeps_its_rows_and_resumes(tmp_path):
    out = tmp_path / "table.csv"
    with pytest.raises(KeyboardInterrupt):
        swept(out=out, seed=None, progress=stop_after(3))
    kept = list(csv.DictReader(out.read_text().splitlines()))
    assert len(kept) == 3
    resumed, unbroken = swept(out=out, seed=None), swept(seed=int(kept[0]["seed"]), threads=1)
    assert (resumed.resumed, resumed.rows) == (3, unbroken.rows)
    assert out.read_text() == unbroken.to_csv()


def test_a_row_cut_short_is_done_again(tmp_path):
    out = tmp_path / "table.csv"
    whole = swept(out=out).to_csv()
    out.write_text(whole[:-9])
    assert swept(out=out).resumed == 5
    assert out.read_text() == whole


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"replicates": 200},
        {"overrides": {"test.end_time": 7}},
        {"grid": {"test.units": [20]}},
        {"confidence": 0.9},
    ],
)
def test_rows_of_another_sweep_are_never_mixed_in(tmp_path, change):
    out = tmp_path / "table.csv"
    before = swept(out=out).to_csv()
    with pytest.raises(planner.InputError, match="--overwrite"):
        swept(out=out, **change)
    assert out.read_text() == before
    assert swept(out=out, overwrite=True, **change).resumed == 0


def test_edited_pilot_data_make_another_design_and_inputs_are_never_overwritten(tmp_path):
    design, pilot = (shutil.copy(file, tmp_path) for file in (DESIGNS / "light-bulbs.toml", BULBS))
    grid = {"test.units": [30, 60]}
    planner.sweep(design, grid, out=tmp_path / "table.csv")
    with open(pilot, "a") as stream:
        stream.write("50,failed,1\n")
    with pytest.raises(planner.InputError, match="other than rows of this sweep"):
        planner.sweep(design, grid, out=tmp_path / "table.csv")
    for target in (design, pilot):
        with pytest.raises(planner.InputError, match="overwrite the input"):
            planner.sweep(design, grid, out=target, overwrite=True)


def test_a_stranger_s_file_is_left_alone(tmp_path):
    out = tmp_path / "notes.csv"
    out.write_text("a,b\n1,2\n")
    with pytest.raises(planner.InputError, match="--overwrite"):
        swept(out=out)
    assert out.read_text() == "a,b\n1,2\n"
