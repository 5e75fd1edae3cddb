"""A family of life distributions, as a record."""

from __future__ import annotations

import inspect
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

from planner.errors import InputError, unknown
from planner.kernel.formulas import Formula, Formulas
from planner.kernel.layout import MAX_OWN

Kind = Literal["shape", "scale", "rate", "log-scale", "real"]

# For each kind: whether it must be positive, and the power of time in it (or in its exponential).
_KINDS = {
    "shape": (True, 0),
    "scale": (True, 1),
    "rate": (True, -1),
    "log-scale": (False, 1),
    "real": (False, 0),
}
_RESERVED = ("factor", "slope", "time", "hazard")


@dataclass(frozen=True)
class Limit:
    """A distribution that a family tends to as its shapes go to 0 or to infinity.

    Fits look there, and name it when the data lead to it.

    Attributes
    ----------
    law : str
        Its name, for messages.
    direction : dict
        +1 for each shape that grows without bound, and -1 for each that tends to 0.
    use : str, optional
        The family that is this distribution, if there is one.
    edge : str, optional
        "earliest" or "latest", if its range of life starts or ends at that time of the data.

    Examples
    --------
    >>> import planner
    >>> planner.Limit("the exponential", {"shape": +1}, use="exponential").use
    'exponential'
    """

    law: str
    direction: Mapping[str, int]
    """+1 for each shape that grows without bound, and -1 for each that tends to 0."""
    use: str | None = None
    """The family that is this law, if there is one."""
    edge: Literal["earliest", "latest"] | None = None
    """Set where the limit's range of life starts at the earliest time or ends at the latest."""


@dataclass(frozen=True, eq=False)
class Family:
    """A family of life distributions, given by its hazard function in use.

    Each formula takes a time (`inverse` takes a cumulative hazard), then the parameters in order.
    It is written with arithmetic and the functions of `planner.maths`, which differentiate it.

    Attributes
    ----------
    name : str
        The name by which results and design files know it.
    parameters : dict
        Each parameter's kind, by name: "shape", "scale", "rate", "log-scale" or "real".
    cumulative_hazard, log_hazard : callable
        The cumulative hazard H(t), and the log of the hazard rate.
    inverse : callable, optional
        The time at which H reaches a given value. It is found numerically if left out.
    limits : list of Limit, optional
        The distributions that the family tends to as its shapes go to 0 or to infinity.
    concave : bool, default False
        Whether ln(life) has a location, a scale and a log-concave density.
    case_of : tuple, optional
        The wider family of which it is a special case, and that family's shape and value.
    formulas
        The formulas as the kernel compiles them. It is not an argument.

    Examples
    --------
    >>> import planner
    >>> from planner.maths import log
    >>> linear = planner.Family(
    ...     "linear-hazard",
    ...     {"scale": "scale"},
    ...     cumulative_hazard=lambda t, scale: (t / scale) * (t / scale),
    ...     log_hazard=lambda t, scale: log(2 * t / (scale * scale)),
    ... )
    >>> linear.name
    'linear-hazard'
    """

    name: str
    parameters: Mapping[str, Kind]
    cumulative_hazard: Formula
    log_hazard: Formula
    inverse: Formula | None = None
    """Found numerically if left out."""
    _: KW_ONLY
    limits: Sequence[Limit] = ()
    concave: bool = False
    """Whether ln(life) has a location, a scale and a log-concave density. The likelihood of a test
    at constant stresses then has at most one maximum, and one climb finds it."""
    case_of: tuple[str, str, float] | None = None
    """The wider family of which it is a special case, and that family's shape and value."""
    formulas: Formulas = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not 0 < len(self.parameters) <= MAX_OWN:
            raise InputError(f"a family has 1 to {MAX_OWN} parameters.")
        for name, kind in self.parameters.items():
            if kind not in _KINDS:
                raise unknown("kind of parameter", kind, _KINDS)
            if name in _RESERVED:
                raise InputError(f"a family's parameter cannot be called {name!r}: rename it.")
        for limit in self.limits:
            for name in limit.direction.keys() - self.parameters.keys():
                raise unknown("parameter in a limit", name, self.parameters)
        logged, powers = zip(*(_KINDS[kind] for kind in self.parameters.values()), strict=True)
        if sum(map(abs, powers)) > 1:
            raise InputError("only one parameter may carry the unit of time: make the rest shapes.")
        functions = (self.cumulative_hazard, self.log_hazard, self.inverse)
        for function in filter(None, functions):
            _check_order(function, list(self.parameters))
        # Only a family in its own file here is known to the disk cache; others compile each run.
        home = f"{__package__}.{self.name.replace('-', '_')}"
        built_in = all(getattr(f, "__module__", None) == home for f in functions if f)
        variant = "".join(kind[:2] for kind in self.parameters.values()) + str(bool(self.inverse))
        key = f"{self.name}_{variant}" if built_in else f"custom_{uuid.uuid4().hex}"
        object.__setattr__(self, "formulas", Formulas(key, *functions, logged, powers, built_in))

    @property
    def shapes(self) -> list[str]:
        return [name for name, kind in self.parameters.items() if kind == "shape"]

    @property
    def scale(self) -> str | None:
        """The parameter that carries the unit of time."""
        return next((name for name, kind in self.parameters.items() if _KINDS[kind][1]), None)


def _check_order(function: Formula, names: list[str]) -> None:
    """Formulas get the parameters by position, so the same names in another order are a slip."""
    taken = list(inspect.signature(function).parameters)[1:]
    if any(given != name and given in names for given, name in zip(taken, names, strict=False)):
        raise InputError(
            f"a formula takes ({', '.join(taken)}), but the family's parameters are "
            f"({', '.join(names)}): list them in the same order."
        )
