"""The arguments and the examples that the functions of `planner.figures` have in common."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from planner.docstrings import entry

F = TypeVar("F", bound=Callable[..., Any])

_ARGUMENTS = {
    "ax": ("matplotlib.axes.Axes", "The axes to draw on. The default is a new figure."),
    "stress": ("str", "The name of the stress to show, where there are several."),
    "stage": (
        "int",
        "Among several groups or steps, the one whose share or start is varied, counting from 1. "
        "The default is the last.",
    ),
    "parameter": (
        "str",
        "The name of the parameter to show. The default is the last, which is the stress effect.",
    ),
    "against": ("str", 'The varied key to put on the horizontal axis, such as "test.units".'),
    "column": ("str", 'The column of the sweep to show, such as "precision".'),
    "confidence": ("float", "The confidence level to show, where the sweep has several."),
}
_RESULTS = {
    "Planned": "Design or Update",
    "Fitted": "Fit or Comparison or Design or Update",
}
_STAND_INS = " A comparison stands for its best fit, and a design for the fit of its pilot data."
_RETURNS = """
Returns
-------
matplotlib.figure.Figure
    The figure that was drawn on. Save it with its `savefig` method.

Raises
------
InputError
    If this figure does not suit the result. The message says why.

Examples
--------"""


def _from_template(kind: str, call: str = "design(design)") -> tuple[str, ...]:
    return (
        "import tomllib, planner",
        f'design = tomllib.loads(planner.init("{kind}"))',
        f"result = planner.{call}",
    )


_TIMES = ("import planner", "times = [310, 480, 620, 790, 940, 1010, 1200, 1450]")
_OVENS = (
    "import planner",
    "hours = [1300, 1900, 2400, 2900, 3600, 4400, 210, 330, 420, 510, 640, 800]",
    'data = {"hours": hours, "stress": [85] * 6 + [125] * 6}',
    'law = {"law": "arrhenius", "use_stress": 55, "stress_unit": "C", "interval": "profile"}',
)
_EXAMPLES = {
    "step": _from_template("step"),
    "oven": _from_template("oven"),
    "two stresses": _from_template("temperature-humidity", "design(design, details=False)"),
    "demonstration": _from_template("demonstration"),
    "update": _from_template(
        "step", 'update(design, [187, 342, 466], now=500, overrides={"test.tau": 1248})'
    ),
    "simulate": _from_template("step", "simulate(design, replicates=200, seed=1)"),
    "study": _from_template(
        "step", 'sweep(design, {"test.units": [40, 80]}, replicates=200, seed=1)'
    ),
    "sweep": _from_template(
        "step", 'sweep(design, {"test.units": [40, 80], "test.end_time": [1000, 1500]})'
    ),
    "fit": (*_TIMES, 'result = planner.fit(times, "weibull", interval="profile")'),
    "posterior": (
        *_TIMES,
        'prior = {"shape": (1, 4)}',
        'result = planner.fit(times, "weibull", prior=prior, estimator="posterior", seed=1)',
    ),
    "compare": (*_TIMES, 'result = planner.compare(times, ["weibull", "lognormal"])'),
    "ovens": (*_OVENS, 'result = planner.fit(data, "weibull", **law)'),
    "modes": (
        *_OVENS,
        'data["mode"] = ["seal", "bond"] * 6',
        'result = planner.fit(data, "weibull", mode_column="mode", **law)',
    ),
}
"""Each example is the lines of Python that make a `result` to draw."""


def documented(example: str) -> Callable[[F], F]:
    """Add the arguments, the result and the named example to a figure's docstring."""

    def decorate(function: F) -> F:
        result, *others = inspect.signature(function).parameters.values()
        kinds = result.annotation.split(" | ")
        entries = [
            entry(
                "result",
                " or ".join(_RESULTS.get(kind, kind) for kind in kinds),
                f"The result to draw.{_STAND_INS if 'Fitted' in kinds else ''}",
            )
        ]
        for argument in others:
            kind, text = _ARGUMENTS[argument.name]
            entries.append(entry(argument.name, f"{kind}, optional", text))
        code = (*_EXAMPLES[example], f"figure = planner.figures.{function.__name__}(result)")
        head = f"{inspect.getdoc(function)}\n\nParameters\n----------"
        function.__doc__ = "\n".join([head, *entries, _RETURNS, *(f">>> {line}" for line in code)])
        return function

    return decorate
