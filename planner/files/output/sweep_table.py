"""A sweep's CSV file, which is saved as the sweep runs so that it can be resumed."""

from __future__ import annotations

import codecs
import csv
import io
import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from planner.errors import InputError
from planner.files.output.sweep_rows import ID_LENGTH, Row, RowStore, table_lines
from planner.files.output.writing import (
    FileInUse,
    append,
    check_output,
    is_stream,
    write_atomically,
)
from planner.files.text import read_text

_TEXT_COLUMNS = ("status", "message", "warnings", "design_id")
_LEAST_PAUSE = 0.5  # seconds between saves
_CLOSING_SECONDS = 20.0


class SweepTable:
    """While another program holds the file, the rows go to a spare one beside it."""

    def __init__(self, path: Path, inputs: Sequence[Path], overwrite: bool = False) -> None:
        check_output(path, inputs)
        self.path, self._overwrite = path, overwrite
        self._file = self._reading = _File(path, inputs)
        self._spare = _File(path.with_name(f"{path.stem}.unsaved{path.suffix}"), inputs)
        self._due, self._held = 0.0, False

    def finished_rows(self) -> Iterator[Row]:
        """What earlier runs left. A last line that was cut short is dropped."""
        if not self._overwrite:
            for file in (self._file, self._spare):
                self._reading = file
                try:
                    yield from file.rows()
                except InputError:
                    raise
                except (csv.Error, ValueError):
                    raise self.foreign() from None

    def foreign(self) -> InputError:
        return InputError(
            f"{self._reading.path} holds something other than rows of this sweep (the design, the "
            "grid, the seed or the replicates differ). Choose another --out, or add --overwrite."
        )

    @property
    def due(self) -> bool:
        """Saving waits until it costs under a twentieth of the time."""
        return time.monotonic() >= self._due and not is_stream(self.path)

    def save(self, store: RowStore, patient: bool = True) -> bool:
        """Whether the rows are in the table itself. `patient` is for a sweep that goes on."""
        if not store.done:
            return True
        started, held = time.monotonic(), False
        try:
            self._file.save(store)
        except FileInUse:
            self._spare.save(store)
            held = True
        if held and not (self._held and patient):
            logging.getLogger("planner").warning(
                "%s is open in Excel or another program: close it. Until then the rows are kept "
                "in %s.",
                self.path,
                self._spare.path,
            )
        elif not held:
            self._spare.discard()
        self._held = held
        self._due = started + max(20 * (time.monotonic() - started), _LEAST_PAUSE)
        return not held

    def finish(self, store: RowStore) -> None:
        deadline = time.monotonic() + _CLOSING_SECONDS
        while not self.save(store):
            if time.monotonic() > deadline:
                again = "rename that file" if self._overwrite else "run again to move them over"
                raise InputError(
                    f"{self.path} is open in Excel or another program. Every row is safe in "
                    f"{self._spare.path}: close the table, and {again}."
                )
            time.sleep(_LEAST_PAUSE)


class _File:
    """One CSV file of a sweep's rows."""

    def __init__(self, path: Path, inputs: Sequence[Path]) -> None:
        self.path, self._inputs = path, inputs
        self._saved: tuple[object, object] | None = None
        self._latest = -1

    def save(self, store: RowStore) -> None:
        """Adds to the file if it is as it was left and only lacks later rows; else replaces it."""
        (state, latest), names = store.mark(), store.columns()
        grown, self._saved = self._saved == (state, self._stamp()), None
        if not grown:
            write_atomically(self.path, table_lines(names, store.rows()), inputs=self._inputs)
        elif latest > self._latest:
            append(self.path, table_lines(names, store.rows(self._latest), header=False))
        self._saved, self._latest = (state, self._stamp()), latest

    def discard(self) -> None:
        """Delete the file, but only if it is a sweep's table."""
        with suppress(OSError, csv.Error, ValueError):
            if next(self.rows(), None):
                check_output(self.path, self._inputs)
                self.path.unlink()

    def rows(self) -> Iterator[Row]:
        if not self.path.is_file() or not self.path.stat().st_size:
            return
        with self._opened() as stream:
            lines, whole = filter(None, csv.reader(stream)), True
            if (header := next(lines, [""]))[-1] != "design_id":
                raise ValueError
            for cells in lines:
                if not whole:
                    raise ValueError
                if whole := len(cells) == len(header) and len(cells[-1]) == ID_LENGTH:
                    yield dict(zip(header, map(_parsed, header, cells), strict=True))

    def _opened(self) -> TextIO:
        """Open the file, which may be cut within a letter, or saved by a spreadsheet."""
        decoder = codecs.getincrementaldecoder("utf-8")()
        with suppress(OSError, UnicodeDecodeError), self.path.open("rb") as stream:
            if not any("\0" in decoder.decode(b) for b in iter(lambda: stream.read(1 << 16), b"")):
                return self.path.open(encoding="utf-8-sig", errors="replace")
        return io.StringIO(read_text(self.path))

    def _stamp(self) -> object:
        with suppress(OSError):
            status = self.path.stat()
            return status.st_ino, status.st_size, status.st_mtime_ns
        return None


def _parsed(name: str, cell: str) -> Any:
    if cell and name not in _TEXT_COLUMNS:
        for number in (float,) if "." in cell else (int, float):
            with suppress(ValueError):
                return number(cell)
    return cell or None
