"""The reference's examples run, its links lead somewhere, and it names every option and key.

The output that the README and the guides show is checked in test_guides.py.
"""

import dataclasses
import re
import shlex
import shutil
import tomllib
from importlib import import_module

import matplotlib
import pytest
import typer
from places import DESIGNS, ROOT
from pydantic import BaseModel

import planner
from planner import families
from planner.cli import app
from planner.files.designs import schema

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(
    r"^```(toml|python)\n(.*?)^```|^    (planner (?:[^\n]*\\\n)*[^\n]*)", re.M | re.S
)
RESULT_MODULES = [
    "estimation.labelled",
    "estimation.modes",
    "estimation.results",
    "files.data.account",
    "planning.demonstration_results",
    "planning.ongoing.results",
    "planning.results",
    "simulation.results",
]


def text(page):
    return page.read_text("utf-8")


@pytest.fixture(scope="module")
def named():
    """Every word that the reference sets as code, with dotted keys split into their parts."""
    reference = "\n".join(map(text, (ROOT / "docs" / "reference").glob("*.md")))
    spans = re.findall(r"`([^`\n]+)`", reference)
    return {word for span in spans for word in re.findall(r"[\w-]+", span)}


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(text(p))], ids=lambda p: p.stem
)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    shutil.copytree(DESIGNS, tmp_path / "designs")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(families, "_registered", {})
    matplotlib.use("agg")
    for language, code, command in EXAMPLE.findall(text(page)):
        if language == "python":
            exec(code, {})
            continue
        if language == "toml":
            (tmp_path / "example.toml").write_text(code, "utf-8")
            arguments = ["sweep" if "sweep" in tomllib.loads(code) else "design", "example.toml"]
        else:
            arguments = shlex.split(command.replace("\\\n", " "), comments=True)[1:]
            if arguments[0] in ("simulate", "sweep"):
                arguments += ["--replicates", 30]
        run = cli(*arguments)
        assert run.code == 0, f"{command or code}\n{run.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(path), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_links_to_every_page():
    linked = {ROOT / target for target in re.findall(r"\]\(([^)#]+)", text(PAGES[0]))}
    assert set(PAGES[1:]) - linked == set()


def test_every_option_is_in_the_reference(named):
    program = typer.main.get_command(app)
    parameters = [p for each in (program, *program.commands.values()) for p in each.params]
    options = {name for p in parameters for name in p.opts if name.startswith("--")}
    assert "--one-sided" in options
    assert options - named == set()


def test_every_design_key_is_in_the_reference(named):
    tables = [t for t in vars(schema).values() if isinstance(t, type) and issubclass(t, BaseModel)]
    keys = {key for table in tables for key in table.model_fields}
    assert "adapt_at" in keys
    # The pilot also takes the reader's options, which the reference writes with hyphens.
    assert {key for key in keys - named if f"--{key.replace('_', '-')}" not in named} == set()


def test_every_json_key_is_in_the_reference(named):
    classes = [planner.Sweep]
    for name in RESULT_MODULES:
        module = import_module(f"planner.{name}")
        own = (c for c in vars(module).values() if getattr(c, "__module__", "") == module.__name__)
        classes += filter(dataclasses.is_dataclass, own)
    fields = [field for each in classes for field in dataclasses.fields(each)]
    keys = {field.name for field in fields if not field.metadata.get("private")}
    assert "mode_risks" in keys
    assert keys - named == set()
