"""The report, figures and tables that a command was asked for: checked first, written last."""

from __future__ import annotations

import os
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypedDict

from typer import Context

import planner
from planner.cli.declared import arguments
from planner.cli.output import tell
from planner.errors import InputError
from planner.files.output.writing import check_output
from planner.options import Flag
from planner.report.destinations import (
    FIGURE_FORMATS,
    TABLE_FORMATS,
    check_folder,
    extension,
    is_table,
)
from planner.result import Result


class ExportOptions(TypedDict, total=False):
    """The options that ask for a report, figures or tables."""

    report: Annotated[str, Flag("PAGE.html", "Write a report, as one self-contained web page.")]
    figures: Annotated[str, Flag("FOLDER", "Write the figures here.")]
    figure_format: Annotated[str, Flag("F", "The figures' format: png (the default), svg or pdf.")]
    tables: Annotated[str, Flag("FOLDER", "Write the tables here.")]
    table_format: Annotated[
        str, Flag("F", "The tables' format: csv (the default), xlsx, markdown or latex.")
    ]


@dataclass
class Exports:
    """The files that one command was asked to write."""

    typed: Sequence[str]
    """These are the command's arguments, as they were typed."""
    report: str | None = None
    figures: str | None = None
    figure_format: str | None = None
    tables: str | None = None
    table_format: str | None = None
    inputs: Sequence[Path] = ()

    @classmethod
    def of(cls, context: Context, options: dict[str, Any]) -> Exports:
        own = arguments(ExportOptions, options)
        for kind in ("figure", "table"):
            if f"{kind}_format" in own and f"{kind}s" not in own:
                raise InputError(f"--{kind}-format needs --{kind}s FOLDER, to say where they go.")
        return cls(context.obj or (), **own)

    @property
    def wanted(self) -> bool:
        return (self.report, self.figures, self.tables) != (None, None, None)

    def check(self, inputs: Sequence[Path], out: str | None = None) -> None:
        """Refuse outputs that would replace an input or each other.

        `out` is a sweep's own table, which is no input but must not be replaced either.
        """
        self.inputs = inputs
        for other in (self.figures, self.tables, out):
            if (
                self.report
                and other
                and Path(os.path.realpath(other)).is_relative_to(os.path.realpath(self.report))
            ):
                raise InputError(f"{self.report}: two outputs need this path. Rename one.")
        if self.report is not None:
            check_output(self.report, inputs)
        if self.figures is not None:
            suffix = extension("figure", self.figure_format or "png", FIGURE_FORMATS)
            check_folder(self.figures, suffix, inputs)
        if self.tables is not None:
            suffix = extension("table", self.table_format or "csv", TABLE_FORMATS)
            check_folder(self.tables, suffix, inputs)
            if out and is_table(Path(out), self.tables, suffix):
                raise InputError(f"{out}: --tables writes a file of this name. Rename --out.")

    def write(self, result: Result) -> None:
        if self.tables is not None:
            form = self.table_format or "csv"
            paths = planner.write_tables(result, self.tables, form, inputs=self.inputs)
            _announce(len(paths), "table", self.tables)
        if self.figures is not None:
            form = self.figure_format or "png"
            paths = planner.write_figures(result, self.figures, form, inputs=self.inputs)
            _announce(len(paths), "figure", self.figures)
        if self.report is not None:
            command = self._command(result)
            planner.write_report(result, self.report, command=command, inputs=self.inputs)
            tell(f"Wrote {self.report}")

    def _command(self, result: Result) -> str:
        """The command as it was typed, with the seed added if the planner chose it."""
        from planner.report.provenance import seed_of

        words, seed = ["planner", *self.typed], seed_of(result)
        if seed is not None and not any(word.partition("=")[0] == "--seed" for word in words):
            words += ["--seed", str(seed)]
        return shlex.join(words)


def _announce(count: int, noun: str, folder: str) -> None:
    if count:
        tell(f"Wrote {count} {noun}{'s' if count > 1 else ''} to {folder}")
    else:
        tell(f"Wrote nothing to {folder}: this result has no {noun}s.")
