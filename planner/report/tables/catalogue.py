"""Which sheets each kind of result gets."""

from __future__ import annotations

from planner.campaign.sweep import Sweep
from planner.estimation.modes import ModeComparison, ModeFit
from planner.estimation.results import Comparison, Fit
from planner.planning.demonstration_results import Demonstration
from planner.planning.ongoing.results import Update
from planner.planning.results import Design
from planner.report.tables import demonstrations, fits, plans, studies
from planner.report.tables.sheet import Sheet
from planner.result import Result
from planner.simulation.results import Simulation


def sheets(result: Result) -> list[Sheet]:
    match result:
        case ModeFit():
            return list(fits.mode_sheets(result))
        case ModeComparison():
            return list(fits.mode_comparison_sheets(result))
        case Fit():
            return list(fits.fit_sheets(result))
        case Comparison():
            return list(fits.comparison_sheets(result))
        case Update():
            return list(plans.update_sheets(result))
        case Design():
            return list(plans.design_sheets(result))
        case Demonstration():
            return list(demonstrations.demonstration_sheets(result))
        case Simulation():
            return list(studies.simulation_sheets(result))
        case Sweep():
            return list(studies.sweep_sheets(result))
    return []
