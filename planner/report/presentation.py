"""How each kind of result is shown: its text, its tables and its figures."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, Generic, TypeVar

from planner.campaign.simulate import Sample
from planner.campaign.sweeps.sweep import Sweep
from planner.estimation.labelled import FitsByLabel
from planner.estimation.modes import ModeComparison, ModeFit
from planner.estimation.results import Comparison, Fit
from planner.files.data.account import Account
from planner.planning.demonstration_results import Demonstration
from planner.planning.ongoing.results import Update
from planner.planning.results import Design
from planner.report import (
    demonstration_document,
    design_document,
    fit_document,
    labelled_document,
    mode_document,
    reading_document,
    study_document,
    sweep_document,
    update_document,
)
from planner.report.document import Document
from planner.report.first_screen import abridged
from planner.report.tables import data, demonstrations, fits, plans, studies
from planner.report.tables.sheet import Sheet
from planner.report.terminal import WIDTH, as_text
from planner.report.terms import explained
from planner.result import Result
from planner.simulation.results import Simulation

R = TypeVar("R", bound=Result)


def _nothing(result: Result) -> Iterator[Any]:
    yield from ()


def _figures(name: str) -> Callable[[Any], Iterable[Any]]:
    """A function of `figures.catalogue`, which is loaded only when used, as Matplotlib is slow."""

    def offers(result: Result) -> Iterable[Any]:
        return list(getattr(import_module("planner.report.figures.catalogue"), name)(result))

    return offers


@dataclass(frozen=True)
class Presentation(Generic[R]):
    """Everything that can be shown of one kind of result."""

    name: str
    """The report of this kind of result goes by this name."""
    document: Callable[[R], Document]
    """The document has all the text and tables, for `--details`, a notebook and a report."""
    screen: Callable[[R, int], Document] | None = None
    """The screen is what a terminal of a given width shows first, if that is less than the
    document."""
    sheets: Callable[[R], Iterable[Sheet]] = _nothing
    figures: Callable[[R], Iterable[Any]] = _nothing
    """This gives the name and the painter of each figure, in the order of the report."""
    data_sheets: Callable[[R], Iterable[Sheet]] = _nothing
    """`to_frame` gives these tables besides the `sheets`, but `--tables` does not write them."""
    main_table: str = "estimates"
    """`to_frame` gives this table by default."""


PRESENTATIONS: dict[type, Presentation[Any]] = {
    Account: Presentation(
        "Reading",
        reading_document.reading_document,
        data_sheets=data.reading_tables,
        main_table="conditions",
    ),
    Fit: Presentation(
        "Analysis",
        fit_document.fit_document,
        fit_document.fit_screen,
        sheets=fits.fit_sheets,
        figures=_figures("of_fit"),
    ),
    ModeFit: Presentation(
        "Analysis",
        mode_document.modes_document,
        mode_document.modes_screen,
        sheets=fits.mode_sheets,
        figures=_figures("of_mode_fit"),
    ),
    FitsByLabel: Presentation(
        "Comparison of lives",
        labelled_document.labelled_document,
        labelled_document.labelled_screen,
        fits.labelled_sheets,
        _figures("of_labels"),
        main_table="ratios",
    ),
    Comparison: Presentation(
        "Comparison of families",
        fit_document.comparison_document,
        sheets=fits.comparison_sheets,
        figures=_figures("of_comparison"),
        main_table="families",
    ),
    ModeComparison: Presentation(
        "Comparison of families",
        mode_document.comparison_document,
        sheets=fits.mode_comparison_sheets,
        figures=_figures("of_mode_comparison"),
        main_table="families",
    ),
    Design: Presentation(
        "Test plan",
        design_document.design_document,
        design_document.design_screen,
        plans.design_sheets,
        _figures("of_design"),
        main_table="plans",
    ),
    Update: Presentation(
        "Test under way",
        update_document.update_document,
        update_document.update_screen,
        plans.update_sheets,
        _figures("of_update"),
        main_table="plans",
    ),
    Demonstration: Presentation(
        "Demonstration plan",
        demonstration_document.demonstration_document,
        demonstration_document.demonstration_screen,
        demonstrations.demonstration_sheets,
        _figures("of_demonstration"),
        main_table="plans",
    ),
    Simulation: Presentation(
        "Simulation",
        study_document.simulation_document,
        study_document.simulation_screen,
        sheets=studies.simulation_sheets,
        figures=_figures("of_simulation"),
    ),
    Sample: Presentation(
        "Sample", study_document.sample_document, data_sheets=data.sample_data, main_table="data"
    ),
    Sweep: Presentation(
        "Sweep",
        sweep_document.sweep_document,
        sweep_document.sweep_screen,
        sheets=studies.sweep_sheets,
        figures=_figures("of_sweep"),
        data_sheets=data.sweep_rows,
        main_table="rows",
    ),
}


def presentation_of(result: Result) -> Presentation[Any]:
    """How this kind of result is shown."""
    for kind in type(result).__mro__:
        if kind in PRESENTATIONS:
            return PRESENTATIONS[kind]
    raise TypeError(f"{type(result).__name__} is not a result of the planner")


def on_screen(result: Result, details: bool, width: int = WIDTH) -> Document:
    """What a terminal of this width shows: the first screen, or with `details` everything."""
    shown = presentation_of(result)
    if details:
        return explained(shown.document(result))
    if shown.screen:
        return explained(shown.screen(result, width))
    return explained(abridged(shown.document(result)))


def render(result: Result, form: str) -> str:
    """The result as "text", "details" or "html", for `Result.render`."""
    if form != "html":
        document = on_screen(result, form == "details")
        if document.footer:
            document = replace(document, footer=f'{document.footer} In Python: render("details").')
        return as_text(document)
    from planner.report.markup import filled

    return filled("notebook.html", document=on_screen(result, details=True))
