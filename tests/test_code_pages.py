"""Output that Windows would redirect in a code page."""

import csv
import io
import os
import subprocess
import sys
from functools import cache

import pytest
from places import DESIGNS

import planner

NAMES = ["高温", "低温", "τ", "σ"]
DESIGN = """
model = { family = "weibull", values = { shape = 2, scale = 100, factor = 3 } }
test = { units = 50, end_time = 120 }
"""


@cache
def design():
    return planner.design(DESIGNS / "light-bulbs.toml")


def test_a_redirected_table_is_utf8_and_keeps_its_names_apart(tmp_path):
    path = tmp_path / "cases.toml"
    path.write_text(DESIGN + "".join(f'[[case]]\nname = "{name}"\n' for name in NAMES), "utf-8")
    printed = subprocess.check_output(
        [sys.executable, "-m", "planner", "sweep", path],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert [row["case"] for row in csv.DictReader(printed.decode().splitlines())] == NAMES


@pytest.mark.parametrize(
    ("encoding", "tau"), [("cp1252", "tau*"), ("ascii", "tau*"), ("cp437", "τ*"), ("cp932", "τ*")]
)
def test_a_printed_result_spells_out_what_the_stream_lacks(monkeypatch, encoding, tau):
    result, stream = design(), io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    print(result, [result.fit], result.render("details"))
    text = stream.buffer.getvalue().decode(encoding)
    assert f"{tau} = 84.55 h" in text
    assert "?" not in text and "\\" not in text
