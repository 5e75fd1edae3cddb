"""Whole commands, against the answers of a separate implementation."""

import pytest
from places import reference, shared

from planner.report.provenance import toml_text

TOLERANCES = {"log_likelihood": 1e-6, "estimate": 1e-5}


def compare(expected, found, path, own_tolerance=None):
    if isinstance(expected, dict):
        for key, item in expected.items():
            compare(item, found[key], (*path, key), own_tolerance)
    elif isinstance(expected, list):
        for i, item in enumerate(expected):
            compare(item, found[i], (*path, i), own_tolerance)
    elif isinstance(expected, str):
        assert found == expected, path
    else:
        tolerance = 1e-6 if path == ("given", "criterion") else TOLERANCES.get(path[-1], 1e-4)
        assert found == pytest.approx(expected, rel=own_tolerance or tolerance), path


@pytest.mark.parametrize(
    "case",
    reference("commands") + reference("campaigns"),
    ids=lambda c: f"{c['topic']}: {c['name']}",
)
def test_command(case, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = case.get("files", {}) | {"design.toml": toml_text(case.get("design", {}))}
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-8")
    words = [shared(w) if w.endswith(".csv") and w not in files else w for w in case["command"]]
    run = cli(*words, "--json")
    assert run.code in (0, 3), run.err
    compare(case["expect"], run.json, (), case.get("tolerance"))
