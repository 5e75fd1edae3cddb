"""An unused column is judged by what it holds."""

import random
import subprocess
import sys

import numpy as np
import pytest
from places import ROOT
from reading import read, refusal, warnings_of
from scipy import stats

from planner.files.data.spare_columns.logrank import chi_square_tail, log_rank
from planner.files.data.table import WHOLE_ROWS

REMARKS = ["", "", "", "see log", "lid was loose at the start", "rechecked", "photo taken by JB"]
HARMLESS = {
    "from one": lambda rng, n: range(1, n + 1),
    "from zero": lambda rng, n: range(n),
    "backwards": lambda rng, n: range(n, 0, -1),
    "shuffled": lambda rng, n: rng.sample(range(1, n + 1), n),
    "with gaps": lambda rng, n: sorted(rng.sample(range(1000, 1000 + 20 * n), n)),
    "a few missing": lambda rng, n: sorted(rng.sample(range(1, n + 5), n)),
    "long": lambda rng, n: rng.sample(range(10**5, 10**7), n),
    "lettered": lambda rng, n: [f"SN-{i:04}" for i in range(n)],
    "remarks": lambda rng, n: rng.choices(REMARKS, k=n),
    "early remarks": lambda rng, n: (
        ["went very early"] * (n // 3) + ["as we expected"] * (n - n // 3)
    ),
    "constant": lambda rng, n: [125] * n,
    "dates": lambda rng, n: [f"2024-{1 + i // 28:02}-{1 + i % 28:02}" for i in range(n)],
}


def sample(rng, units, scale=1000):
    lives = [round(rng.weibullvariate(scale, 2), 1) + 1 for _ in range(units)]
    return [min(life, 1400) for life in lives], ["FS"[life > 1400] for life in lives]


@pytest.mark.parametrize("kind", HARMLESS)
def test_serial_numbers_and_comments_cause_no_alarm(kind):
    rng = random.Random(kind)
    for _ in range(40):
        rows = list(zip(*sample(rng, rng.randint(8, 80)), strict=True))
        rows = rng.choice([rows, sorted(rows), sorted(rows, reverse=True)])
        time, status = zip(*rows, strict=True)
        table = {"time": time, "status": status, "zq": list(HARMLESS[kind](rng, len(time)))}
        data = read(table)
        assert (data.notes, data.columns[2].role) == ((), None), table


def test_units_numbered_within_each_stress():
    table = {"stress": [1] * 4 + [2] * 4, "zq": [1, 2, 3, 4] * 2, "time": [5, 7, 8, 9, 1, 2, 3, 4]}
    assert read(table).notes == ()


def alarms(tables):
    return np.mean(["lives differ" in warnings_of(table) for table in tables])


def suppliers(rng, ratio):
    """Supplier B has more of its units at the high stress, and `ratio` times the life."""
    rows = []
    for stress, supplier, units in ((1, "A", 15), (1, "B", 5), (2, "A", 5), (2, "B", 15)):
        lives = sample(rng, units, 900 / stress**2 * (ratio if supplier == "B" else 1))
        rows += [(*life, stress, supplier) for life in zip(*lives, strict=True)]
    return dict(zip(("time", "status", "stress", "zq"), zip(*rows, strict=True), strict=True))


def test_the_stress_in_use_is_allowed_for():
    rng = random.Random(1)
    assert alarms(suppliers(rng, 1) for _ in range(300)) <= 0.02
    assert alarms(suppliers(rng, 1 / 3) for _ in range(50)) >= 0.95
    assert "--stress 'zq:category:A'" in warnings_of(suppliers(rng, 0.1))


def test_a_measurement_alarms_only_if_lives_go_with_it():
    rng = random.Random(2)
    time, status = sample(rng, 60)
    table = {"time": time, "status": status}
    assert warnings_of(table | {"zq": [rng.gauss(0, 1) for _ in time]}) == ""
    assert "lives differ" in warnings_of(table | {"zq": [rng.gauss(-t / 400, 1) for t in time]})


@pytest.mark.parametrize("seed", range(5))
def test_log_rank_against_scipy(seed):
    rng = np.random.default_rng(seed)
    time, failed = rng.integers(1, 12, 40).astype(float), rng.random(40) < 0.7
    second, units = rng.random(40) < 0.5, rng.integers(1, 4, 40)
    groups = (
        stats.CensoredData.right_censored(time[g].repeat(units[g]), ~failed[g].repeat(units[g]))
        for g in (second, ~second)
    )
    found = log_rank(
        1.0 * second[:, None], time, 0 * time, 1.0 * units * failed, 1.0 * units, 0 * units
    )
    assert found == pytest.approx(stats.logrank(*groups).pvalue, rel=1e-9)


def test_log_rank_with_strata_entries_and_three_groups():
    rng = np.random.default_rng(7)
    entry, stratum = rng.integers(0, 4, 60).astype(float), rng.integers(0, 3, 60)
    time, failed = entry + rng.integers(1, 9, 60), rng.random(60) < 0.7
    scores = np.eye(3)[rng.integers(0, 3, 60), 1:]
    score, variance = np.zeros(2), np.zeros((2, 2))
    for group, moment in set(zip(stratum[failed], time[failed], strict=True)):
        at_risk = (stratum == group) & (entry < moment) & (moment <= time)
        failing = at_risk & failed & (time == moment)
        n, d = at_risk.sum(), failing.sum()
        score += scores[failing].sum(axis=0) - d * scores[at_risk].mean(axis=0)
        variance += d * (n - d) / max(n - 1, 1) * np.cov(scores[at_risk].T, bias=True)
    expected = stats.chi2.sf(score @ np.linalg.solve(variance, score), 2)
    assert log_rank(scores, time, entry, 1.0 * failed, np.ones(60), stratum) == pytest.approx(
        expected
    )


@pytest.mark.parametrize("freedom", [1, 2, 3, 8, 49])
def test_the_chi_square_tail(freedom):
    for statistic in (0.01, 3, 60, 900):
        expected = stats.chi2.sf(statistic, freedom)
        assert chi_square_tail(statistic, freedom) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("column", "option"),
    [
        ([20, 20, 20, 30, 30, 30], "--stress-column"),
        (["5 V", "6 V", "7 V", "8 V", "9 V", "4 V"], "--stress-column"),
        ([400, 380, 360, 330, 300, 250], "--stress-column"),
        ([412, 371, 353, 338, 303, 307], "--stress-column"),
        (["85C/85%", "130C/85%"] * 3, "--stress 'zq:category:85C/85%'"),
        ([1, 1, 2, 1, 1, 40], "--count-column"),
        ([0, 0, 150, 0, 420, 333], "--entry-column"),
        ([0, 110, 230, 370, "", ""], "--lower-column"),
        ([230, 370, 480, 900, "inf", "inf"], "--upper-column"),
        (["burn", "crack", "burn", "burn", "", ""], "--mode-column 'zq'"),
        ([1, 2, 2, 1, 0, 0], "--mode-column 'zq'"),
    ],
)
def test_what_a_column_could_be(column, option):
    table = {"time": [110, 230, 370, 480, 900, 900], "status": list("FFFFSS"), "zq": column}
    assert "column 'zq'" in warnings_of(table) and option in warnings_of(table)
    assert warnings_of(table, ignore_column="zq") == ""


