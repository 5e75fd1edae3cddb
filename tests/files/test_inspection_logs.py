"""Logs that list each inspection, and how many failures it found."""

import planner

LOG = {"time": [1, 2, 3, 4, 5], "count": [0, 2, 0, 9, 8]}


def test_each_failure_came_after_the_inspection_before():
    data = planner.read_data(LOG, inspected=True, units=50, end_time=5)
    rows = zip(data.lower, data.time, data.failed, data.count, strict=True)
    assert list(rows) == [(1, 2, True, 2), (3, 4, True, 9), (4, 5, True, 8), (5, 5, False, 31)]


def test_groups_keep_their_own_inspections_in_any_order():
    table = {"time": [8, 3, 8, 4, 6, 8], "status": [1, 1, 1, 1, 1, 0], "stress": [1, 2, 1, 1, 2, 1]}
    assert planner.read_data(table, inspected=True).lower.tolist() == [4, 0, 4, 0, 3, 8]


def test_many_ties_suggest_the_option():
    assert "give --inspected" in planner.read_data(LOG).notes[-1]
