"""Tables as CSV, Markdown and LaTeX."""

import csv
import shutil
import subprocess
import tomllib
from functools import cache

import pytest
from places import BULBS, DESIGNS

import planner
from planner.report.destinations import is_table
from planner.report.tables.formats import as_latex, as_markdown
from planner.report.tables.sheet import Sheet

HOSTILE = r"=<b>$5_a$ | _x_ 100% \input{a} [b](c) & #1 ~^"


@cache
def sweep():
    keys = tomllib.loads((DESIGNS / "papers" / "lomax.toml").read_text())
    keys["case"][1]["name"] = HOSTILE
    grid = {"test.units": [300, 500]}
    return planner.sweep(keys, grid, replicates=40, seed=1, confidence=[0.95, 0.99], threads=1)


def written(result, folder):
    paths = planner.write_tables(result, folder)
    assert all(is_table(path, folder, "csv") for path in paths)
    return {p.stem: list(csv.DictReader(p.read_text("utf-8").splitlines())) for p in paths}


def test_a_simulated_sweep_has_the_papers_layouts_for_each_case(tmp_path):
    tables, row = written(sweep(), tmp_path), sweep().rows[1]
    assert "case-2-b-5-a-x-100-input-a-b-c-1-estimates" in tables
    estimates, intervals, covariance, plans = (
        tables[f"case-1-setting-1-{name}"]
        for name in ("estimates", "intervals", "covariance", "plans")
    )
    order = [(n, name) for n in ("300", "500") for name in ("shape", "scale", "factor")]
    assert [(r["n"], r["Parameter"]) for r in estimates] == order
    names = {"Estimate": "mean", "Variance": "variance", "Relative bias": "relative_bias"}
    for name, key in (names | {"MSE": "mse", "Relative error": "relative_error"}).items():
        assert float(estimates[-1][name]) == row[f"factor_{key}"]
    for key in ("lower", "upper", "coverage", "length"):
        assert float(intervals[-2][f"99% {key}"]) == row[f"factor_wald_99_{key}"]
    assert covariance[3]["factor"] == covariance[5]["shape"]
    assert float(covariance[5]["shape"]) == row["mean_covariance_shape_factor"]
    shown = [float(plans[1][name]) for name in ("τ*", "nP_u", "nP_a", "GAV")]
    assert shown == pytest.approx([0.17936, 140.5, 348.7, 2.27e-5], rel=2e-3)


def test_csv_carries_the_results_numbers_in_full(tmp_path):
    design = planner.design(DESIGNS / "light-bulbs.toml")
    best, own, *_ = written(design, tmp_path / "design")["plans"]
    assert float(best["τ (h)"]) == design.optimum.tau
    assert float(own["Efficiency"]) == design.given.efficiency
    factor = written(design.fit, tmp_path / "fit")["estimates"][2]
    assert float(factor["Upper"]) == design.fit.parameters["factor"].intervals[0].upper
    study = planner.simulate(DESIGNS / "light-bulbs.toml", replicates=20, seed=1, threads=1)
    shape = written(study, tmp_path / "study")["estimates"][0]
    assert float(shape["MSE"]) == study.parameters["shape"].mse


def test_what_is_missing_is_an_empty_cell(tmp_path):
    tables = written(planner.compare(BULBS, ["weibull", "lomax"], tau=96), tmp_path)
    shape = tables["estimates"][3]
    assert (shape["Family"], shape["Estimate"], shape["Upper"]) == ("lomax", "", "")
    assert float(shape["Lower"]) > 0


def test_markdown_escapes_text_and_rounds_numbers():
    sheet = Sheet("x", "A *title*", ["Case", "nP_u"], [[HOSTILE, 0.95], ["two\nlines", None]])
    title, _, header, _, first, second = as_markdown(sheet).splitlines()
    assert title == r"**A \*title\***" and "nP_u" in header
    assert first == (r"| =\<b\>\$5_a\$ \| \_x\_ 100% \\input\{a\} \[b\](c) \& \#1 \~\^ | 0.9500 |")
    assert second.split() == ["|", "two", "lines", "|", "–", "|"]


def test_latex_escapes_text_and_sets_numbers_as_mathematics():
    text = as_latex(Sheet("x", "50% of $5_a$", ["Case", "τ*"], [[r"[a] \b{c} &", -2.27e-5]]))
    assert r"\caption{50\% of \$5\_a\$}" in text and r"Case & $\tau^*$ \\" in text
    assert r"{[}a{]} \textbackslash{}b\{c\} \& & $-2.270\times10^{-5}$ \\" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(tmp_path):
    tables = [path.read_text("utf-8") for path in planner.write_tables(sweep(), tmp_path, "latex")]
    tables.append(as_latex(Sheet("x", HOSTILE, ["n", "°C"], [[n, 0.5] for n in range(90)], "±")))
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,graphicx,longtable}\begin{document}"
        + "\n".join(["", *tables, r"\end{document}"]),
        "utf-8",
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "paper.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert r"Overfull \hbox" not in (tmp_path / "paper.log").read_text("latin-1")


def test_a_sweeps_verdicts_come_with_the_plans_that_they_are_for(tmp_path):
    source = {
        "model": {"family": "exponential", "values": {"scale": 10, "factor": 3}},
        "test": {"end_time": 8, "units": 40},
    }
    sweep = planner.sweep(source, {"test.units": [8, 40]}, verdicts=True, threads=1)
    for n, row in zip((8, 40), written(sweep, tmp_path)["recommended"], strict=True):
        design = planner.design(source, overrides={"test.units": n})
        assert (row["Verdict"], float(row["τ"])) == (design.verdict, design.recommended.tau)
    assert str(sweep).index("The recommended plan") < str(sweep).index("theoretical optimum")
