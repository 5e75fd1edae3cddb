"""Any result as a document, and as what Python shows for it."""

from __future__ import annotations

from planner.campaign.simulate import Sample
from planner.campaign.sweep import Sweep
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
    mode_document,
    study_document,
)
from planner.report.document import Document
from planner.report.reading_document import reading_document
from planner.report.terminal import WIDTH, as_text
from planner.report.update_document import update_document
from planner.result import Result
from planner.simulation.results import Simulation


def document(result: Result) -> Document:
    match result:
        case Account():
            return reading_document(result)
        case ModeFit():
            return mode_document.modes_document(result)
        case ModeComparison():
            return mode_document.comparison_document(result)
        case Fit():
            return fit_document.fit_document(result)
        case Comparison():
            return fit_document.comparison_document(result)
        case Update():
            return update_document(result)
        case Design():
            return design_document.design_document(result)
        case Demonstration():
            return demonstration_document.demonstration_document(result)
        case Simulation():
            return study_document.simulation_document(result)
        case Sample():
            return study_document.sample_document(result)
        case Sweep():
            return study_document.sweep_document(result)
    raise TypeError(f"{type(result).__name__} is not a result of the planner")


def on_screen(result: Result, details: bool, width: int = WIDTH) -> Document:
    """A design takes one screen, unless its details are asked for."""
    if isinstance(result, Update) and result.now:
        return update_document(result, details)
    if isinstance(result, Design) and not details:
        return design_document.design_screen(result, width)
    if isinstance(result, Demonstration) and not details:
        return demonstration_document.demonstration_screen(result)
    return document(result)


def render(result: Result, form: str) -> str:
    if form != "html":
        return as_text(on_screen(result, form == "details"))
    from planner.report.markup import filled

    return filled("notebook.html", document=document(result))
