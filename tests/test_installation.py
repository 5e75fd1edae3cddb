"""The package away from the checkout, and its disk cache."""

import os
import shutil
import subprocess
import sys

import pytest
from places import DESIGNS, ROOT

from planner.kernel import cache

# Compiles one traced loop, which leans on the shared helpers, and the driver that calls it.
PROBE = """
import logging, numpy, planner.families
from planner.model import curves, model, segments
logging.basicConfig(format="%(message)s")
logging.getLogger("planner").setLevel("INFO")
lomax = model.Model(planner.families.find("lomax"))
at_use = segments.constant(lomax, [[[0]]])
print(curves.evaluate(lomax, numpy.zeros((1, 3)), at_use, [1.0]).z.item())
"""
LN2 = 0.6931471805599453


@pytest.fixture
def copy(tmp_path):
    shutil.copytree(
        ROOT / "planner", tmp_path / "planner", ignore=shutil.ignore_patterns("__pycache__")
    )
    return tmp_path


def probe(folder, **environment):
    inherited = {k: v for k, v in os.environ.items() if not k.endswith("_CACHE_DIR")}
    environment = inherited | {"XDG_CACHE_HOME": str(folder / "home")} | environment
    run = subprocess.run(
        [sys.executable, "-c", PROBE],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        check=True,
    )
    return pytest.approx(float(run.stdout)), run.stderr


def block(*paths):
    """A file where a folder should go stops even root, whom permissions do not."""
    for path in paths:
        path.write_text("")


def test_a_second_process_compiles_nothing_until_a_helper_is_edited(copy):
    value, said = probe(copy)
    assert (value, said.count("Compiling")) == (LN2, 1)
    assert probe(copy) == (LN2, "")

    helper = copy / "planner" / "kernel" / "elementary.py"
    helper.write_text(
        helper.read_text("utf-8").replace("rounded = x + 1", "rounded = x + 3"), "utf-8"
    )
    assert probe(copy)[0] == 2 * LN2


def test_a_damaged_cache_is_rebuilt(copy):
    probe(copy)
    entries = list(copy.rglob("*.bin"))
    for entry in entries:
        content = entry.read_bytes()
        entry.write_bytes(content[:512] + bytes(512) + content[1024:])
    value, said = probe(copy)
    assert (len(entries), value, said.count("Compiling")) == (2, LN2, 1)
    assert probe(copy) == (LN2, "")


def test_a_read_only_install_uses_the_user_s_cache(copy):
    block(copy / "planner" / "__pycache__")
    assert probe(copy)[0] == LN2
    assert list((copy / "home").rglob("*.bin"))
    assert probe(copy) == (LN2, "")


def test_with_no_writable_folder_it_runs_uncached(copy):
    block(copy / "planner" / "__pycache__", copy / "home")
    value, said = probe(copy)
    assert (value, "no folder is writable" in said) == (LN2, True)
    assert not list(copy.rglob("*.bin"))


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_copy_runs_outside_the_checkout(tmp_path, origin):
    def pip(*arguments):
        options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation"]
        subprocess.run([sys.executable, "-m", "pip", *map(str, arguments), *options], check=True)

    if origin == "wheel":
        pip("wheel", ROOT, "--wheel-dir", tmp_path)
        [source] = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        source = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("not a git checkout")
    pip("install", source, "--target", tmp_path / "site")
    for name in ("light-bulbs.toml", "light-bulbs.csv"):
        shutil.copy(DESIGNS / name, tmp_path)

    environment = os.environ | {
        "PYTHONPATH": str(tmp_path / "site"),
        "PLANNER_CACHE_DIR": str(cache.folder().parent),
    }
    options = {"cwd": tmp_path, "env": environment, "encoding": "utf-8"}
    home = subprocess.check_output(
        [sys.executable, "-c", "import planner; print(planner.__file__)"], **options
    )
    assert home.startswith(str(tmp_path / "site"))
    command = [
        tmp_path / "site" / "bin" / "planner",
        "design",
        "light-bulbs.toml",
        "--report",
        "plan.html",
    ]
    assert "τ* = 84.55 h" in subprocess.check_output(command, **options)
    assert "Raise the stress" in (tmp_path / "plan.html").read_text("utf-8")


@pytest.mark.parametrize("arguments", [["design"], ["init"], ["fit", "data.csv"]])
def test_the_installed_typer_asks_for_what_is_missing(cli, arguments):
    run = cli(*arguments)
    assert run.code == 2 and "Missing" in run.err and "None" not in run.err
