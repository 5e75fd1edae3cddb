"""--report, --figures and --tables."""

import hashlib
import shutil
import subprocess
import sys

import pytest
from places import BULBS, DESIGNS

import planner

PLAN = DESIGNS / "light-bulbs.toml"
COMMANDS = {
    "fit": ["fit", BULBS, "--family", "exponential", "--tau", 96],
    "compare": ["compare", BULBS, "--family", "exponential", "--family", "lomax", "--tau", 96],
    "design": ["design", DESIGNS / "papers" / "rayleigh.toml"],
    "simulate": ["simulate", PLAN, "--replicates", 50, "--seed", 1, "--threads", 1],
    "sweep": ["sweep", PLAN, "--vary", "test.units=40,80"],
}
SIGNATURES = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}


@pytest.fixture
def here(tmp_path, monkeypatch):
    """A folder with a design and its pilot, in which no work may start."""
    for source in (PLAN, BULBS):
        shutil.copy(source, tmp_path)
    shutil.copy(BULBS, tmp_path / "plans.csv")
    monkeypatch.chdir(tmp_path)
    for name in COMMANDS:
        monkeypatch.setattr(planner, name, lambda **_: pytest.fail("the work started"))
    return tmp_path


@pytest.mark.parametrize(
    ("name", "form"), list(zip(COMMANDS, ["png", "svg", "svg", "pdf", "png"], strict=True))
)
def test_each_command_writes_all_three_and_keeps_its_json_clean(cli, tmp_path, name, form):
    page, figures, tables = tmp_path / "new" / "page.html", tmp_path / "f", tmp_path / "t"
    run = cli(
        *COMMANDS[name], "--json", "--report", page, "--figures", figures, "--figure-format", form,
        "--tables", tables, "--table-format", "markdown",
    )  # fmt: skip
    assert run.code == 0 and run.json["status"] in ("ok", "converged")
    pictures, sheets = list(figures.iterdir()), list(tables.glob("*.md"))
    assert (
        f"Wrote {len(pictures)} figure{'s' * (len(pictures) > 1)} to {figures}" in run.err
        and f"Wrote {page}" in run.err
    )
    assert sheets and f"Wrote {len(sheets)} table" in run.err
    assert all(picture.read_bytes().startswith(SIGNATURES[form]) for picture in pictures)
    assert page.read_text("utf-8").count("<img") == len(pictures)


def test_a_result_with_no_answer_still_gets_its_report(cli, tmp_path):
    page = tmp_path / "page.html"
    assert cli("design", PLAN, "--set", "model.family=lomax", "--report", page).code == 3
    text = page.read_text("utf-8")
    assert "No plan." in text and "What to do" not in text and "--set model.family=lomax" in text
    assert hashlib.sha256(BULBS.read_bytes()).hexdigest() in text


def test_the_reports_command_gains_the_seed_that_was_chosen(cli, tmp_path):
    page = tmp_path / "page.html"
    run = cli("simulate", PLAN, "--replicates", 5, "--json", "--report", page)
    assert f"--seed {run.json['seed']}</code>" in page.read_text("utf-8")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("design light-bulbs.toml --report light-bulbs.toml", "would overwrite the input"),
        ("simulate light-bulbs.toml --report ./light-bulbs.csv", "would overwrite the input"),
        ("fit plans.csv --family weibull --report plans.csv", "would overwrite the input"),
        ("design light-bulbs.toml --set pilot.file=plans.csv --tables .", "would overwrite"),
        ("sweep light-bulbs.toml --vary pilot.file=plans.csv --tables .", "would overwrite"),
        ("sweep light-bulbs.toml --out t/plans.csv --tables t", "Rename --out"),
        ("sweep light-bulbs.toml --out x --report x", "two outputs"),
        ("design light-bulbs.toml --figures x --report x", "two outputs"),
        ("compare plans.csv --figures plans.csv", "is not a folder"),
        ("compare plans.csv --report .", "it is a folder"),
        ("compare plans.csv --figures f --figure-format jpg", "unknown figure format"),
        ("compare plans.csv --table-format latex", "needs --tables"),
    ],
)
def test_a_bad_destination_is_refused_before_the_work(cli, here, command, words):
    before = {path: path.read_bytes() for path in here.iterdir()}
    run = cli(*command.split())
    assert run.code == 2 and words in run.err
    assert {path: path.read_bytes() for path in here.iterdir()} == before


def test_python_protects_the_data_and_refuses_what_is_no_result(tmp_path):
    data = shutil.copy(BULBS, tmp_path / "estimates.csv")
    fit = planner.fit(data, "exponential")
    with pytest.raises(planner.InputError, match="would overwrite the input"):
        planner.write_tables(fit, tmp_path)
    with pytest.raises(planner.InputError, match="cannot write a dict"):
        planner.write_report(fit.to_dict(), tmp_path / "page.html")


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numba", "matplotlib"}),
        (["design", PLAN, "--set", "test.unit=3", "--report", "x.html"], {"numba", "matplotlib"}),
        (["design", PLAN, "--tables", "tables"], {"matplotlib", "jinja2"}),
    ],
)
def test_a_run_loads_only_what_it_needs(tmp_path, arguments, unwanted):
    script = (
        "import atexit, sys; from planner.cli import main; "
        "atexit.register(lambda: print(*sys.modules)); main()"
    )
    command = [sys.executable, "-c", script, *map(str, arguments)]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    loaded = set(run.stdout.split())
    assert "planner.cli" in loaded and not unwanted & loaded
