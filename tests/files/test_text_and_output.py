"""Decoding text, and writing results."""

import csv
import io
import os

import numpy as np
import pytest

from planner.errors import InputError
from planner.files.output.writing import check_output, csv_text, write_atomically
from planner.files.text import read_text


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_text_saved_anywhere_reads_the_same(tmp_path, encoding, ending):
    text = 'title = "85 °C"\nunits = 3\n'
    (tmp_path / "a").write_bytes(text.replace("\n", ending).encode(encoding))
    assert read_text(tmp_path / "a") == text


def test_a_given_encoding(tmp_path):
    (tmp_path / "a").write_bytes("a\nвремя".encode("cp1251"))  # noqa: RUF001
    assert read_text(tmp_path / "a", "cp1251").endswith("время")
    with pytest.raises(InputError, match="line 2"):
        read_text(tmp_path / "a", "utf-8")


@pytest.mark.parametrize(("name", "cause"), [("a", "no such file"), ("", "folder"), ("\0", "name")])
def test_paths_that_cannot_be_read(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / name)


def test_writing_makes_the_folder_and_an_ordinary_file(tmp_path):
    target, ordinary = tmp_path / "new" / "a.csv", tmp_path / "b"
    check_output(target, [])
    assert not target.parent.exists()
    write_atomically(target, "τ\n")
    ordinary.touch()
    assert target.read_bytes() == "τ\n".encode()
    assert target.stat().st_mode == ordinary.stat().st_mode


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "a"
    target.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space"):
        write_atomically(target, b"new")
    assert (target.read_text(), list(tmp_path.iterdir())) == ("old", [target])


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_an_input_is_never_overwritten(tmp_path, link):
    source = target = tmp_path / "data.csv"
    source.write_text("data")
    if link:
        link(source, target := tmp_path / "link.csv")
    with pytest.raises(InputError, match="overwrite"):
        write_atomically(target, "result", inputs=[source])
    assert source.read_text() == "data"


@pytest.mark.parametrize("name", ["", "file/a"])
def test_paths_that_cannot_be_written(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="folder"):
        check_output(tmp_path / name, [])


def test_csv_keeps_numbers_exact_and_text_as_text():
    row = [0.1 + 0.2, np.float64(-1e-300), -3, "-2.5", None, "a,\r\n", "=1+1", " @x", "-a", "+A1"]
    expected = ["0.30000000000000004", "-1e-300", "-3", "-2.5", "", "a,\r\n"]
    expected += ["'=1+1", "' @x", "'-a", "'+A1"]
    assert list(csv.reader(io.StringIO(csv_text([row]), newline=""))) == [expected]
