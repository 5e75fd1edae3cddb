"""The report: its order, its escaping, and how it lies in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess
import tomllib

import pytest
from places import DESIGNS

import planner
from planner.report import provenance

TITLE = "<b>$5_a$ </title><script>alert(1)</script>"
BROWSER = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)


@pytest.fixture(scope="module")
def design():
    overrides = {"title": TITLE, "test.tau": 139.9}
    return planner.design(DESIGNS / "light-bulbs.toml", overrides=overrides)


@pytest.fixture(scope="module")
def report(design, tmp_path_factory):
    return planner.write_report(design, tmp_path_factory.mktemp("report") / "plan.html")


def test_it_opens_with_the_verdict_and_ends_with_what_reproduces_it(report, design):
    page = report.read_text("utf-8")
    order = "verdict warnings instruction answer assumptions figures tables reproduce"
    assert re.findall(r'<section id="(\w+)"', page) == order.split()
    steps = page[page.index("<ol>") : page.index("</ol>")]
    assert all(words in steps for words in ("64 units", "stress at 85 h", "Stop at 140 h"))
    assert all(warning in html.unescape(page) for warning in design.warnings)
    assert f"planner {planner.__version__}" in page and "<dt>Seed</dt><dd>1</dd>" in page
    assert (
        tomllib.loads(html.unescape(re.search("<pre>(.*)</pre>", page, re.S)[1])) == design.inputs
    )


def test_it_needs_nothing_else_and_users_text_stays_text(report):
    page = report.read_text("utf-8")
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', page))
    assert not re.search(r"<script|<b>|url\(|@import|https?:", page)
    assert f"<h1>{html.escape(TITLE)}</h1>" in page


def test_a_notebook_gets_escaped_tables(design):
    fragment = design._repr_html_()
    assert "<table>" in fragment and "<td>30.7</td>" in fragment
    assert html.escape(TITLE) in fragment and "<script" not in fragment


def test_cases_and_grids_are_recorded_as_toml_that_reads_back():
    path = DESIGNS / "papers" / "lomax.toml"
    text = provenance.design_text(planner.sweep(path))
    assert tomllib.loads(text) == tomllib.loads(path.read_text("utf-8"))


@pytest.mark.skipif(BROWSER is None, reason="neither chromium nor google-chrome is on the PATH")
def test_in_a_browser_every_figure_loads_and_nothing_spills(report, tmp_path):
    # The report allows no script, so a page around it measures it, at a phone's and a desk's width.
    frames = "".join(
        f'<iframe style="width:{width}px" src="{report.as_uri()}"></iframe>'
        for width in (360, 1280)
    )
    probe = tmp_path / "probe.html"
    probe.write_text(
        frames
        + """<script>onload = () => {
        const seen = [...document.querySelectorAll("iframe")].map(({contentDocument: page}) => ({
            title: page.querySelector("h1").textContent,
            spill: page.documentElement.scrollWidth - page.documentElement.clientWidth,
            loaded: [...page.images].map(image => image.naturalWidth > 0),
            columns: new Set([...page.images].map(image => image.offsetLeft)).size,
        }));
        document.body.textContent = JSON.stringify(seen);
        }</script>"""
    )
    command = [
        BROWSER, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
        "--disable-background-networking", "--disable-component-update", "--disable-sync",
        "--allow-file-access-from-files", f"--user-data-dir={tmp_path / 'profile'}",
        *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
        "--dump-dom", probe.as_uri(),
    ]  # fmt: skip
    run = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=180)
    phone, desk = json.loads(html.unescape(re.search("<body>(.*)</body>", run.stdout, re.S)[1]))
    assert phone == {"title": TITLE, "spill": 0, "loaded": [True] * 9, "columns": 1}
    assert desk == phone | {"columns": 2}
