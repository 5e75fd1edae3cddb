"""Files written under each format version, in tests/stored, must keep working. Never edit them."""

import json
import shutil

import pytest
from places import ROOT

import planner

each_version = pytest.mark.parametrize(
    "folder", sorted((ROOT / "tests" / "stored").iterdir()), ids=lambda f: f.name
)


def paths(value, prefix=""):
    if isinstance(value, dict):
        return {prefix}.union(*(paths(item, f"{prefix}.{key}") for key, item in value.items()))
    return (
        {prefix}.union(*(paths(item, prefix) for item in value))
        if isinstance(value, list)
        else {prefix}
    )


@each_version
def test_a_design_opens_and_its_json_keeps_every_key(folder):
    stored = json.loads((folder / "design.json").read_text("utf-8"))
    assert paths(stored) <= paths(planner.design(folder / "design.toml").to_dict())


@each_version
def test_a_sweep_table_resumes_whole(folder, tmp_path):
    out = shutil.copy(folder / "sweep.csv", tmp_path)
    sweep = planner.sweep(folder / "design.toml", replicates=100, out=out)
    assert sweep.resumed == len(sweep.rows) == 2
    assert sweep.to_csv() == (folder / "sweep.csv").read_text("utf-8")
