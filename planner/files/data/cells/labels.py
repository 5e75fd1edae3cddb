"""Columns of free labels: categories, and the groups of a schedule."""

import re

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Bools
from planner.files.data.cells.codes import SURVIVOR_WORDS
from planner.files.data.cells.numerals import UNCALCULATED, why_not_a_number
from planner.files.data.table import Cell, Table
from planner.model.data import label_key

_LONGEST_LABEL = 100
_PUNCTUATION = re.compile(r"(?<=[^\W\d])[-_.,/](?=[^\W\d])|[.,;]$")
_NO_MODE = ("", "nan", "none", "null", "na", "n/a", "<na>", "-", "?")


def read_labels(table: Table, role: str) -> NDArray[np.str_]:
    """Each row's label. Where spellings differ only in case or spaces, the first stands for all."""
    cells = table.columns[role].cells
    if isinstance(cells, np.ndarray):
        table.refuse(role, np.isnan(cells), "is not a label. Fill in every row.")
        cells = cells.tolist()
    levels: dict[str, int] = {}
    spellings: list[str] = []
    level_of: dict[Cell, int] = {}
    for cell in dict.fromkeys(cells):
        text = label(cell)
        if not 0 < len(text) <= _LONGEST_LABEL or cell == UNCALCULATED:
            problem = f"is not a label. Give every row one, of up to {_LONGEST_LABEL} letters."
            raise table.error(role, cells.index(cell), why_not_a_number(cell, ".") or problem)
        level_of[cell] = levels.setdefault(label_key(text), len(levels))
        if len(levels) > len(spellings):
            spellings.append(text)
    return np.array(spellings)[np.fromiter(map(level_of.__getitem__, cells), np.int64, len(cells))]


def read_modes(
    table: Table, failed: Bools | None, counted: Bools, blank: str | None
) -> tuple[NDArray[np.str_], Bools]:
    """Each failure's mode, spelt as it first was; and which rows failed, which the modes say if no
    status does. A failure with no mode is `blank`, if that is given."""
    cells = table.columns["mode"].cells
    texts = [label(cell) for cell in (cells.tolist() if isinstance(cells, np.ndarray) else cells)]
    survived = np.array([text.casefold() in SURVIVOR_WORDS - {*_NO_MODE} for text in texts])
    if failed is None:
        problem = "may be a mode or a survivor. Add a status column, or write 'censored' for those."
        table.refuse("mode", np.array(texts) == "0", problem)
        failed = ~survived
    problem = "says that the unit survived, but its status is failed. Correct one."
    table.refuse("mode", failed & counted & survived, problem)
    texts = [blank or "" if text.casefold() in _NO_MODE else text for text in texts]
    table.refuse(
        "mode",
        failed & counted & np.array([not 0 < len(text) <= _LONGEST_LABEL for text in texts]),
        "is no mode, but the unit failed. Fill it in, or say what such failures are with "
        "--blank-mode NAME.",
    )
    spellings: dict[str, str] = {}
    pairs = zip(texts, failed.tolist(), strict=True)
    modes = np.array([spellings.setdefault(label_key(t), t) if f else "" for t, f in pairs])
    bare: dict[str, str] = {}
    for key, text in spellings.items():
        if text and (first := bare.setdefault(_PUNCTUATION.sub("", key), text)) != text and first:
            problem = f"differs from {first!r} only in punctuation. Spell one mode one way."
            table.refuse("mode", modes == text, problem)
    return modes, failed


def label(cell: Cell) -> str:
    """A cell as trimmed text. A whole number has no decimals, however its source stored it."""
    text = " ".join(str(cell).split())
    return label_key(text) if text.endswith(".0") and text[:-2].lstrip("-").isdecimal() else text
