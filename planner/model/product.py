"""A product with independent failure modes, of which the first to strike ends its life.

Its point holds every mode's own parameters, then every mode's slopes, named as in "wear.shape". Its
tables of segments are the modes' own, side by side.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from planner import limits
from planner.arrays import Bools, Floats
from planner.families.family import Family
from planner.kernel import layout
from planner.model.model import Mode, Model

T = TypeVar("T")


class _Families(Family):
    """A stand-in family that names the parameters of all the modes.

    Each mode has its own formulas, and its own scale.
    """

    def __post_init__(self) -> None:
        pass

    @property
    def scale(self) -> None:
        return None


@dataclass(frozen=True)
class Product(Model):
    """A model with several independent failure modes, each of which has a model of its own."""

    members: Mapping[str, Model] = field(default_factory=dict)
    """They share a relation and a mission."""
    focus: str | None = None
    """The one mode that is to be estimated, while the others only take units away."""

    @classmethod
    def of(cls, members: Mapping[str, Model], focus: str | None = None) -> Product:
        """The product whose failure modes have these names and models."""
        first, effects = next(iter(members.values())), {m.effect for m in members.values()}
        size = sum(model.size for model in members.values())
        limits.check("parameters of all modes", size, layout.MAX_PARAMETERS)
        name = ", ".join(f"{model.family.name} ({mode})" for mode, model in members.items())
        kinds = prefixed({mode: model.family.parameters for mode, model in members.items()})
        return cls(
            _Families(name, kinds, first.family.cumulative_hazard, first.family.log_hazard),
            first.effect if len(effects) == 1 else "mixed",
            prefixed({mode: model.fixed for mode, model in members.items()}),
            first.relation,
            first.accelerated,
            first.spans,
            first.mission,
            prefixed({mode: model.prior for mode, model in members.items()}),
            first.set_size,
            members,
            focus,
        )

    def __post_init__(self) -> None:
        pass

    def __hash__(self) -> int:
        return hash((*self.members.values(), self.focus))

    @cached_property
    def modes(self) -> tuple[Mode, ...]:
        found, own, slopes = [], 0, self.own
        for name, model in self.members.items():
            count = model.size - model.own
            entries = np.r_[own : own + model.own, slopes : slopes + count]
            found.append(Mode(name, model, entries))
            own, slopes = own + model.own, slopes + count
        return tuple(found)

    @cached_property
    def estimated(self) -> tuple[Mode, ...]:
        """The modes that have a free parameter, each with this model's fixed values and priors."""
        return tuple(
            mode._replace(
                model=replace(
                    mode.model,
                    fixed=own_of(mode.name, self.fixed),
                    prior=own_of(mode.name, self.prior),
                )
            )
            for mode in self.modes
            if self.free[mode.entries].any()
        )

    @cached_property
    def aim(self) -> Mode | None:
        return next((mode for mode in self.modes if mode.name == self.focus), None)

    @cached_property
    def slope_names(self) -> list[str]:
        return [f"{mode}.{name}" for mode, m in self.members.items() for name in m.slope_names]

    @cached_property
    def free_names(self) -> list[str]:
        start = f"{self.focus}." if self.focus else ""
        return [name for name in self.names if name not in self.fixed and name.startswith(start)]

    @cached_property
    def logged(self) -> Bools:
        return self._gathered("logged").astype(np.bool_)

    @cached_property
    def time_powers(self) -> Floats:
        return self._gathered("time_powers")

    @cached_property
    def stretch(self) -> Floats:
        return self._gathered("stretch")

    @property
    def life_is_free(self) -> bool:
        return any(mode.model.life_is_free for mode in self.estimated)

    def log_factors(self, point: Floats, conditions: Floats) -> Floats:
        own = [mode.model.log_factors(point[mode.entries], conditions) for mode in self.modes]
        return np.asarray(np.mean(own, axis=0))

    def _gathered(self, name: str) -> Floats:
        values = np.empty(self.size)
        for mode in self.modes:
            values[mode.entries] = getattr(mode.model, name)
        return values


def prefixed(tables: Mapping[str, Mapping[str, T]]) -> dict[str, T]:
    return {f"{mode}.{name}": v for mode, table in tables.items() for name, v in table.items()}


def own_of(mode: str, table: Mapping[str, T]) -> dict[str, T]:
    """The entries that are this mode's, without its name."""
    start = f"{mode}."
    return {name.removeprefix(start): v for name, v in table.items() if name.startswith(start)}
