"""Long work says how far it is, and costly studies come in small blocks."""

import sys
import time
from concurrent.futures import CancelledError

import numpy as np
import pytest
from cases import WEIBULL
from places import BULBS

import planner
from planner import progress
from planner.cli import meter
from planner.simulation.job import Job

DESIGN = {"model": WEIBULL, "test": {"units": 60, "tau": 5, "end_time": 8}}
RESAMPLED = {"tau": 96, "resamples": 100, "seed": 1}


def planned(test, details=False, **goal):
    return planner.design({"model": WEIBULL, "test": test, "goal": goal}, details=details)


JOBS = {
    "bootstrap": (
        "resamples",
        lambda: planner.fit(BULBS, "weibull", interval="bootstrap", **RESAMPLED),
    ),
    "goodness of fit": (
        "resamples",
        lambda: planner.fit(BULBS, "weibull", goodness_of_fit=True, **RESAMPLED),
    ),
    "calibration": (
        "rounds of calibration",
        lambda: planner.fit(BULBS, "weibull", interval="calibrated", **RESAMPLED),
    ),
    "compare": ("families", lambda: planner.compare(BULBS, ["weibull", "exponential"], tau=96)),
    "removals": (
        "removal schemes tried",
        lambda: planned({"units": 8, "failures": 6, "removals": "optimal"}),
    ),
    "simulation": (
        "plans simulated",
        lambda: planned({"units": 60, "end_time": 8}, method="simulation"),
    ),
    "remedies": ("possible remedies scanned", lambda: planned({"units": 8, "end_time": 3}, True)),
}


@pytest.mark.parametrize(("noun", "job"), JOBS.values(), ids=JOBS)
def test_a_long_loop_is_counted_and_can_be_cancelled(noun, job):
    watcher = progress.Watcher(lambda: any(count.noun == noun for count in watcher.counts))
    with progress.watching(watcher), pytest.raises(CancelledError):
        job()


@pytest.mark.parametrize("terminal", [False, True])
def test_the_meter_shows_every_open_count(terminal, capsys, monkeypatch):
    monkeypatch.setattr(meter, "PATIENCE", 0.01)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    said = ""
    with meter.shown(), progress.counting("families", 11, 3):
        progress.step("rounds")
        for _ in range(3000):
            if "rounds: 1" in (said := said + capsys.readouterr().err):
                break
            time.sleep(0.01)
    assert "3 of 11 families (27%)" in said
    assert ("rounds: 1" in said, "\x1b[" in said) == (True, terminal)


@pytest.mark.parametrize("interval", ["bootstrap", "profile"])
def test_a_costly_study_reports_early_and_its_blocks_change_no_number(interval, monkeypatch):
    seen = []
    monkeypatch.setattr(Job, "stream_size", 16)
    options = {"replicates": 21, "seed": 1, "interval": interval, "resamples": 40}
    split = planner.simulate(DESIGN, **options, progress=lambda done, _: seen.append(done))
    assert seen[0] <= 2 and seen[-1] == 21
    assert split.to_dict() == planner.simulate(DESIGN, **options, threads=1).to_dict()

    monkeypatch.setattr(Job, "block_size", 16)
    whole = planner.simulate(DESIGN, **options)
    np.testing.assert_array_equal(split.estimates, whole.estimates)
    [ours], [theirs] = (study.parameters["factor"].intervals for study in (split, whole))
    assert ours.coverage == theirs.coverage
    assert (ours.lower, ours.upper) == pytest.approx((theirs.lower, theirs.upper), rel=1e-14)
