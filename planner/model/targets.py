"""Quantities that a test is run to learn: parameters, factors, and life in the field.

Each is worked on an unbounded scale (its log, or its logit), for many points at once.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal

import numpy as np

from planner.arrays import Floats, quietly
from planner.kernel import layout
from planner.model import curves, segments
from planner.model.model import Model
from planner.model.relation import Mission

Scale = Literal["log", "logit", "plain"]


class Target(ABC):
    """A quantity to estimate, as a function of the model's point."""

    scale: Scale = "log"

    @abstractmethod
    def value(self, model: Model, points: Floats) -> Floats: ...

    @abstractmethod
    def gradient(self, model: Model, points: Floats) -> Floats:
        """The gradient of the value with respect to each entry of each point."""

    def tangent(self, model: Model, point: Floats) -> tuple[float, Floats]:
        """The value and the gradient at one point."""
        return float(self.value(model, point[None])[0]), self.gradient(model, point[None])[0]

    def natural(self, value: float) -> float:
        """A working value on the quantity's own scale."""
        if self.scale == "plain":
            return value
        power = math.inf if value > 709 else math.exp(value)
        return power if self.scale == "log" else 1.0 if value > 709 else power / (1 + power)

    def slope(self, value: float) -> float:
        """The derivative of `natural`."""
        if self.scale == "logit":
            return self.natural(value) * self.natural(-value)
        return self.natural(value) if self.scale == "log" else 1.0


@dataclass(frozen=True)
class Linear(Target):
    """A target that is linear in the point: offset + weights · point."""

    weights: tuple[float, ...]
    offset: float = 0.0
    scale: Scale = "log"

    def value(self, model: Model, points: Floats) -> Floats:
        return self.offset + points @ self.weights

    def gradient(self, model: Model, points: Floats) -> Floats:
        return np.full(points.shape, self.weights)

    def tangent(self, model: Model, point: Floats) -> tuple[float, Floats]:
        weights = np.array(self.weights)
        return self.offset + float(weights @ point), weights


def parameter(model: Model, name: str) -> Linear:
    index, weights = model.index(name), [0.0] * model.size
    weights[index] = 1 / float(model.stretch[index])
    return Linear(tuple(weights), scale="log" if model.logged[index] else "plain")


def factor(model: Model, mission: Mission) -> Target:
    """The acceleration over use; under a shape effect, the ratio of the shape to that at use."""
    if model.aim:
        return of_mode(model, model.aim.name, factor(model.aim.model, mission))
    [segment, *others] = segments.of_mission(model, mission).tolist()
    weights = [0.0] * model.own + segment[layout.X :]
    if model.shape is not None:
        weights[model.shape] = segment[layout.KEEP] - 1
    if others or (sum(map(bool, weights)) > 1 and not model.relation.two_level):
        return Factor(mission=mission)
    return Linear(tuple(weights), segment[layout.OFFSET])


def of_mode(model: Model, name: str, target: Target) -> Target:
    """A quantity of one mode's own model, as a quantity of the product `model`."""
    if isinstance(target, InField):
        return replace(target, modes=(name,))
    assert isinstance(target, Linear)
    weights = np.zeros(model.size)
    weights[next(mode.entries for mode in model.modes if mode.name == name)] = target.weights
    return replace(target, weights=tuple(weights.tolist()))


def aimed(model: Model, target: Target) -> Target:
    """The target for the one mode that the test is for, or else for the whole product."""
    return of_mode(model, model.aim.name, target) if model.aim else target


@dataclass(frozen=True)
class InField(Target):
    """A quantity under a mission or at a condition: by default, the model's own."""

    mission: Mission | None = field(default=None, kw_only=True)
    modes: tuple[str, ...] | None = field(default=None, kw_only=True)
    """The failure modes that count, where it is not all of them."""
    toward_failure: ClassVar[int] = 0
    """1 if a greater hazard raises it, -1 if that lowers it, and 0 if either may happen."""

    def tables(self, model: Model, points: Floats) -> Floats:
        tables = segments.in_field(model, points, self.mission)
        return segments.counting(model, tables, self.modes) if self.modes else tables


