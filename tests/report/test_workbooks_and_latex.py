"""Tables for Excel and for a paper."""

import csv
import io
import shutil
import subprocess
from functools import cache

import openpyxl
import pytest
from places import DESIGNS
from python_calamine import CalamineWorkbook

import planner
from planner.report.key_names import key_names
from planner.report.tables.formats import as_latex
from planner.report.tables.sheet import Sheet
from planner.report.tables.workbook import as_xlsx

GREEK = "".join(chr(code) for code in (*range(0x391, 0x3AA), *range(0x3B1, 0x3CA)) if code != 0x3A2)


@cache
def sweep():
    return planner.sweep(DESIGNS / "light-bulbs.toml", {"model.values.factor": [2.5, 4]})


def cells(content):
    return CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()


def test_a_workbook_has_the_cells_of_the_csv(tmp_path):
    [book], [text] = (planner.write_tables(sweep(), tmp_path, form) for form in ("xlsx", "csv"))
    header, *rows = csv.reader(text.read_text("utf-8").splitlines())
    first, *rest = cells(book.read_bytes())
    assert first == header and {"model.values.factor", "τ* (h)"} <= set(header)
    assert rest == [pytest.approx(list(map(float, row)), rel=1e-15) for row in rows]


def test_text_in_a_workbook_stays_text():
    texts = ["=1+1", "+A1", "@SUM(1)", "#N/A", "007", "1e3", "1-2", "TRUE", "高温", "_x0041_"]
    content = as_xlsx(Sheet("x", "=title", ["=Case"], [[text] for text in [*texts, "a\0\uffff"]]))
    assert cells(content) == [[text] for text in ["=Case", *texts, r"a\x00\uffff"]]
    book = openpyxl.load_workbook(io.BytesIO(content))
    filled = [cell for sheet in book for row in sheet for cell in row if cell.value]
    assert {(cell.data_type, cell.quotePrefix) for cell in filled} == {("s", True)}


def test_latex_has_words_for_keys_and_a_label(tmp_path):
    [path] = planner.write_tables(sweep(), tmp_path, "latex")
    text = path.read_text("utf-8")
    assert r"{True\\factor}" in text and "model.values" not in text
    assert r"\caption{Optimal plans}\label{tab:plans}" in text


def test_keys_that_end_alike_keep_different_names():
    keys = ["model.use_stress", "stress.volts.use", "test.capacity", "lab.capacity", "goal.time"]
    assert list(key_names(keys, "h").values()) == [
        "Use stress", "Volts use", "Test capacity", "Lab capacity", "Mission time (h)"
    ]  # fmt: skip


def greek():
    rows = [["ΔT"], ["5 \N{OHM SIGN}"], ["2 \N{MICRO SIGN}m³"], *([letter] for letter in GREEK)]
    return as_latex(Sheet("case-1-δt-plans", "Σ", ["Case"], rows))


def test_all_of_greek_is_escaped():
    assert greek().isascii()
    assert all(each in greek() for each in (r"$\Delta$T", r"5 $\Omega$", "{tab:case-1-t-plans}"))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_greek_compiles_and_the_label_is_the_tables_number(tmp_path):
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
        f"\n{greek()}\\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "paper.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert r"\newlabel{tab:case-1-t-plans}{{1}" in (tmp_path / "paper.aux").read_text()
