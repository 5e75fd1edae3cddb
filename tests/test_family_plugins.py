"""A researcher's own family, from the command line."""

import pickle
import sys

import cloudpickle
import pytest
from places import BULBS

from planner import families
from planner.families import plugins

SOURCE = """
import planner
from planner.families.weibull import FAMILY as borrowed
from planner.maths import log

def hazard(t, scale):
    return 2 * t / scale

family = planner.Family("doubled", {"scale": "scale"}, hazard, lambda t, scale: log(2 / scale))
"""


@pytest.fixture(autouse=True)
def file(tmp_path, monkeypatch):
    monkeypatch.setattr(families, "_registered", {})
    plugins.installed.cache_clear()
    (tmp_path / "mine.py").write_text(SOURCE)
    yield tmp_path / "mine.py"
    plugins.installed.cache_clear()
    sys.modules.pop("mine", None)


def test_a_named_file_gives_its_family(cli, file):
    (data := file.with_name("data.csv")).write_text("time\n1\n2\n6\n")
    run = cli(
        "--family-file", file, "fit", data, "--family", "doubled", "--interval", "wald", "--json"
    )
    assert run.json["parameters"]["scale"]["estimate"] == pytest.approx(6)
    sent = pickle.loads(cloudpickle.dumps(families.find("doubled")))  # as to a worker
    assert sent.cumulative_hazard(3, 2) == 3


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("x = 1", "defines no family"),
        ("\n1 / 0", "line 2: ZeroDivisionError"),
        ("def", "SyntaxError"),
        (SOURCE.replace('"doubled"', '"gamma"'), "is a built-in family"),
    ],
    ids=["none", "raises", "syntax", "built-in"],
)
def test_a_faulty_file_gives_one_message(cli, file, source, words):
    file.write_text(source)
    run = cli("--family-file", file, "fit", BULBS, "--family", "weibull")
    assert run.code == 2 and words in run.err and len(run.err.splitlines()) == 1


def test_installed_families_are_found_by_name_and_a_broken_one_stops_no_other(
    file, monkeypatch, caplog
):
    (package := file.with_name("mine-1.dist-info")).mkdir()
    (package / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (package / "entry_points.txt").write_text(
        "[planner.families]\ndoubled = mine:family\nbroken = mine:absent\n"
        "misnamed = mine:family\nweibull = mine:borrowed\n"
    )
    monkeypatch.syspath_prepend(file.parent)
    assert families.find("weibull").name == "weibull" and "mine" not in sys.modules
    assert families.find("doubled") is sys.modules["mine"].family
    assert families.names() == [*families.BUILT_IN, "doubled"]
    assert [record.args[0] for record in caplog.records] == ["broken", "misnamed", "weibull"]


@pytest.mark.parametrize("name", ["mine", "mine.py", "mine:family", "doubled"])
def test_a_design_file_runs_no_code(cli, file, monkeypatch, name):
    file.write_text(f"open({str(file.with_name('ran'))!r}, 'w').close()\n{SOURCE}")
    monkeypatch.chdir(file.parent)
    monkeypatch.syspath_prepend(file.parent)
    file.with_name("d.toml").write_text(f'model.family = "{name}"\ntest.units = 9')
    run = cli("design", "d.toml")
    assert run.code == 2 and "unknown family" in run.err
    assert not file.with_name("ran").exists()
