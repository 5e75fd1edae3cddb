"""A run of simulated tests is the same however it grew, and on any number of threads."""

import numpy as np
import pytest
from places import DESIGNS

import planner
from planner.planning.describe import replicator
from planner.simulation import growing


@pytest.mark.parametrize("file", ["light-bulbs.toml", "two-modes.toml"])
def test_threads_and_stages_change_no_test(file, monkeypatch):
    problem = planner.design(DESIGNS / file, details=False).problem
    plan = problem.best.nearest_whole(problem.constraints.size)
    in_one_go = replicator(problem, plan).run(np.random.default_rng([7, 0]), 200)

    made = []
    monkeypatch.setattr(growing, "cores", lambda: 3)
    monkeypatch.setattr(growing, "_WORTH_A_THREAD", 1e-9)
    monkeypatch.setattr(growing, "_PART_LASTS", 1e-4)
    run = growing.GrowingRun(lambda: made.append(1) or replicator(problem, plan), 7, 200)
    for count in (16, 17, 90, 200):
        grown = run.first(count)
    assert len(made) == 3
    np.testing.assert_array_equal(grown.statuses, in_one_go.statuses)
    np.testing.assert_array_equal(grown.points, in_one_go.points)
