"""The model: a family, an effect, any fixed parameters, and perhaps a life-stress law."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from planner import checks
from planner.arrays import Bools, Floats
from planner.errors import InputError, unknown
from planner.families.family import Family
from planner.kernel import layout
from planner.model.law import Law, stated

USE, ACCELERATED = 0.0, 1.0
"""The two stresses of a model without a law."""


@dataclass(frozen=True)
class Model:
    """Also translates between named values and the kernel's *point*, which holds the logs of the
    positive parameters and always ends with the effect's coefficient."""

    family: Family
    effect: str = "time"
    fixed: Mapping[str, float] = field(default_factory=dict, hash=False)
    law: Law | None = None
    accelerated: bool = True
    """False for one sample at one stress, which has no factor."""
    span: float = 1.0
    """The law's x is divided by this, so that the point's slope is a log factor."""

    def __post_init__(self) -> None:
        effects = ["time", "hazard", *self.family.shapes]
        if self.effect not in effects:
            raise unknown(f"effect for {self.family.name}:", self.effect, effects)
        self.check(self.fixed)
        if not self.free_names:
            raise InputError("every parameter is fixed, so nothing is left to estimate: free one.")

    def check(self, values: Mapping[str, float]) -> None:
        """Refuse values that are not parameters of this model, or are out of range."""
        for name, value in values.items():
            if name not in self.names:
                raise unknown("parameter", name, self.names)
            (checks.positive if self.logged[self.index(name)] else checks.number)(name, value)

    def spanning(self, stresses: Floats) -> Model:
        """The same model, scaled for tests at these stresses."""
        if self.law is None:
            return self
        self.law.check(stresses)
        return replace(self, span=float(np.abs(self.law.x(stresses)).max()) or 1.0)

    @property
    def coefficient(self) -> str:
        """The name of the effect's parameter."""
        if self.law:
            return "slope"
        return "factor" if self.shape is None else f"{self.effect}_accelerated"

    @cached_property
    def shape(self) -> int | None:
        """The position of the shape that stress changes, under such an effect."""
        own = list(self.family.parameters)
        return own.index(self.effect) if self.effect in own else None

    @cached_property
    def names(self) -> list[str]:
        return [*self.family.parameters, *([self.coefficient] if self.accelerated else [])]

    @cached_property
    def free_names(self) -> list[str]:
        return [name for name in self.names if name not in self.fixed]

    @cached_property
    def free(self) -> Bools:
        names = [*self.family.parameters, self.coefficient]
        return np.array([name in self.free_names for name in names])

    @cached_property
    def logged(self) -> Bools:
        return np.array([*self.family.formulas.logged, self.law is None])

    @property
    def size(self) -> int:
        """The length of a point."""
        return len(self.family.parameters) + 1

    @property
    def use_stress(self) -> float:
        return self.law.use_stress if self.law else USE

    @property
    def effect_kind(self) -> int:
        return {"time": layout.TIME, "hazard": layout.HAZARD}.get(self.effect, layout.SHAPE)

    def stress_name(self, stress: float) -> str:
        if self.law:
            return self.law.label(stress)
        return "use" if stress == USE else "accelerated"

    def stated(self, name: str, value: float) -> str:
        return stated(name, value, self.law)

    def index(self, name: str) -> int:
        return self.names.index(name)

    def point(self, values: Mapping[str, float]) -> Floats:
        """The point for `values` and the fixed parameters. Anything missing is 0 there."""
        point = np.zeros(self.size)
        for name, value in {**values, **self.fixed}.items():
            i = self.index(name)
            point[i] = math.log(value) if self.logged[i] else value * self._stretch[i]
        return point

    def natural(self, points: Floats) -> Floats:
        """Points as the values of all parameters, along the last axis."""
        with np.errstate(over="ignore"):
            return np.where(self.logged, np.exp(points), points / self._stretch)

    def values(self, point: Floats) -> dict[str, float]:
        """The free parameters, by name."""
        return dict(zip(self.free_names, self.natural(point)[self.free].tolist(), strict=True))

    def slopes(self, points: Floats) -> Floats:
        """How fast each free parameter changes with its entry of the point."""
        return np.where(self.logged, self.natural(points), 1 / self._stretch)[..., self.free]

    def stages(self, starts: Floats, stresses: Floats, end: float | None = None) -> Floats:
        """The kernel's stages table, less its row ranges. Leading axes give several tables."""
        table = np.zeros((*starts.shape, layout.STAGE_COLUMNS))
        table[..., layout.START] = starts
        table[..., layout.DURATION] = stop = math.inf if end is None else end
        table[..., :-1, layout.DURATION] = np.where(starts[..., 1:] > 0, starts[..., 1:], stop)
        table[..., layout.DURATION] -= starts
        table[..., layout.KEEP] = 1
        if self.law:
            table[..., layout.X] = self.law.x(stresses) / self.span
            table[..., layout.OFFSET] = self.law.offset(stresses)
        elif self.accelerated:
            table[..., layout.X] = stresses
            table[..., layout.KEEP] -= stresses
        return table

    @cached_property
    def _stretch(self) -> Floats:
        return np.array([*[1.0] * (self.size - 1), self.span])
