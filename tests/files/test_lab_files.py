"""Files as labs write them, which could be read wrongly without anyone noticing."""

import pytest

import planner


@pytest.fixture
def table(tmp_path):
    def write(text, name="data.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return write


def counts(account):
    return [(each.counts.units, each.counts.failures) for each in account.readings]


@pytest.mark.parametrize("header", ["Fails/SS", "Result"])
def test_rejects_out_of_a_sample_are_not_read_as_whole_lots_failing(table, header):
    file = table(f"Lot,Hours,Qty,{header}\nA,1000,77,0/77\nB,1000,77,1/77\nC,500,77,0/77\n")
    with pytest.raises(planner.InputError, match="split it into two columns"):
        planner.read_data(file)


def test_builds_that_add_up_as_one_series_by_chance_are_offered_as_lots(table):
    file = table("Build,Hours,Qty,Rejects\nEVT,168,45,\nDVT,500,45,1\nPVT,1000,44,\n")
    assert {(45, 1), (134, 1)} <= set(counts(planner.read(file)))


def test_a_list_of_reasons_that_is_guessed_says_so_and_can_be_edited(table):
    rows = ["4120,Seal leak", "8000,End of test", "2710,Bearing seized", "5100,Rig fault"]
    file = table("\n".join(["Run hours,Reason for removal", *rows, *rows]))
    [guess] = [each for each in planner.read(file).readings if each.counts.failures == 6]
    assert "a guess" in guess.description and "others" in guess.options
    codes = {"failed_code": "Seal leak,Bearing seized", "censored_code": "others"}
    data = planner.read_data(file, status_column="Reason for removal", **codes)
    assert (data.units, data.failures, data.time_unit) == (8, 4, "hours")


def test_broken_specimens_beside_runouts_are_two_lists(table):
    data = planner.read_data(table("Broken,Runouts\n412,1500\n655,1500\n871,1700\n"))
    assert (data.units, data.failures) == (6, 3)


def test_the_zero_date_of_a_spreadsheet_marks_a_survivor(table):
    file = table("Installed,Failure date\n2023-01-15,2023-11-20\n2023-01-15,1900-01-00\n")
    data = planner.read_data(file, end_date="2024-06-30")
    assert (data.units, data.failures) == (2, 1)


def test_a_log_that_far_outlasts_the_test_may_be_in_another_unit(table):
    data = {"time": [120, 260, 350, 410, 520, 600], "status": [1, 1, 1, 1, 1, 0]}
    options = {"stress": "temp:arrhenius:50:C", "fixed": {"slope_temp": 0.6}, "interval": "wald"}
    for scale, is_doubted in ((1, False), (3600, True)):
        log = table(f"time,temp\n0,85\n{300 * scale},85\n{300 * scale},110\n{600 * scale},110\n")
        fit = planner.fit(data, "weibull", schedule=log, **options)
        assert any("3,600 times as long" in text for text in fit.warnings) == is_doubted


def test_a_design_doubts_such_a_log_too(table):
    log = table("time,stress\n0,85\n1080000,85\n1080000,110\n")
    model = {"family": "weibull", "law": "arrhenius", "use_stress": 50, "stress_unit": "C"}
    model["values"] = {"shape": 2, "scale": 9000, "slope": 0.6}
    groups = [{"units": 20, "schedule": str(log)}, {"units": 20, "stress": 110}]
    design = {"model": model, "test": {"end_time": 600, "groups": groups}}
    warnings = planner.design(design, details=False).warnings
    assert any("1,800 times as long" in text for text in warnings)
