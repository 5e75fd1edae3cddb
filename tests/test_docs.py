"""The manual's commands and examples run, and print what it says they print."""

import re
import shlex
import shutil
import tomllib

import matplotlib
import pytest
from places import DESIGNS, ROOT

import planner
from planner import families
from planner.files.designs import schema

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```|^    (planner (?:[^\n]*\\\n)*[^\n]*)", re.M | re.S)


def text(page):
    return page.read_text("utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(text(p))], ids=lambda p: p.stem)
def test_examples(page, cli, tmp_path, monkeypatch):
    shutil.copytree(DESIGNS, tmp_path / "designs")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(families, "_registered", {})
    matplotlib.use("agg")
    printed = None
    for language, code, command in BLOCK.findall(text(page)):
        if command:
            arguments = shlex.split(command.replace("\\\n", " "), comments=True)[1:]
            run = cli(*arguments, *["--replicates", 30] * (arguments[0] in ("simulate", "sweep")))
            assert run.code == 0, command
            printed = run.out
        elif language == "text":  # with no command before it, that of `make demo`
            assert code in (printed or cli("design", "designs/light-bulbs.toml").out)
        elif language == "toml":
            (tmp_path / "next.toml").write_text(code, "utf-8")
            assert (
                cli("sweep" if "sweep" in tomllib.loads(code) else "design", "next.toml").code == 0
            )
        elif language == "python":
            exec(code, {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(path), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def keys_in(value):
    if isinstance(value, dict):
        return {
            *value,
            *(
                k
                for key, item in value.items()
                if key not in ("inputs", "plan", "overrides")
                for k in keys_in(item)
            ),
        }
    return {key for item in value for key in keys_in(item)} if isinstance(value, list) else set()


def test_every_key_is_in_the_manual():
    manual = " ".join(map(text, PAGES))
    named = {part for word in re.findall(r"`+\[*([\w.-]+)", manual) for part in word.split(".")}
    tables = [
        schema.ModelTable,
        schema.TestTable,
        schema.GoalTable,
        schema.CostTable,
    ]
    file = DESIGNS / "light-bulbs.toml"
    results = [planner.design(file), planner.simulate(file, replicates=10)]
    keys = {key for table in tables for key in table.model_fields} | keys_in(
        [r.to_dict() for r in results]
    )
    assert keys - named == set()
