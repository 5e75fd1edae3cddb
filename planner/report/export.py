"""Write a result as a report, as figures or as tables. Each loads only what it needs."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from planner.errors import InputError
from planner.estimation.results import Comparison
from planner.files.output.writing import check_output, write_atomically
from planner.report import destinations
from planner.report.destinations import FIGURE_FORMATS, TABLE_FORMATS, Place
from planner.result import Result


def write_report(
    result: Result, path: Place, *, command: str | None = None, inputs: Iterable[Place] = ()
) -> Path:
    """Write one HTML page that needs no other file and no network.

    The page records `command`, and a checksum of each of the `inputs`. Neither those files nor the
    data that were fitted are ever overwritten.
    """
    kept = _inputs(result, inputs)
    check_output(path, kept)

    from planner.report.page import page

    write_atomically(path, page(result, command, kept), inputs=kept)
    return Path(path)


def write_figures(
    result: Result, folder: Place, format: str = "png", *, inputs: Iterable[Place] = ()
) -> list[Path]:
    """Write every figure that suits the result, as "png", "svg" or "pdf", and give the paths."""
    suffix, kept = destinations.extension("figure", format, FIGURE_FORMATS), _inputs(result, inputs)
    destinations.check_folder(folder, suffix, kept)

    from planner.report.figures.canvas import saved
    from planner.report.figures.catalogue import pictures

    files = {Path(folder, f"{p.name}.{suffix}"): saved(p.figure, format) for p in pictures(result)}
    return destinations.write_all(files, kept)


def write_tables(
    result: Result, folder: Place, format: str = "csv", *, inputs: Iterable[Place] = ()
) -> list[Path]:
    """Write the result's tables, as "csv", "xlsx", "markdown" or "latex", and give the paths."""
    suffix, kept = destinations.extension("table", format, TABLE_FORMATS), _inputs(result, inputs)
    destinations.check_folder(folder, suffix, kept)

    from planner.report.presentation import presentation_of
    from planner.report.tables.formats import WRITERS

    sheets = presentation_of(result).sheets(result)
    files = {Path(folder, f"{s.name}.{suffix}"): WRITERS[format](s) for s in sheets}
    return destinations.write_all(files, kept)


def _inputs(result: Result, named: Iterable[Place]) -> list[Path]:
    """Those named, and the data file that the result knows of."""
    if not isinstance(result, Result) or type(result).__name__ in ("Sample", "Account"):
        raise InputError(
            f"cannot write a {type(result).__name__}: give what fit, compare, design, update, "
            "simulate or sweep returned."
        )
    fit = result.fits[0] if isinstance(result, Comparison) else getattr(result, "fit", result)
    paths = [Path(named)] if isinstance(named, str | Path) else [Path(each) for each in named]
    source = getattr(fit, "source", None)
    if source and Path(source).is_file():
        paths.append(Path(source))
    return list(dict.fromkeys(paths))
