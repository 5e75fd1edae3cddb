"""A real Dask cluster on loopback, started with the commands in the manual."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest
from cases import WEIBULL
from distributed import Client
from places import BULBS, DESIGNS, ROOT

import planner
from planner.simulation import cluster as clusters

DESIGN = {"model": WEIBULL, "test": {"units": 200, "tau": 5, "end_time": 8}}
MANUAL = (ROOT / "docs" / "reference" / "commands.md").read_text("utf-8").splitlines()
SCHEDULER, WORKER = (line for line in MANUAL if line.startswith("dask "))


def eventually(condition):
    for _ in range(1200):
        with suppress(OSError, ValueError):
            if found := condition():
                return found
        time.sleep(0.05)
    raise AssertionError("it never happened")


def family(process):
    parent = psutil.Process(process.pid)
    return [parent, *parent.children(recursive=True)]


def kill(process):
    if process.poll() is None:
        for each in family(process):
            with suppress(psutil.NoSuchProcess):
                each.kill()
        process.wait()


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, line, *more, **options):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        command = [sys.executable, "-m", *line.split(), *more]
        self.processes.append(subprocess.Popen(command, **quiet | {"cwd": self.folder} | options))
        return self.processes[-1]

    def add_worker(self, *more, nanny=False, **options):
        line = WORKER.replace("tcp://127.0.0.1:8786", self.address).replace(" -1", " 1")
        before = set(self.client.nthreads())
        more = [*more, "--nthreads", "1", "--nanny" if nanny else "--no-nanny"]
        worker = self.start(line, *more, **options)
        eventually(lambda: set(self.client.nthreads()) - before)
        return worker

    def running(self):
        return sum(self.client.run(lambda dask_worker: len(dask_worker.active_threads)).values())


@contextmanager
def started(folder):
    planner.simulate(DESIGN, replicates=1)  # so that the workers find the kernel compiled
    cluster, file = Cluster(folder), folder / "scheduler.json"
    try:
        line = SCHEDULER.replace("8787", "0")
        cluster.scheduler = cluster.start(line, "--port", "0", "--scheduler-file", file)
        cluster.address = eventually(lambda: json.loads(file.read_text())["address"])
        with Client(cluster.address, set_as_default=False) as cluster.client:
            yield cluster
    finally:
        for process in cluster.processes:
            kill(process)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with started(tmp_path_factory.mktemp("cluster")) as cluster:
        cluster.add_worker(nanny=True)
        yield cluster


@pytest.fixture
def own(tmp_path):
    """A cluster to break."""
    with started(tmp_path) as cluster:
        cluster.worker = cluster.add_worker()
        yield cluster


def listening(*processes):
    connections = (each for process in processes for each in process.net_connections())
    return {c.laddr for c in connections if c.status == psutil.CONN_LISTEN}


def command(cluster, *arguments):
    return subprocess.Popen(
        [sys.executable, "-m", "planner", *map(str, arguments), "--scheduler", cluster.address],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def test_the_manual_s_commands_listen_on_loopback_only(cluster):
    ports = listening(*(each for process in cluster.processes for each in family(process)))
    assert len(ports) >= 5  # the scheduler, the worker, the dashboard of each, and the nanny
    assert {port.ip for port in ports} == {"127.0.0.1"}
    assert SCHEDULER == clusters.SCHEDULER_COMMAND
    assert WORKER.endswith(clusters.WORKER_OPTIONS)


@pytest.mark.parametrize("units", [[50, 100], [50, 60, 70, 80, 90]], ids=["blocks", "points"])
def test_a_sweep_on_the_cluster_is_the_local_sweep_and_opens_no_port(cluster, units):
    before, during = listening(psutil.Process()), set()
    options = {"replicates": 3000, "seed": 2}
    options["progress"] = lambda *_: during.update(listening(psutil.Process()))
    grid = {"test.units": units}
    assert (
        planner.sweep(DESIGN, grid, scheduler=cluster.address, **options).rows
        == planner.sweep(DESIGN, grid, **options).rows
    )
    assert during <= before


def test_the_workers_plan_and_from_the_client_s_pilot(cluster, tmp_path, monkeypatch):
    for file in (DESIGNS / "light-bulbs.toml", BULBS):
        shutil.copy(file, tmp_path)
    (cluster.folder / BULBS.name).write_text(BULBS.read_text() + "50,failed,9\n")
    monkeypatch.chdir(tmp_path)
    sweep = "light-bulbs.toml", {"test.units": [30, 60], "pilot.file": [BULBS.name, "absent.csv"]}
    local = planner.sweep(*sweep).rows
    assert [row["status"] for row in local] == ["ok", "infeasible"] * 2
    monkeypatch.setattr("planner.campaign.sweeps.tasks.solve", None)
    assert planner.sweep(*sweep, scheduler=cluster.address).rows == local


def test_a_worker_killed_midway_changes_nothing(cluster):
    victim = cluster.add_worker()

    def kill_midway(done, total):
        if done > total / 3:
            kill(victim)

    remote = planner.simulate(
        DESIGN, replicates=100_000, seed=1, scheduler=cluster.address, progress=kill_midway
    )
    assert victim.returncode == -signal.SIGKILL
    assert remote.to_dict() == planner.simulate(DESIGN, replicates=100_000, seed=1).to_dict()


def test_ctrl_c_frees_the_workers(cluster):
    endless = "--set", "test.units=200000", "--interval", "bootstrap", "--resamples", 100_000
    with command(cluster, "simulate", DESIGNS / "light-bulbs.toml", *endless) as process:
        try:
            eventually(cluster.running)
        finally:
            process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 130
    assert eventually(lambda: not cluster.running())


def test_with_every_worker_dead_it_says_so_and_gives_up(own, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(clusters, "_WORKER_SECONDS", 0.1)
    monkeypatch.setattr(clusters, "_LOOK_EVERY", 0.1)
    out, grid = tmp_path / "table.csv", {"test.units": range(20, 120)}
    with pytest.raises(planner.InputError, match=r"has no workers.*--host 127\.0\.0\.1"):
        planner.sweep(
            DESIGN, grid, out=out, scheduler=own.address, progress=lambda *_: kill(own.worker)
        )
    assert "has no workers. Waiting" in caplog.text
    assert {row["status"] for row in csv.DictReader(out.read_text().splitlines())} == {"ok"}


def test_a_lost_scheduler_is_one_line_and_no_point_s_fault(own, tmp_path):
    own.client.close()
    out, design = tmp_path / "table.csv", DESIGNS / "light-bulbs.toml"
    points = "--vary", "test.units=20,200000", "--replicates", 5000
    with command(own, "sweep", design, *points, "--out", out) as process:
        try:
            eventually(out.exists)
        finally:
            kill(own.scheduler)
        said = [line for line in process.stderr if "s so far)" not in line]
    assert (process.returncode, len(said)) == (2, 1)
    assert said[0].startswith(f"Error: lost the cluster at {own.address}")
    assert {row["status"] for row in csv.DictReader(out.read_text().splitlines())} == {"ok"}


def test_a_late_worker_with_other_estimation_code_is_refused(own, tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(ROOT / "planner", tmp_path / "other" / "planner", ignore=ignored)
    with (package / "estimation" / "request.py").open("a") as module:
        module.write("\nnormal_limit = lambda confidence: 1.0\n")

    def swap_workers(done, total):
        if own.worker.poll() is None:
            kill(own.worker)
            own.add_worker(env=os.environ | {"PYTHONPATH": str(package.parent)})

    for progress in (swap_workers, None):  # and then it is there from the start
        with pytest.raises(planner.InputError, match="another version"):
            planner.simulate(DESIGN, replicates=100_000, scheduler=own.address, progress=progress)


def test_a_worker_with_another_numpy_is_refused(cluster):
    worker = cluster.add_worker("--preload", "import numpy; numpy.__version__ = '2.0.0rc0'")
    try:
        with pytest.raises(planner.InputError, match=r"one has .* NumPy 2\.0\.0rc0"):
            planner.simulate(DESIGN, replicates=1, scheduler=cluster.address)
    finally:
        kill(worker)


def test_a_malformed_address_is_bad_input():
    with pytest.raises(planner.InputError, match=r"cannot reach a Dask .*--host 127\.0\.0\.1"):
        planner.simulate(DESIGN, scheduler="carrier-pigeon://127.0.0.1:1")
