"""Where the tests find their inputs."""

import json
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
DESIGNS = ROOT / "designs"
BULBS = DESIGNS / "light-bulbs.csv"


def shared(name):
    """A public data file that is kept outside the repository."""
    if name == BULBS.name:
        return BULBS
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is not part of the repository; it is looked for in ../shared/data")
    return path


def reference(name):
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())
