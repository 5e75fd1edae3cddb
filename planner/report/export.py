"""Write a result as a report, as figures or as tables. Each loads only what it needs."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from planner.errors import InputError
from planner.estimation.results import Comparison
from planner.files.output.writing import check_output, write_atomically
from planner.progress import stage
from planner.report import destinations
from planner.report.destinations import FIGURE_FORMATS, TABLE_FORMATS, Place
from planner.result import Result


@stage("Writing the report")
def write_report(
    result: Result, path: Place, *, command: str | None = None, inputs: Iterable[Place] = ()
) -> Path:
    """Write a result as one HTML page, which needs no other file and no network.

    Parameters
    ----------
    result : Result
        What `fit`, `compare`, `design`, `update`, `simulate` or `sweep` returned.
    path : path
        The page to write.
    command : str, optional
        The command that gave the result, to be recorded on the page.
    inputs : list of paths, optional
        Files that must never be overwritten. The data file of a fit is always protected.
        The page records a checksum of each.

    Returns
    -------
    pathlib.Path
        The page.

    Examples
    --------
    >>> import planner
    >>> result = planner.fit([310, 480, 620, 790, 940], "weibull", units=8, end_time=1000)
    >>> planner.write_report(result, "analysis.html").name
    'analysis.html'
    """
    kept = _inputs(result, inputs)
    check_output(path, kept)

    from planner.report.page import page

    write_atomically(path, page(result, command, kept), inputs=kept)
    return Path(path)


@stage("Drawing the figures")
def write_figures(
    result: Result, folder: Place, format: str = "png", *, inputs: Iterable[Place] = ()
) -> list[Path]:
    """Write every figure that suits a result. To draw only one, see `planner.figures`.

    Parameters
    ----------
    result : Result
        What `fit`, `compare`, `design`, `update`, `simulate` or `sweep` returned.
    folder : path
        Where to write them. It is created if necessary.
    format : str, default "png"
        "png", "svg" or "pdf".
    inputs : list of paths, optional
        Files that must never be overwritten. The data file of a fit is always protected.

    Returns
    -------
    list of pathlib.Path
        The files that were written.

    Examples
    --------
    >>> import planner
    >>> result = planner.fit([310, 480, 620, 790, 940], "weibull", units=8, end_time=1000)
    >>> planner.write_figures(result, "figures", "svg")[0].name
    'distribution.svg'
    """
    suffix, kept = destinations.extension("figure", format, FIGURE_FORMATS), _inputs(result, inputs)
    destinations.check_folder(folder, suffix, kept)

    from planner.report.figures.canvas import saved
    from planner.report.figures.catalogue import pictures

    files = {Path(folder, f"{p.name}.{suffix}"): saved(p.figure, format) for p in pictures(result)}
    return destinations.write_all(files, kept)


@stage("Writing the tables")
def write_tables(
    result: Result, folder: Place, format: str = "csv", *, inputs: Iterable[Place] = ()
) -> list[Path]:
    """Write a result's tables, each to its own file. For data frames, see `Result.to_frame`.

    Parameters
    ----------
    result : Result
        What `fit`, `compare`, `design`, `update`, `simulate` or `sweep` returned.
    folder : path
        Where to write them. It is created if necessary.
    format : str, default "csv"
        "csv", "xlsx", "markdown" or "latex".
    inputs : list of paths, optional
        Files that must never be overwritten. The data file of a fit is always protected.

    Returns
    -------
    list of pathlib.Path
        The files that were written.

    Examples
    --------
    >>> import planner
    >>> result = planner.fit([310, 480, 620, 790, 940], "weibull", units=8, end_time=1000)
    >>> planner.write_tables(result, "tables")[0].name
    'estimates.csv'
    """
    suffix, kept = destinations.extension("table", format, TABLE_FORMATS), _inputs(result, inputs)
    destinations.check_folder(folder, suffix, kept)

    from planner.report.presentation import presentation_of
    from planner.report.tables.formats import WRITERS

    sheets = presentation_of(result).sheets(result)
    files = {Path(folder, f"{s.name}.{suffix}"): WRITERS[format](s) for s in sheets}
    return destinations.write_all(files, kept)


def _inputs(result: Result, named: Iterable[Place]) -> list[Path]:
    """The files that must not be overwritten: those named, and the result's data file."""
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
