"""The plans open to the planner, as smooth maps from the unit cube."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import cached_property, partial
from itertools import combinations

import numpy as np

from planner.arrays import HUGE, Floats, Ints
from planner.kernel import layout
from planner.model import curves, segments
from planner.model.model import Model
from planner.model.relation import USE
from planner.planning import search
from planner.planning.constraints import ANY_THREE, FOUR_TWO_ONE, MIDDLE_SHARE, Constraints
from planner.planning.plans import Plans, nearest
from planner.planning.search import Faces

_PLACES = np.linspace(0, 1, 81)
_BY_THE_CLOCK = 1.7 * np.sinh(np.linspace(-1.9, 2.3, 22))
_PARTS = {
    timed: 1 / (1 + np.exp(-2.2 * np.sinh(np.linspace(-2.5, 2.5, count))))
    for timed, count in ((True, 57), (False, 79))
}


def space_for(model: Model, point: Floats, constraints: Constraints) -> Space:
    if not constraints.searched:
        return Given(model, constraints)
    if constraints.at_use:
        return AtUse(model, constraints)
    if not constraints.stepped:
        return (ThreeGroups if constraints.levels == ANY_THREE else GroupShares)(model, constraints)
    single = constraints.levels is None and constraints.stage_count == 2
    return (OneChange if single else StepChanges)(model, point, constraints)


class Space(ABC):
    """A set of plans, as a map from the unit cube.

    A free low stress is the first coordinate; change times or shares are the rest.
    """

    smooth = searched = True

    def __init__(self, model: Model, constraints: Constraints) -> None:
        self.model, self.constraints = model, constraints

    @property
    @abstractmethod
    def dimensions(self) -> int: ...

    @abstractmethod
    def plans(self, cube: Floats) -> Plans:
        """A plan for each row of `cube`."""

    @property
    def faces(self) -> list[Faces]:
        """Plans that use only two, or only three, of the fixed stresses. The best is usually one of
        these, and the risk of an empty stage jumps as a stress comes into use."""
        count, found = self.constraints.stage_count, []
        if self.constraints.levels is None:
            for size in range(2, min(count, 4)):
                members = np.array(list(combinations(range(count), size)))
                found.append(Faces(len(members), size - 1, partial(self._embed, members)))
        return found

    @property
    def held(self) -> list[int]:
        """The groups whose shares the plan's shape settles."""
        return {"compromise": [1], "4:2:1": [0, 1, 2]}.get(self.constraints.levels or "", [])

    def nearest(self, plan: Plans) -> tuple[Floats, float]:
        """The place of the plan that is most like this one, and how far apart the two are: in
        shares, in parts of the range of stress, and in the logs of the change times."""
        origin, span = np.zeros(self.dimensions), np.ptp(self.constraints.stresses)
        if self.plans(origin[None]).stresses.shape != plan.stresses.shape:
            return origin, math.inf

        def distances(cube: Floats, _: Ints) -> Floats:
            others = self.plans(cube)
            later = np.log(np.clip(others.starts[:, 1:], 1 / HUGE, HUGE))
            later -= np.log(np.clip(plan.starts[:, 1:], 1 / HUGE, HUGE))
            stresses = (others.stresses - plan.stresses)[..., 0] / span
            gaps = np.hstack([others.shares - plan.shares, stresses, later])
            return np.asarray((gaps**2).sum(axis=1, keepdims=True))

        position = search.minimise(distances, self)
        return position, math.sqrt(distances(position[None], np.zeros(1, np.int64)).item())

    @abstractmethod
    def _embed(self, members: Ints, points: Floats, face: Ints) -> Floats:
        """The points of the cube for these points of its faces.

        Each coordinate is a member's part of what the earlier members left.
        """

    def _stresses(self, cube: Floats) -> Floats:
        """A middle level lies midway between the others in the law's transformed stress."""
        constraints, law = self.constraints, self.model.relation.axis
        if constraints.levels is None or law is None:
            return np.array([constraints.stresses])[..., None].repeat(len(cube), axis=0)
        lowest, highest = law.x(constraints.stresses)
        low = lowest + cube[:, :1] * (highest - lowest)
        stresses = law.stress(low + np.linspace(0, 1, constraints.stage_count) * (highest - low))
        stresses[:, -1] = constraints.stresses[-1]
        return stresses[..., None]


class Given(Space):
    """The user's own plan alone."""

    searched = False

    @property
    def faces(self) -> list[Faces]:
        return []

    @property
    def dimensions(self) -> int:
        return 1

    def plans(self, cube: Floats) -> Plans:
        assert self.constraints.own is not None
        return Plans.of(self.constraints.own).repeated(len(cube))

    def _embed(self, members: Ints, points: Floats, face: Ints) -> Floats:
        return points


class AtUse(Given):
    """The space of a plain life test at use, which has only one plan."""

    def plans(self, cube: Floats) -> Plans:
        return Plans.constant(np.full((len(cube), 1, 1), USE), np.ones((len(cube), 1)))


