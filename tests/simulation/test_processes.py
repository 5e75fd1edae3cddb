"""A sweep on this machine's processes."""

import multiprocessing
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import psutil
import pytest
from cases import WEIBULL
from places import BULBS

import planner
from planner import families
from planner.campaign.sweeps import tasks
from planner.simulation import local, processes

BASE = {"model": WEIBULL, "test": {"units": 40, "end_time": 8}}
GRID = {"test.units": [10, 20, 30, 40, 50, 60], "test.tau": [3, 9, 5]}
SCRIPT = """
import planner
from planner.simulation import local, processes
print("once")
local.cores, local._WORTH_A_PROCESS = lambda: 2, 1e-9
planner.sweep({base}, {grid})
[worker] = processes.kept(1)
worker.settled.wait()
print(worker.call(abs, -1), worker._child.pid)
processes.keep(worker)
"""


@pytest.fixture(scope="module", autouse=True)
def tidy():
    processes.end_kept()
    yield
    processes.end_kept()


@pytest.fixture
def answered(monkeypatch):
    """A process is ready and waiting. This lists the answers that come from it."""
    monkeypatch.setattr(local, "cores", lambda: 2)
    [process] = processes.kept(1) or [processes.start(tasks.__name__)]
    assert process.settled.wait(120) and process.ready
    processes.keep(process)
    answers, call = [], processes.Process.call

    def noted(*arguments):
        answers.append(call(*arguments))
        return answers[-1]

    monkeypatch.setattr(processes.Process, "call", noted)
    return answers


def test_a_small_sweep_starts_no_process(monkeypatch):
    planner.sweep(BASE, {"test.units": [20]})
    processes.end_kept()
    started = []
    monkeypatch.setattr(processes, "start", started.append)
    assert len(planner.sweep(BASE, {"test.units": [20, 30, 40]}).rows) == 3
    assert started == []


@pytest.mark.parametrize("options", [{}, {"replicates": 100, "seed": 1}], ids=["plans", "studies"])
def test_the_rows_are_the_same_on_any_number_of_cores(answered, options):
    assert (
        planner.sweep(BASE, GRID, threads=2, **options).rows
        == planner.sweep(BASE, GRID, threads=1, **options).rows
    )
    assert answered


def test_a_pilot_in_memory_travels(answered):
    design = {
        "model": {"family": "weibull"},
        "pilot": {"file": pd.read_csv(BULBS), "tau": 96},
        "test": {"units": 64, "end_time": 140},
    }
    grid = {"test.units": range(30, 40)}
    assert planner.sweep(design, grid).rows == planner.sweep(design, grid, threads=1).rows
    assert answered


def test_a_family_known_only_here_stays_here(answered, monkeypatch):
    monkeypatch.setattr(families, "_registered", {})
    planner.register(replace(families.find("exponential"), name="ours"))
    design = BASE | {"model": {"family": "ours", "values": {"scale": 10, "factor": 3}}}
    rows = planner.sweep(design, {"test.units": range(30, 40)}).rows
    assert ({row["status"] for row in rows}, answered) == ({"ok"}, [])


def test_a_batch_that_stops_short_loses_no_point(monkeypatch):
    grid = GRID | {"test.end_time": [7, 8]}
    whole = planner.sweep(BASE, grid, threads=1).rows
    monkeypatch.setattr(tasks, "_LONGEST_SECONDS", 0)
    monkeypatch.setattr(tasks, "_BATCH_SECONDS", 1000)
    assert planner.sweep(BASE, grid, threads=1).rows == whole


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_leaves_its_parent_s_processes_alone(answered):
    fork = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(len(processes.kept(1)))
    )
    fork.start()
    fork.join()
    assert (fork.exitcode, len(processes._idle)) == (0, 1)


def test_a_killed_process_changes_nothing(answered):
    [process] = processes._idle
    rows = planner.sweep(BASE, GRID, progress=lambda *_: process._child.kill()).rows
    assert rows == planner.sweep(BASE, GRID, threads=1).rows


def test_a_script_with_no_guard_runs_once_and_leaves_no_process(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT.format(base=BASE, grid=GRID))
    *said, worker = subprocess.check_output([sys.executable, script], text=True).split()
    assert said == ["once", "1"]
    assert not psutil.pid_exists(int(worker))
