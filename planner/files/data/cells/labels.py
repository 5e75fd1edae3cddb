"""Columns of free labels: categories, and the groups of a schedule."""

import numpy as np
from numpy.typing import NDArray

from planner.files.data.cells.numerals import UNCALCULATED, why_not_a_number
from planner.files.data.table import Cell, Table
from planner.model.data import label_key

_LONGEST_LABEL = 100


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


def label(cell: Cell) -> str:
    """A cell as trimmed text. A whole number has no decimals, however its source stored it."""
    text = " ".join(str(cell).split())
    return label_key(text) if text.endswith(".0") and text[:-2].lstrip("-").isdecimal() else text