class GroupShares(Space):
    """The space of constant-stress plans, which differ in their shares and any free stress."""

    @property
    def dimensions(self) -> int:
        if self.constraints.levels:
            return 1 if self.constraints.levels == "4:2:1" else 2
        return 1 if self.constraints.stage_count == 2 else self.constraints.stage_count

    def plans(self, cube: Floats) -> Plans:
        last, levels = cube[:, -1:], self.constraints.levels
        if levels == "4:2:1":
            shares = np.tile(FOUR_TWO_ONE, (len(cube), 1))
        elif levels == "compromise":
            outer = 1 - MIDDLE_SHARE
            shares = np.hstack([outer * (1 - last), np.full_like(last, MIDDLE_SHARE), outer * last])
        elif self.constraints.stage_count == 2:
            shares = np.hstack([1 - last, last])
        else:
            shares = cube / np.maximum(cube.sum(axis=1, keepdims=True), 1e-300)
        return Plans.constant(self._stresses(cube), shares)

    def _embed(self, members: Ints, points: Floats, face: Ints) -> Floats:
        cube, ones = np.zeros((len(points), self.dimensions)), np.ones((len(points), 1))
        shares = np.hstack([points, ones]) * np.hstack([ones, np.cumprod(1 - points, axis=1)])
        np.put_along_axis(cube, members[face], shares, axis=1)
        return cube


class ThreeGroups(GroupShares):
    """The low stress, the middle one's place above it, and the shares of those two."""

    @property
    def dimensions(self) -> int:
        return 4

    def plans(self, cube: Floats) -> Plans:
        stresses, (low, middle) = self._stresses(cube), cube[:, 2:].T
        stresses[:, 1] = self._stresses(cube[:, :1] + cube[:, 1:2] * (1 - cube[:, :1]))[:, 0]
        return Plans.constant(stresses, np.c_[low, (1 - low) * middle, (1 - low) * (1 - middle)])


class StepChanges(Space):
    """The space of step plans.

    Each change is placed by the chance of failing before it, which no unit of time affects.
    """

    def __init__(self, model: Model, point: Floats, constraints: Constraints) -> None:
        super().__init__(model, constraints)
        rule = constraints.stopping
        self._point, self._end = point, rule.end_time or np.inf
        self._inspections = np.array(rule.inspections)
        self._typical_z = (constraints.failures_in_all or constraints.size) / constraints.size
        self.smooth = not rule.inspections

    @property
    def dimensions(self) -> int:
        changes = self.constraints.stage_count - 1
        return changes if self.constraints.levels is None else changes + 1

    def plans(self, cube: Floats) -> Plans:
        stresses = self._stresses(cube)
        starts = self._starts(cube[:, 1 - self.constraints.stage_count :], stresses)
        if len(self._inspections):
            times = np.append(0, self._inspections)
            starts[:, 1:] = times[nearest(times, starts[:, 1:])]
        return Plans.steps(starts, stresses)

    def _embed(self, members: Ints, points: Floats, face: Ints) -> Floats:
        cube = np.zeros((len(points), self.dimensions + 1))
        np.put_along_axis(cube, members[face], np.c_[points, np.ones(len(points))], axis=1)
        return cube[:, :-1]

    def _starts(self, cube: Floats, stresses: Floats) -> Floats:
        """The steps' start times for each row of `cube`."""
        starts, points = np.zeros(stresses.shape[:2]), np.tile(self._point, (len(cube), 1))
        for s, part in enumerate(cube.T, start=1):
            earlier = Plans.steps(starts[:, :s], stresses[:, :s])
            tables = earlier.tables(self.model, self.constraints.stopping.end_time)
            with np.errstate(all="ignore"):
                begin, end = (z[:, -1] for z in curves.spans(self.model, points, tables))
                share = part / (1 + self._typical_z / (end - begin))
                z = begin + self._typical_z * share / (1 - share)
            elapsed = curves.invert(self.model, points, tables, z[:, None, None])[:, -1, 0]
            time = np.fmin(starts[:, s - 1] + np.where(part > 0, elapsed, 0), self._end)
            starts[:, s] = np.where(part < 1, time, self._end)
        return starts


class OneChange(StepChanges):
    """The usual case, which earns a finer scan: by chance of failure, and by the clock as well."""

    @cached_property
    def _knots(self) -> Floats:
        """Log odds of τ against the time left after it; with no end time, ln τ up to a constant."""
        timed, end = self._end < np.inf, min(self._end, HUGE)
        table = segments.constant(self.model, self._stresses(_PLACES[:1])[:, :1])
        table[..., layout.DURATION], points = self._end, self._point[None]
        reached = float(curves.spans(self.model, points, table)[1][0, 0])
        share = _PARTS[timed] / (1 + self._typical_z / reached) if reached else 0 * _PARTS[timed]
        times = curves.invert(self.model, points, table, self._typical_z * share / (1 - share))[
            0, 0
        ]
        times = np.maximum(np.fmin(times, end), 1 / HUGE)
        knots = np.log(times) - np.log(np.maximum(end - times, 1e-13 * end))
        knots = np.concatenate([knots[:1], knots, _BY_THE_CLOCK if timed else [], knots[-1:]])
        knots[1:-1].sort()
        knots[0], knots[-1] = knots[1] - 10, knots[-2] + 10
        return knots

    def _starts(self, cube: Floats, stresses: Floats) -> Floats:
        odds = np.interp(cube[:, 0], _PLACES, self._knots)
        times = np.fmin(np.exp(math.log(min(self._end, HUGE)) - np.logaddexp(0, -odds)), self._end)
        starts = np.zeros(stresses.shape[:2])
        starts[:, 1] = np.where(cube[:, 0] >= 1, self._end, times * (cube[:, 0] > 0))
        return starts
