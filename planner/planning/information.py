"""Expected information and expected failures: I = ∫ (∂ ln h)(∂ ln h)ᵀ Y(z) dz.

Y(z) is the expected number of units on test when the cumulative hazard is z.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints
from planner.kernel import layout, loops
from planner.kernel.batches import run_each
from planner.model import curves
from planner.model.model import Model
from planner.model.stopping import Stopping
from planner.planning import at_risk, quadrature
from planner.planning.plans import Plans

_WHOLE_RANGE = np.array([0, np.inf])
_ROWS_AT_ONCE = 100_000


class Expectation(NamedTuple):
    information: Floats
    """For each plan, a matrix over the whole point."""
    failures: Floats
    """For each plan and stage."""


def expect(model: Model, points: Floats, plans: Plans, units: int, rule: Stopping) -> Expectation:
    """What each plan will yield if the matching point is the truth."""
    rows_each = plans.starts.shape[1] * (len(rule.inspections) or quadrature.SIZE)
    size = max(1, _ROWS_AT_ONCE // rows_each)
    if len(points) > size:
        parts = (slice(first, first + size) for first in range(0, len(points), size))
        results = [expect(model, points[part], plans.take(part), units, rule) for part in parts]
        return Expectation(*map(np.concatenate, zip(*results, strict=True)))
    stages = model.stages(plans.starts, plans.stresses, rule.end_time)
    with np.errstate(all="ignore"):
        method = _inspected if rule.inspections else _watched
        return method(model, points, plans, stages, units, rule)


def hazard_spans(model: Model, points: Floats, stages: Floats) -> tuple[Floats, Floats]:
    """The cumulative hazard at each stage's start and end."""
    ends = curves.stage_ends(model, points, stages)
    begins = np.zeros_like(ends)
    if stages[0, -1, layout.START] > 0:
        begins[:, 1:] = ends[:, :-1]
    return begins, ends


def pieces(begins: Floats, ends: Floats, cuts: Floats) -> tuple[tuple[Ints, ...], Floats, Floats]:
    """Split each stage at the `cuts`. Gives the pieces' (plan, stage, piece), and their ends."""
    edges = np.clip(cuts, begins[..., None], ends[..., None])
    low, high = edges[..., :-1], edges[..., 1:]
    which = np.nonzero((high > low) & (low < 700))
    return which, low[which], high[which]


def _watched(
    model: Model, points: Floats, plans: Plans, stages: Floats, units: int, rule: Stopping
) -> Expectation:
    sizes, cuts = units * plans.shares, _WHOLE_RANGE
    if rule.failures and plans.stepped:
        alone = at_risk.one_group(units, rule.failures, rule.removals)
        cuts = alone.cuts
    elif rule.failures:
        together = at_risk.Groups(model, points, stages, sizes, rule)
        cuts = together.cuts()
    (plan, stage, piece), low, high = pieces(*hazard_spans(model, points, stages), cuts)
    z, weights = quadrature.nodes(low, high)
    if rule.failures and len(z):
        weights *= alone.at(piece, z) if plans.stepped else together.at(plan, stage, z)
    # The kernel's sums are for one unit of the whole test.
    weights *= plans.shares[plan, stage, None]

    rows = np.empty((layout.ROW_COLUMNS, z.size + layout.WIDTH))
    rows[layout.Z, : z.size], rows[layout.FAILED, : z.size] = z.ravel(), weights.ravel()
    cell = plan * sizes.shape[1] + stage
    counts = np.bincount(cell, minlength=sizes.size) * quadrature.SIZE
    stages[..., layout.LAST] = counts.cumsum().reshape(sizes.shape)
    stages[..., layout.FIRST] = stages[..., layout.LAST] - counts.reshape(sizes.shape)
    outputs = np.empty((len(points), *layout.OUTPUT_SHAPE))
    loop = curves.address(loops.information, model)
    run_each(loop, np.array(points, order="C"), stages, rows, outputs)
    failures = np.zeros(sizes.shape)
    np.add.at(failures, (plan, stage), weights.sum(axis=1))
    return Expectation(units * outputs[:, : model.size, : model.size], units * failures)


def _inspected(
    model: Model, points: Floats, plans: Plans, stages: Floats, units: int, rule: Stopping
) -> Expectation:
    """Each interval is a binomial trial for the units that enter it, with chance 1 - exp(-rise).

    Changes fall on inspections, so every interval lies within one stage.
    """
    since = np.array([0, *rule.inspections]) - plans.starts[..., None]
    elapsed = np.clip(since, 1e-300, stages[..., layout.DURATION, None])
    z, _, gradient = curves.evaluate(model, points, stages, elapsed)
    unborn = (since <= 0) & (plans.starts[..., None] < 1e-200)
    z, gradient = np.where(unborn, 0, z), np.where(unborn, 0, gradient)
    rise, entering = np.diff(z), units * plans.shares[..., None] * np.exp(-z[..., :-1])
    live = (rise > 1e-290) & (entering > 0) & (rise < 700)
    scores = np.where(live, np.diff(gradient) * np.sqrt(entering / np.expm1(rise)), 0)
    failures = np.where(rise > 0, entering * -np.expm1(-rise), 0).sum(axis=-1)
    return Expectation(np.einsum("ipsk,jpsk->pij", scores, scores), failures)
