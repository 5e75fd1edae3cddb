"""Plan and analyse accelerated life tests.

Plan a test with `init` and `design`, and check the plan with `simulate`, `sample` and `sweep`.
Steer it with `update`. Check its data with `read`, and analyse them with `fit` and `compare`.
Each of these has its arguments and an example in `help()`.

Names are imported when first used, so that `planner --help` loads nothing heavy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from planner.errors import InputError
from planner.result import Result
from planner.version import __version__

if TYPE_CHECKING:
    from pandas import DataFrame

    from planner import figures as figures
    from planner.api.analysis import compare, fit
    from planner.api.designs import design, sample, simulate, sweep
    from planner.api.examples import init
    from planner.api.reading import read
    from planner.api.running import update
    from planner.campaign.simulate import Sample
    from planner.campaign.sweeps.sweep import Sweep
    from planner.estimation.labelled import FitsByLabel
    from planner.estimation.results import Comparison, Fit
    from planner.families import register
    from planner.families.family import Family, Limit
    from planner.files.data.account import Account
    from planner.files.data.reader import read_data
    from planner.model.data import LifeData
    from planner.planning.demonstration_results import Demonstration
    from planner.planning.ongoing.results import Update
    from planner.planning.results import Design, Plan
    from planner.report.export import write_figures, write_report, write_tables
    from planner.simulation.results import Simulation

__all__ = [
    "Account", "Comparison", "Demonstration", "Design", "Family", "Fit", "FitsByLabel",
    "InputError", "LifeData",
    "Limit", "Plan", "Result", "Sample", "Simulation", "Sweep", "Update", "__version__", "compare",
    "design", "fit", "init", "read", "read_data", "register", "sample", "simulate", "sweep",
    "update", "write_figures", "write_report", "write_tables",
]  # fmt: skip

_HOMES = {
    "api.analysis": ("compare", "fit"),
    "api.designs": ("design", "sample", "simulate", "sweep"),
    "api.examples": ("init",),
    "api.reading": ("read",),
    "api.running": ("update",),
    "planning.ongoing.results": ("Update",),
    "campaign.sweeps.sweep": ("Sweep",),
    "estimation.labelled": ("FitsByLabel",),
    "estimation.results": ("Comparison", "Fit"),
    "families": ("register",),
    "families.family": ("Family", "Limit"),
    "files.data.account": ("Account",),
    "files.data.reader": ("read_data",),
    "model.data": ("LifeData",),
    "planning.demonstration_results": ("Demonstration",),
    "planning.results": ("Design", "Plan"),
    "report.export": ("write_figures", "write_report", "write_tables"),
    "simulation.results": ("Simulation",),
    "campaign.simulate": ("Sample",),
}


def _render(result: Result, form: str) -> str:
    from planner.report.presentation import render

    return render(result, form)


def _frame(result: Result, table: str | None) -> "DataFrame":
    from planner.report.frames import frame

    return frame(result, table)


Result.renderer = staticmethod(_render)
Result.framer = staticmethod(_frame)


def __getattr__(name: str) -> Any:
    if name in ("figures", "maths"):
        return import_module(f"planner.{name}")
    for home, names in _HOMES.items():
        if name in names:
            value = globals()[name] = getattr(import_module(f"planner.{home}"), name)
            return value
    raise AttributeError(f"module 'planner' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