@pytest.mark.parametrize(
    "column",
    [
        [4.6, 9.6, 15.4, 20, 37.5, 37.5],
        [0.11, 0.26, 0.42, 0.58, "", ""],
        [358.15, 358.15, 358.15, 398.15, 398.15, 398.15],
        [0, 0, 0, 0, 1, 1],
        ["broken"] * 4 + ["running"] * 2,
    ],
    ids=["days", "median ranks", "kelvin", "censored", "words"],
)
def test_a_column_that_repeats_another_causes_no_alarm(column):
    table = {"time": [110, 230, 370, 480, 900, 900], "status": list("FFFFSS"), "zq": column}
    assert warnings_of(table | {"stress": [85] * 3 + [125] * 3}) == ""


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("hours,zq\n168,3\n500,9\n1000,4", "--count-column 'zq'"),
        ("hours,zq\n168,1\n500,4\n1000,9\n2000,20", "--failures-column 'zq'"),
        ("hours,zq\n35,22\n12,0\n40,28\n31,9", "--entry-column 'zq'"),
        ("hours,zq\n168,500\n500,1000\n1000,", "--upper-column 'zq'"),
        ("T,zq\n85,910.5\n85,1303\n125,207\n125,311\n125,150", "--time-column 'zq'"),
    ],
)
def test_with_no_status_other_counts_or_times_are_refused(text, option):
    assert option in refusal(text)
    assert read(text, ignore_column="zq").failed.all()


def test_with_no_status_a_remark_may_mark_survivors():
    assert "--status-column 'note'" in warnings_of("time,note\n5,\n7,\n9,did not fail by the end")


def test_advice_gives_a_column_s_number_where_its_header_would_not_do():
    text = "time,status,x y,x y\n5,F,1,20\n6,F,1,20\n7,F,1,30\n8,F,1,30"
    assert "--stress-column 4" in warnings_of(text)
    assert read(text, stress_column=4).stress.tolist() == [20, 20, 30, 30]


@pytest.mark.parametrize("as_file", [True, False])
def test_one_telling_value_far_into_a_table(as_file):
    rows = 3 * WHOLE_ROWS
    table = {
        "time": np.arange(1.0, rows + 1),
        "status": np.ones(rows, int),
        "zq": np.ones(rows, int),
    }
    table["zq"][-2] = 4000
    text = "time,status,zq\n" + "".join(
        f"{t},{s},{n}\n" for t, s, n in zip(*table.values(), strict=True)
    )
    assert "--count-column 'zq'" in warnings_of(text if as_file else table)


def test_judging_loads_nothing_heavy():
    code = (
        "import sys, planner; assert planner.read_data('tests/inputs/stress-header.csv').notes;"
        "print({'scipy', 'numba', 'narwhals', 'openpyxl', 'python_calamine'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"
