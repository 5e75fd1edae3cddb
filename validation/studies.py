"""The five papers' design files."""

from __future__ import annotations

import tomllib
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BULBS = ROOT / "designs" / "light-bulbs.csv"
SEED = 1

PAPERS = {
    "lomax": "Lomax",
    "burr3": "Burr III",
    "generalized-exponential": "Generalized exponential",
    "burr12": "Burr XII",
    "rayleigh": "Rayleigh",
}
"""Each file's stem, and the family's name in prose."""

OPTIMAL_PLAN = {"test.tau": None, "test.share": None}
"""Overrides that drop a paper's own plan, so that the optimum is simulated."""


def path(paper: str) -> Path:
    return ROOT / "designs" / "papers" / f"{paper}.toml"


def setting(paper: str, case: str | None = None) -> dict[str, Any]:
    """One of a paper's cases as a design of its own; by default, the first."""
    design = tomllib.loads(path(paper).read_text(encoding="utf-8"))
    cases = {each.pop("name"): each for each in design.pop("case")}
    design.pop("sweep", None)
    for table, keys in (cases[case] if case else {}).items():
        design[table] |= keys
    return design


def sized(paper: str, units: int) -> dict[str, Any]:
    """The first setting, with this many units."""
    design = setting(paper)
    design["test"]["units"] = units
    if "removals" in design["test"]:
        # As in the paper's first scheme: half the units leave at the first three failures.
        withdrawn = units // 2
        early = [(withdrawn + i) // 3 for i in (2, 1, 0)]
        design["test"]["removals"] = early + [0] * (units - withdrawn - 3)
    return design
