"""The first screen leads with the answer, explains its symbols, and hides nothing that matters."""

import pickle
import tomllib
from dataclasses import replace

from places import DESIGNS

import planner
from planner.notes import about, conflict, detail, kind_of, once_each
from planner.report import terms

MODES = [
    "fit", DESIGNS / "two-modes.csv", "--family", "weibull", "--law", "arrhenius",
    "--use-stress", 55, "--stress-unit", "C", "--mode-column", "mode", "--interval", "profile",
]  # fmt: skip
TIMES = [310, 480, 620, 790, 940, 1010, 1200, 1450]


def template(kind):
    return tomllib.loads(planner.init(kind))


def test_two_modes_take_one_screen_and_details_has_the_rest(cli):
    screen, details = cli(*MODES).out, cli(*MODES, "--details").out
    assert sum(-(-max(len(line), 1) // 100) for line in screen.splitlines()) <= 30
    assert screen.splitlines()[0] == details.splitlines()[0]
    assert "10% fail by time 7210" in screen.splitlines()[0]
    assert "Mode seal: parameters" in details and "Mode seal: parameters" not in screen


def test_only_details_are_held_back_and_they_are_counted():
    warnings = ("Plain.", conflict("Rejected."), detail("Minor."), "Plain.")
    fit = replace(planner.fit(TIMES, "weibull", interval="wald"), warnings=warnings)
    first, *rest = str(fit).splitlines()
    assert first.startswith("10% fail by")
    assert rest[:2] == ["Warning: Plain.", "Warning: Rejected."]
    assert (str(fit).count("Plain."), str(fit).count("Minor.")) == (1, 0)
    assert rest[-1].startswith("--details prints every table, and 1 more note.")
    assert all("Minor." in each for each in (fit.render("details"), fit.render("html")))
    assert fit.to_dict()["warnings"] == list(warnings)


def test_a_warning_that_parts_share_is_given_once():
    notes = [about("Mode a", "Few."), about("Mode b", "Few."), about("Mode b", detail("Minor."))]
    merged = once_each(pickle.loads(pickle.dumps(notes)))
    assert merged == ["Mode a; Mode b: Few.", "Mode b: Minor."]
    assert [*map(kind_of, merged)] == [kind_of(notes[0]), kind_of(notes[2])]


def test_a_doubtful_reading_stays_on_the_first_screen(cli):
    run = cli(*MODES[:-4], "--interval", "wald")
    assert "Warning: " in run.err and "--mode-column 'mode'" in run.err


def test_a_risky_optimum_is_called_so_once(cli):
    command = ["design", DESIGNS / "two-modes.toml"]
    screen, details = cli(*command), cli(*command, "--details")
    assert "It is risky: " in screen.out and "The optimum gives no" not in screen.err
    assert "1 more note" in screen.out and "The optimum gives no" in details.err


def test_symbols_are_explained_once_and_failures_at_use_need_a_unit_there():
    step, oven = (planner.design(template(kind)) for kind in ("step", "oven"))
    assert "at use stress (nP_u)" in str(step) and "nP_" not in str(oven)
    for text in (str(oven), oven.render("details")):
        assert text.count(terms.PRECISION) == 1
        assert text.index("variance (GAV)") + len("variance (") == text.index("GAV")
    life = str(planner.design(template("life-test")))
    assert terms.ONE_SIDED_PRECISION in life and terms.PRECISION not in life


def test_a_sweeps_verdicts_show_no_json(tmp_path):
    sweep = planner.sweep(template("oven"), {"test.units": [40, 80]}, verdicts=True)
    assert "sound at 2 of them" in str(sweep).partition("\n")[0]
    assert "nP_u" in sweep.render("details") and "nP_u" not in str(sweep)
    planner.write_tables(sweep, tmp_path, "markdown")
    for text in (str(sweep), (tmp_path / "recommended.md").read_text("utf-8")):
        assert "100, 125" in text and "[" not in text
