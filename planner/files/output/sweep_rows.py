"""A sweep's rows, in a temporary database, so that memory does not grow with their number."""

from __future__ import annotations

import pickle
import sqlite3
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from planner.errors import InputError
from planner.files.output.writing import csv_lines

Row = dict[str, Any]

LAST_COLUMNS = ("message", "warnings", "seed", "format_version", "design_id")
"""A row that ends in a whole design_id was written in full."""
ID_LENGTH = 17

_PAGE = 128
_TABLES = """
    PRAGMA journal_mode = OFF;
    CREATE TABLE points (position INTEGER PRIMARY KEY, id TEXT, first INTEGER);
    CREATE TABLE ids (id TEXT PRIMARY KEY, first INTEGER) WITHOUT ROWID;
    CREATE TABLE rows (first INTEGER PRIMARY KEY, wanting INTEGER, form INTEGER, cells BLOB);
"""


def columns(rows: Iterable[Iterable[str]]) -> list[str]:
    names = dict.fromkeys(name for row in rows for name in row)
    return [name for name in names if name not in LAST_COLUMNS] + list(LAST_COLUMNS)


def table_lines(
    names: Sequence[str], rows: Iterable[Mapping[str, Any]], header: bool = True
) -> Iterator[str]:
    if header:
        yield from csv_lines([names])
    yield from csv_lines([*map(row.get, names)] for row in rows)


class RowStore:
    """Points with the same id share one row, which is filed under the first one's position."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._database = sqlite3.connect("", check_same_thread=False)  # "" is a temporary file
        weakref.finalize(self, self._database.close)
        self._database.executescript(_TABLES)
        self.total = self.done = self.wanting = 0
        """These count the different points: all of them, those with a row, and those whose row is
        to be added to."""
        self._repeats = False
        for position, key in enumerate(ids):
            new = self._run("INSERT OR IGNORE INTO ids VALUES (?, ?)", key, position).rowcount
            first = position if new else self.position(key)
            self._run("INSERT INTO points VALUES (?, ?, ?)", position, key, first)
            self.total += new
            self._repeats |= not new
        self._forms: list[tuple[str, ...]] = []
        """The different lists of keys that rows have."""
        self._earliest: dict[tuple[str, ...], int] = {}
        self._latest, self._disorder = -1, 0
        self._unwritten: list[tuple[object, ...]] = []

    def position(self, key: str) -> int | None:
        found = self._run("SELECT first FROM ids WHERE id = ?", key).fetchone()
        return int(found[0]) if found else None

    def restore(self, position: int, row: Row, wanting: bool) -> None:
        """A row of an earlier run. If it is `wanting`, it still counts among those waiting."""
        before = self._run("SELECT wanting FROM rows WHERE first = ?", position).fetchone()
        self._run(
            "INSERT OR REPLACE INTO rows VALUES (?, ?, ?, ?)", *self._filed(position, row, wanting)
        )
        self.done += not before
        self.wanting += wanting - (before[0] if before else 0)

    def waiting(self) -> Iterator[tuple[int, str, bool]]:
        """The position and id of each row that is missing or wanting, and whether it is there."""
        query = (
            "SELECT position, id, wanting FROM points LEFT JOIN rows USING (first) "
            "WHERE position = points.first AND wanting IS NOT 0"
        )
        return ((position, key, bool(wanting)) for position, key, wanting in self._paged(query))

    def add(self, position: int, row: Row) -> None:
        """Store the row of a point that had none."""
        self._unwritten.append(self._filed(position, row))
        self.done += 1
        if len(self._unwritten) >= _PAGE:
            self._write()

    def complete(self, position: int, cells: Row) -> None:
        """Add the cells that a stored row lacks, and keep all else."""
        row = self._row(
            *self._run("SELECT form, cells FROM rows WHERE first = ?", position).fetchone()
        )
        self.restore(position, row | {k: v for k, v in cells.items() if row.get(k) is None}, False)

    def columns(self) -> list[str]:
        return columns(sorted(self._earliest, key=self._earliest.__getitem__))

    def rows(self, after: int = -1) -> Iterator[Row]:
        """The rows in the order of the points, each with only the keys that it was given."""
        query = "SELECT position, form, cells FROM points CROSS JOIN rows USING (first) WHERE 1"
        return (self._row(form, cells) for _, form, cells in self._paged(query, after))

    def mark(self) -> tuple[object, int]:
        """While the first part stays the same, all that is new lies after the second."""
        return (self.columns(), self._disorder, self._repeats and self.done), self._latest

    def _filed(self, position: int, row: Row, wanting: bool = False) -> tuple[object, ...]:
        if (form := tuple(row)) not in self._earliest:
            self._forms.append(form)
        self._earliest[form] = min(position, self._earliest.get(form, position))
        self._disorder += position <= self._latest
        self._latest = max(position, self._latest)
        return position, wanting, self._forms.index(form), pickle.dumps(tuple(row.values()))

    def _write(self) -> None:
        """Many rows to a statement, since each hands the GIL to a thread that is planning."""
        while rows := self._unwritten[:_PAGE]:
            places = ", ".join(["(?, ?, ?, ?)"] * len(rows))
            self._run(f"INSERT OR REPLACE INTO rows VALUES {places}", *chain(*rows))
            del self._unwritten[:_PAGE]

    def _row(self, form: int, cells: bytes) -> Row:
        return dict(zip(self._forms[form], pickle.loads(cells), strict=True))

    def _paged(self, query: str, after: int = -1) -> Iterator[Any]:
        """A query's results, a page at a time.

        No cursor stays open, so rows may be added meanwhile.
        """
        query += f" AND position > ? ORDER BY position LIMIT {_PAGE}"
        self._write()
        while page := self._run(query, after).fetchall():
            yield from page
            after = page[-1][0]

    def _run(self, query: str, *values: object) -> sqlite3.Cursor:
        try:
            return self._database.execute(query, values)
        except sqlite3.OperationalError as error:
            raise InputError(
                f"the sweep's rows cannot be kept in the temporary folder ({error}). Make room."
            ) from None
