"""The columns of a source, told apart but not yet interpreted."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from numpy.typing import NDArray

from planner.arrays import Bools
from planner.errors import InputError

Cell: TypeAlias = str | float
"""Text as it was written ("" when empty), or a number that its source stored as one."""

Cells: TypeAlias = list[Cell] | NDArray[Any]
"""An array holds numbers or booleans only."""

Row: TypeAlias = Sequence[Cell]

Block: TypeAlias = tuple[Sequence[int], Sequence[Row]]
"""Consecutive rows of a file, after the numbers that the user's editor gives them."""

BLOCK_ROWS = 256
"""Few enough that a block's rows are freed before the garbage collector has to trace them."""

FEW_VALUES = 30
"""A column with more distinct values than this holds no codes."""

_SHOWN_CHARACTERS = 40


@dataclass
class Column:
    header: str
    cells: Cells


@dataclass
class Ignored:
    """A column with no role, of which enough is kept to tell whether it should have had one."""

    header: str
    position: int
    values: set[Cell] = field(default_factory=set)
    """Its distinct values. Collecting stops once there are more than FEW_VALUES."""


@dataclass
class Table:
    source: str
    columns: dict[str, Column]
    """By role: time, status, count, removed, group, stress, lower, upper."""

    row_numbers: Sequence[int]
    ignored: list[Ignored] = field(default_factory=list)
    delimiter: str | None = None
    """What parts the cells of a text file: "" for a workbook, None for a table in memory."""

    notes: list[str] = field(default_factory=list)

    def error(self, role: str, index: int, problem: str) -> InputError:
        """The error for one cell. `problem` finishes a sentence that starts with its value."""
        column = self.columns[role]
        under = f" under {shown(column.header)}" if column.header else ""
        return InputError(
            f"{self.source}, row {self.row_numbers[index]}: "
            f"{shown(column.cells[index])}{under} {problem}"
        )

    def refuse(self, role: str, wrong: Bools, problem: str) -> None:
        """Raise the error for the first cell that is `wrong`, if one is."""
        index = int(wrong.argmax())
        if wrong[index]:
            raise self.error(role, index, problem)

    def note(self, sentence: str) -> None:
        self.notes.append(f"{self.source}: {sentence}")


def shown(value: object) -> str:
    """A user's value as a message quotes it: short, and with control characters escaped."""
    if not isinstance(value, str):
        return str(value).removesuffix(".0")
    text = str(value).strip()
    if len(text) > _SHOWN_CHARACTERS:
        text = text[:_SHOWN_CHARACTERS] + "..."
    return repr(text) if text else "an empty cell"


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def filled(row: Row) -> list[Cell]:
    return [cell for cell in row if not is_blank(cell)]
