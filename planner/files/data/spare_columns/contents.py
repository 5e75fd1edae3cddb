"""What an unused column holds: numbers, labels, serial numbers or prose."""

import re
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Bools, Floats, Ints
from planner.files.data.cells.codes import code
from planner.files.data.cells.durations import CLOCK, TWO_PARTS, duration
from planner.files.data.cells.labels import label
from planner.files.data.cells.numerals import is_number, split_unit, to_float, without_mark
from planner.files.data.cells.units import SECONDS, unit_key
from planner.files.data.hints import hints
from planner.files.data.table import FEW_VALUES, Cell, Unused, shown
from planner.model.data import label_key

_EMPTY = frozenset(("", "-", "–", "*", ".", "?", "na", "n/a", "nan", "null", "none"))
_ENDLESS = frozenset(("inf", "+inf", "infinity", "∞"))
_SENTENCE = re.compile(r"\S+ \S+ .*\b[a-z]|\S+ [a-z]\S* \S")
_NUMERIC_SHARE = 0.8
"""A column is numeric if this share of its filled cells are numbers, so a remark here and there
does no harm."""


class Contents:
    """Arrays have a value for each of the table's sampled rows."""

    def __init__(self, column: Unused, decimal: str, time_unit: str | None) -> None:
        self.column = column
        self.hints = hints(column.header)
        self._decimal, self._time_unit = decimal, unit_key(time_unit or "")
        places: dict[Cell, int] = {}
        self._place = np.array(
            [places.setdefault(cell, len(places)) for cell in column.cells], np.int64
        )
        self._cells = list(places)
        self._labels = [label(cell)[:100] for cell in self._cells]
        keys = ["" if (key := label_key(text)) in _EMPTY else key for text in self._labels]
        self.keys: NDArray[np.str_] = np.array(keys, np.str_)[self._place]
        """The cells as labels are compared, with "" for an empty one."""
        self.filled: Bools = self.keys != ""
        self.levels = len(set(keys) - {""})
        self.is_few = len(self._cells) <= FEW_VALUES

    @cached_property
    def codes(self) -> set[str]:
        """The cells as status codes, with "" for an empty cell.

        Of many, only the first are given.
        """
        return {code(cell) for cell in self._cells[: 10 * FEW_VALUES]}

    def rows_with(self, words: frozenset[str]) -> Bools:
        return np.array([code(cell) in words for cell in self._cells])[self._place]

    def rows_matching(self, pattern: re.Pattern[str]) -> Bools:
        return np.array([bool(pattern.search(text)) for text in self._labels])[self._place]

    def labels(self, rows: Bools) -> list[str]:
        """The distinct labels in these rows, as they were first written."""
        first = np.unique(self.keys[rows & self.filled], return_index=True)[1]
        return [self._labels[place] for place in self._place[rows & self.filled][np.sort(first)]]

    @property
    def examples(self) -> str:
        labels = [text for text in dict.fromkeys(self._labels) if text]
        return ", ".join(map(shown, labels[:4])) + (", ..." if len(labels) > 4 else "")

    @property
    def repeats(self) -> bool:
        """Whether the values come again and again, as levels do and measurements do not."""
        return 1 < self.levels <= max(0.6 * self.filled.sum(), min(2, self.filled.sum() - 1))

    @property
    def is_prose(self) -> bool:
        return any(_SENTENCE.match(text) for text in self._labels[: 10 * FEW_VALUES])

    @cached_property
    def unit(self) -> str:
        """The unit of the first filled cell, unless it is a unit of time."""
        cell = self.column.cells[int(self.filled.argmax())]
        number, unit = split_unit(cell)
        return unit if is_number(number) and duration(cell, self._decimal) is None else ""

    @cached_property
    def numbers(self) -> Floats | None:
        """NaN where a cell is not one. None if the column is not of numbers in one unit."""
        start = [
            self._number(cell)
            for cell, text in zip(self._cells[:FEW_VALUES], self._labels, strict=False)
            if text
        ]
        if np.isnan(start).all():
            return None
        values = np.array([self._number(cell) for cell in self._cells])[self._place]
        return values if (~np.isnan(values[self.filled])).mean() >= _NUMERIC_SHARE else None

    def _number(self, cell: Cell) -> float:
        if not isinstance(cell, str):
            return cell
        if cell.strip().lower() in _ENDLESS:
            return np.inf
        text = without_mark(cell)
        if not text[-1:].isdigit() or ":" in text:
            if (found := duration(cell, self._decimal)) and found[1] != TWO_PARTS:
                length = 1 if found[1] == CLOCK else SECONDS.get(unit_key(found[1]))
                wanted = SECONDS.get(self._time_unit)
                return found[0] * length / wanted if length and wanted else found[0]
            number, unit = split_unit(text)
            text = str(number) if unit_key(unit)[-1:] == unit_key(self.unit)[-1:] else ""
        value = to_float(text, self._decimal)
        return to_float(text, "," if self._decimal == "." else ".") if np.isnan(value) else value

    @cached_property
    def is_whole(self) -> bool:
        """Whether it holds only whole numbers that are not negative, and have no unit."""
        if self.numbers is None or self.unit:
            return False
        values = self.numbers[self.filled]
        return bool((np.isfinite(values) & (values >= 0) & (values == np.floor(values))).all())

    def is_numbering(self, stratum: Ints, rows: int) -> bool:
        """Whether it numbers the units, through the table of `rows` or within each group."""
        if self.numbers is None or not self.is_whole or not self.filled.all():
            return False
        values, count = self.numbers, len(self.numbers)
        if count > 4 and (np.diff(values[:1000]) == 1).mean() >= 0.78:
            return True
        span = values.max() - values.min() + 1
        if self.levels == count:
            return bool(span == rows or (span <= 3 * rows and (count >= 8 or values.min() >= 100)))
        is_unique_in_group = len(set(zip(stratum.tolist(), values.tolist(), strict=True))) == count
        return bool(is_unique_in_group and span == np.bincount(stratum).max() > 2)

    @cached_property
    def may_be_serials(self) -> bool:
        """Whether it holds whole numbers that never repeat, and either are long or only rise."""
        if self.numbers is None or not self.is_whole or self.levels < len(self.numbers):
            return False
        values = self.numbers
        rises = len(values) >= 5 and (np.diff(values) > 0).all()
        return bool(rises or values.min() >= 100 or np.median(values) >= 1000)