@dataclass(frozen=True)
class Factor(InField):
    """An acceleration factor that rests on several slopes. In a product it is one mode's."""

    def value(self, model: Model, points: Floats) -> Floats:
        offsets, gradients = self._linear(model, points)
        return np.asarray(offsets + (gradients * points).sum(axis=1))

    def tangent(self, model: Model, point: Floats) -> tuple[float, Floats]:
        [offset], [gradient] = self._linear(model, point[None])
        return float(offset + gradient @ point), gradient

    def gradient(self, model: Model, points: Floats) -> Floats:
        return self._linear(model, points)[1]

    def _linear(self, model: Model, points: Floats) -> tuple[Floats, Floats]:
        """The offset and the weights of the log factor's tangent at each point."""
        own, entries = model, np.arange(model.size)
        if self.modes:
            _, own, entries = next(mode for mode in model.modes if mode.name in self.modes)
        segment = segments.in_field(own, points[:, entries], self.mission)[:, 0]
        gradients = np.zeros_like(points)
        gradients[:, entries[own.own :]] = segment[:, layout.X :]
        return segment[:, layout.OFFSET], gradients


@dataclass(frozen=True)
class Quantile(InField):
    """The life by which this fraction fails."""

    probability: float
    toward_failure = -1

    @property
    def z(self) -> float:
        return -math.log1p(-self.probability)

    def value(self, model: Model, points: Floats) -> Floats:
        return np.log(curves.invert(model, points, self.tables(model, points), [self.z])[:, 0, 0])

    def gradient(self, model: Model, points: Floats) -> Floats:
        return self._both(model, points)[1].T

    def tangent(self, model: Model, point: Floats) -> tuple[float, Floats]:
        [value], gradient = self._both(model, point[None])
        return float(value), gradient[:, 0]

    @quietly
    def _both(self, model: Model, points: Floats) -> tuple[Floats, Floats]:
        tables = self.tables(model, points)
        life = curves.invert(model, points, tables, np.array([self.z]))
        curve, log_life = curves.evaluate(model, points, tables, life), np.log(life)
        gradients = curve.gradient * -np.exp(-curve.log_hazard - log_life)
        return log_life[:, 0, 0], gradients[..., 0, 0]


@dataclass(frozen=True)
class CumulativeHazard(InField):
    """The cumulative hazard in the field at a time."""

    time: float
    toward_failure = 1

    def value(self, model: Model, points: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self._curve(model, points).z[:, 0, 0])

    def gradient(self, model: Model, points: Floats) -> Floats:
        curve = self._curve(model, points)
        with np.errstate(all="ignore"):
            return (curve.gradient / curve.z)[..., 0, 0].T

    def _curve(self, model: Model, points: Floats) -> curves.Curve:
        return curves.evaluate(model, points, self.tables(model, points), [self.time])


@dataclass(frozen=True)
class FailureRate(InField):
    """The mean hazard up to a time, for a billion units of time: in FIT, if they are hours."""

    time: float
    toward_failure = 1

    @property
    def hazard(self) -> CumulativeHazard:
        return CumulativeHazard(self.time, mission=self.mission, modes=self.modes)

    def value(self, model: Model, points: Floats) -> Floats:
        return self.from_log_hazard(self.hazard.value(model, points))

    def gradient(self, model: Model, points: Floats) -> Floats:
        return self.hazard.gradient(model, points)

    def from_log_hazard(self, log_z: Floats) -> Floats:
        return log_z + math.log(1e9 / self.time)


@dataclass(frozen=True)
class Reliability(InField):
    """The fraction still working at a time."""

    time: float
    scale: Scale = "logit"
    toward_failure = -1

    @property
    def hazard(self) -> CumulativeHazard:
        return CumulativeHazard(self.time, mission=self.mission, modes=self.modes)

    def value(self, model: Model, points: Floats) -> Floats:
        return self.from_log_hazard(self.hazard.value(model, points))

    def gradient(self, model: Model, points: Floats) -> Floats:
        hazard = self.hazard
        with np.errstate(all="ignore"):
            z = np.exp(hazard.value(model, points))
            return hazard.gradient(model, points) * (z / np.expm1(-z))[:, None]

    @staticmethod
    def from_log_hazard(log_z: Floats) -> Floats:
        """The logit of reliability, from the log of the cumulative hazard."""
        with np.errstate(all="ignore"):
            z = np.exp(log_z)
            return -z - np.log(-np.expm1(-z))
