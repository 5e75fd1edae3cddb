"""A sweep's CSV file, which is kept whole while the sweep runs so that it can be resumed."""

from __future__ import annotations

import csv
import io
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from planner.errors import InputError
from planner.files.output.writing import check_output, csv_text, write_atomically
from planner.files.text import read_text

Row = dict[str, Any]

LAST_COLUMNS = ("message", "warnings", "seed", "format_version", "design_id")
"""A row that ends in a whole design_id was written in full."""
ID_LENGTH = 17
_TEXT_COLUMNS = ("status", "message", "warnings", "design_id")


def columns(rows: Iterable[Mapping[str, Any]]) -> list[str]:
    names = dict.fromkeys(name for row in rows for name in row)
    return [name for name in names if name not in LAST_COLUMNS] + list(LAST_COLUMNS)


def table_text(rows: Sequence[Mapping[str, Any]]) -> str:
    names = columns(rows)
    return csv_text([names, *([row.get(name) for name in names] for row in rows)])


class SweepTable:
    def __init__(self, path: Path, inputs: Sequence[Path]) -> None:
        check_output(path, inputs)
        self.path, self._inputs, self._due = path, inputs, 0.0

    def finished_rows(self) -> list[Row]:
        """What an earlier run left. A last line that was cut short is dropped."""
        if not self.path.is_file() or not self.path.stat().st_size:
            return []
        try:
            header, *lines = [
                cells for cells in csv.reader(io.StringIO(read_text(self.path))) if cells
            ]
        except (csv.Error, ValueError):
            raise self.foreign() from None
        if header[-1] != "design_id":
            raise self.foreign()
        whole = [len(cells) == len(header) and len(cells[-1]) == ID_LENGTH for cells in lines]
        if not all(whole[:-1]):
            raise self.foreign()
        return [
            {name: _parsed(name, cell) for name, cell in zip(header, cells, strict=True)}
            for cells, kept in zip(lines, whole, strict=True)
            if kept
        ]

    def foreign(self) -> InputError:
        return InputError(
            f"{self.path} holds something other than rows of this sweep (the design, the grid, the "
            "seed or the replicates differ). Choose another --out, or add --overwrite."
        )

    @property
    def due(self) -> bool:
        """Saving rewrites the file, so it waits until that costs under a tenth of the time."""
        return time.monotonic() >= self._due

    def save(self, rows: Sequence[Row]) -> None:
        started = time.monotonic()
        write_atomically(self.path, table_text(rows), inputs=self._inputs)
        self._due = started + 10 * (time.monotonic() - started)


def _parsed(name: str, cell: str) -> Any:
    if cell and name not in _TEXT_COLUMNS:
        for number in (int, float):
            with suppress(ValueError):
                return number(cell)
    return cell or None
