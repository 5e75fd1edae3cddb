"""Imports point down the layers."""

import ast

from places import ROOT

LAYERS = [
    "cli", "figures", "report", "api", "campaign", "files", "planning", "simulation", "estimation",
    "model", "families", "maths", "kernel",
]  # fmt: skip
PACKAGE = ROOT / "planner"


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{name.name}" for name in node.names)
        elif isinstance(node, ast.Import):
            yield from (name.name for name in node.names)


def rank(name):
    """Modules outside the list, such as `errors`, lie below every layer."""
    return LAYERS.index(name) if name in LAYERS else len(LAYERS)


def test_no_import_points_up():
    upward = [
        (path.name, name)
        for path in PACKAGE.rglob("*.py")
        if path.parent != PACKAGE or not path.name.startswith("__")
        for name in imported(path)
        if name.startswith("planner.")
        and rank(name.split(".")[1]) < rank(path.relative_to(PACKAGE).parts[0].removesuffix(".py"))
    ]
    assert upward == []
