"""A real Dask cluster on loopback, started with the commands that users run."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from cases import WEIBULL
from distributed import Client

import planner

DESIGN = {"model": WEIBULL, "test": {"units": 200, "tau": 5, "end_time": 8}}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder, processes = tmp_path_factory.mktemp("cluster"), []
    planner.simulate(DESIGN, replicates=1)  # so that the workers find the kernel compiled

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        processes.append(subprocess.Popen(command, cwd=folder, **quiet))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        address = None
        for _ in range(600):
            time.sleep(0.1)
            with suppress(OSError, ValueError):
                address = json.loads((folder / "scheduler.json").read_text())["address"]
                break
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def listening():
    return {c.laddr for c in psutil.Process().net_connections() if c.status == psutil.CONN_LISTEN}


def test_a_sweep_on_the_cluster_is_the_local_sweep_and_opens_no_port(cluster):
    before, during = listening(), set()
    options = {"replicates": 3000, "seed": 2, "progress": lambda *_: during.update(listening())}
    grid = {"test.units": [50, 100, 200]}
    assert (
        planner.sweep(DESIGN, grid, scheduler=cluster[0], **options).rows
        == planner.sweep(DESIGN, grid, **options).rows
    )
    assert during <= before


def test_a_worker_killed_midway_changes_nothing(cluster):
    address, (victim, _) = cluster

    def kill_midway(done, total):
        if done > total / 3 and victim.poll() is None:
            os.kill(victim.pid, signal.SIGKILL)
            victim.wait()

    remote = planner.simulate(
        DESIGN, replicates=100_000, seed=1, scheduler=address, progress=kill_midway
    )
    assert victim.returncode == -signal.SIGKILL
    assert remote.to_dict() == planner.simulate(DESIGN, replicates=100_000, seed=1).to_dict()


def test_a_malformed_address_is_bad_input():
    with pytest.raises(planner.InputError, match="cannot reach a Dask scheduler"):
        planner.simulate(DESIGN, scheduler="carrier-pigeon://127.0.0.1:1")
