"""Sweeps: their rows, and a table that survives an interruption."""

import csv
import os
import pickle
import shutil
import tracemalloc
from dataclasses import replace
from pathlib import Path

import pytest
from cases import WEIBULL
from places import BULBS, DESIGNS

import planner
from planner.campaign.sweeps import tasks
from planner.files.output import sweep_table, writing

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


def test_the_rows_are_a_tuple_of_dictionaries_that_travels():
    sweep = swept(replicates=None, grid={"test.units": [20, 40, 20]})
    text, copy = sweep.to_csv(), pickle.loads(pickle.dumps(sweep))
    assert (type(sweep.rows), type(sweep.rows[0])) == (tuple, dict)
    assert sweep.rows[0] == sweep.rows[2] != sweep.rows[1]
    assert (copy, copy.to_csv()) == (sweep, text)
    assert replace(sweep, rows=sweep.rows[:1]).to_csv().splitlines() == text.splitlines()[:2]


@pytest.fixture
def eager(monkeypatch):
    """The table is saved after every row, and nothing waits for it."""
    monkeypatch.setattr(sweep_table.SweepTable, "due", True)
    monkeypatch.setattr(sweep_table, "_CLOSING_SECONDS", 0)
    monkeypatch.setattr(writing, "_PAUSES", (0, 0))


@pytest.mark.parametrize("taus", [[9, 3, 5, 4], [3, 5, 3, 4]], ids=["columns grow", "a repeat"])
def test_the_table_holds_every_finished_row_at_every_save(tmp_path, eager, taus):
    out, seen = tmp_path / "table.csv", []

    def look(done, total):
        rows = list(csv.DictReader(out.read_text().splitlines()))
        seen.append(len({row["design_id"] for row in rows}))

    sweep = swept(grid={"test.tau": taus}, replicates=None, out=out, progress=look)
    assert seen == [*range(1, len(set(taus)) + 1)]
    assert out.read_text() == sweep.to_csv()


def test_a_sorted_table_with_holes_is_completed_in_order(tmp_path, eager):
    out = tmp_path / "table.csv"
    whole = swept(out=out, replicates=None).to_csv()
    header, *lines = whole.splitlines(keepends=True)
    out.write_text("".join([header, *lines[::-2]]), "utf-16")
    assert swept(out=out, replicates=None).resumed == 3
    assert out.read_text() == whole


@pytest.fixture
def excel(monkeypatch, eager):
    """The paths in this set can be read, but neither changed nor replaced, as on Windows."""
    held, real_replace, real_open = set(), os.replace, Path.open

    def refuse(path):
        if Path(path) in held:
            raise PermissionError(13, "Access is denied")

    def opened(path, mode="r", **options):
        return ("r" not in mode and refuse(path)) or real_open(path, mode, **options)

    monkeypatch.setattr(os, "replace", lambda old, new: refuse(new) or real_replace(old, new))
    monkeypatch.setattr(Path, "open", opened)
    return held


def test_a_table_opened_in_excel_for_a_while_loses_nothing(tmp_path, excel, caplog):
    out = tmp_path / "table.csv"

    def open_and_close(done, total):
        (excel.add if done in (2, 3) else excel.discard)(out)

    assert swept(out=out, progress=open_and_close).to_csv() == out.read_text()
    assert caplog.text.count("open in Excel or another program: close it") == 1
    assert list(tmp_path.iterdir()) == [out]


def test_a_table_left_open_in_excel_is_completed_by_the_next_run(tmp_path, excel):
    out, whole = tmp_path / "table.csv", swept().to_csv()
    with pytest.raises(planner.InputError, match=r"safe in .*table\.unsaved\.csv: close the table"):
        swept(out=out, progress=lambda *_: excel.add(out))
    assert (tmp_path / "table.unsaved.csv").read_text() == whole
    excel.clear()
    assert swept(out=out).resumed == 6
    assert (out.read_text(), list(tmp_path.iterdir())) == (whole, [out])


def test_any_other_output_that_is_open_gets_the_same_advice(tmp_path, excel):
    sweep = swept(replicates=None)
    [table, *_] = written = planner.write_tables(sweep, tmp_path)
    excel.add(table)
    with pytest.raises(planner.InputError, match="open in Excel or another program, close it"):
        planner.write_tables(sweep, tmp_path)
    assert set(tmp_path.iterdir()) == set(written)


def test_a_file_that_is_held_for_a_moment_is_written(tmp_path, excel, monkeypatch):
    excel.add(out := tmp_path / "page.html")
    monkeypatch.setattr(writing.time, "sleep", lambda _: excel.clear())
    writing.write_atomically(out, "new")
    assert out.read_text() == "new"


def test_memory_does_not_grow_with_the_points(cli, tmp_path, monkeypatch):
    def row(file, point, *_):
        units = point.changes["test.units"]
        return {"status": "ok", "tau": units / 7, "warnings": f"It has {units} {'units ' * 200}."}

    monkeypatch.setattr(tasks, "_row", row)
    monkeypatch.setattr(tasks, "_LARGEST_BATCH", 4)

    def peak(ends):
        grid = {"test.end_time": range(100, 100 + ends), "test.units": range(20, 120)}
        varied = [f"--vary={key}={','.join(map(str, values))}" for key, values in grid.items()]
        options = "--threads", 1, "--out", tmp_path / "table.csv"
        tracemalloc.start()
        try:
            run = cli("sweep", DESIGNS / "light-bulbs.toml", *varied, *options)
            assert f"At {100 * ends:,} of {100 * ends:,} points: It has 20–119 units" in run.err
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    _, few, many = peak(1), peak(6), peak(18)
    assert many - few < 200_000  # the further rows' text alone is 1.5 MB


def test_a_varied_schedule_counts_as_an_input(tmp_path):
    from planner.files.designs.source import DesignFile
    from planner.files.designs.sweep_points import SweepPoint, SweepPoints

    first, second = tmp_path / "a.csv", tmp_path / "b.csv"
    file = DesignFile.read({"pilot": {"file": "pilot.csv"}, "test": {"end_time": 1}}, None)
    grid = {"pilot.schedule": [str(first)], "test.groups": [[{"schedule": str(second)}]]}
    assert {first, second} <= {*SweepPoints(file, [SweepPoint({}, {})], grid).input_paths()}
