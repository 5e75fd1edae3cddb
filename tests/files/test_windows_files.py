"""Paths and code pages in files that were saved on Windows."""

import os

import pytest
from reading import warnings_of

import planner
from planner.files.designs.source import DesignFile

DESIGN = """
[model]
family = "exponential"
values = { factor = 3 }

[test]
units = 100
end_time = 8

[pilot]
"""
TITLE = "Лампы"


@pytest.mark.parametrize(
    "path",
    [
        r'"data\tests\run1.csv"',
        r'"C:\Users\lab\run1.csv"',
        r'"data\old\run1.csv"',
        pytest.param(r"'data\run1.csv'", marks=pytest.mark.skipif(os.sep == "\\", reason="works")),
    ],
)
def test_a_backslash_in_a_path_is_explained(tmp_path, path):
    (tmp_path / "d.toml").write_text(f"{DESIGN}file = {path}\n")
    with pytest.raises(planner.InputError, match="Write / between folders") as refusal:
        planner.design(tmp_path / "d.toml")
    assert str(refusal.value).isprintable()


@pytest.mark.parametrize(
    ("text", "encoding", "is_noted"),
    [
        (f'title = "{TITLE}"', "cp1251", True),
        ('title = "寿命試験"', "shift_jis", True),
        ('[[case]]\ntitle = "Żarówki"', "cp1250", True),
        (f'title = "{TITLE}"', "utf-8", False),
        (f'title = "{TITLE}"', "utf-16", False),
        (f'title = "Bulbs" # {TITLE}', "cp1251", False),
    ],
)
def test_text_in_a_code_page_is_not_garbled_in_silence(tmp_path, text, encoding, is_noted):
    (tmp_path / "d.toml").write_text(text, encoding)
    notes = DesignFile.read(tmp_path / "d.toml", {"test.units": 5}).notes
    assert ["title" in note and "UTF-8" in note for note in notes] == [True] * is_noted


def test_a_pilot_with_dates(tmp_path, cli):
    (tmp_path / "p.csv").write_text("who,stopped\nA,2024-01-03\nB,2024-01-05\nC,2024-01-10")
    keys = "file = 'p.csv'\nstart_date = 2024-01-01\nignore_column = ['who']"
    (tmp_path / "d.toml").write_text(DESIGN + keys)
    assert cli("design", tmp_path / "d.toml", "--json").json["values"]["scale"] == pytest.approx(5)


def test_headers_in_a_code_page():
    content = f"time,{TITLE}\n1,a\n2,b".encode("cp1251")
    assert "--encoding" in warnings_of(content)
    assert warnings_of(content, encoding="cp1251") == ""
    assert warnings_of("time,Größe\n1,a\n2,b".encode("cp1252")) == ""
