"""Fits of many simulated tests of a product with several failure modes."""

from __future__ import annotations

import numpy as np

from planner.arrays import Floats
from planner.estimation.likelihood import Likelihood, rows_of_mode
from planner.estimation.starts import led_by, starts
from planner.kernel import layout, loops
from planner.kernel.products import climb_each
from planner.kernel.records import Fitted
from planner.kernel.search import search_each
from planner.model import curves


def fit_products(
    like: Likelihood, fitted: Fitted, truth: Floats, every_start: bool, thorough: bool
) -> Floats:
    """Fit each data set of `fitted`, and return its failures by mode and stage.

    Each mode is searched by itself, from the truth first. That is the product's maximum unless
    failures were found at inspections, and then all modes climb on together. A mode that the test
    is not for needs no estimate, and stays at the truth where it has none.
    """
    model, count = like.model, len(fitted.statuses)
    tables = fitted.segments[..., : like.segments.shape[1] // model.mode_count].copy()
    centres = fitted.centres
    if not len(centres):
        centres = np.tile(model.priors[layout.CENTRE], (count, 1))
    by_mode = np.empty((count, model.mode_count, fitted.failures.shape[1]))
    fitted.statuses[:], fitted.points[:], fitted.covariances[:] = layout.CONVERGED, truth, 0
    free, wanted = np.tile(model.free, (count, 1)), {mode.name: mode for mode in model.estimated}
    for number, mode in enumerate(model.modes):
        _, own, entries = mode = wanted.get(mode.name, mode)
        rows = rows_of_mode(model, mode, fitted.segments, fitted.rows)
        if mode.name not in wanted and not like.inspected:
            by_mode[:, number] = _failures(tables, rows)
            continue
        plan = led_by(starts(own, like.starts.concave), truth[entries])
        plan = plan._replace(
            table=plan.table[: None if every_start else 1], prior=plan.prior.copy()
        )
        alone = Fitted(
            tables,
            rows,
            centres.take(entries, axis=1),
            np.empty(count, dtype=np.int64),
            np.empty(fitted.failures.shape),
            np.empty((count, own.size)),
            np.empty((count, own.size, own.size)),
        )
        loop = curves.address(loops.likelihood, own, tables, inspected=like.inspected)
        search_each(loop, plan, thorough, alone, np.empty(count))
        by_mode[:, number] = alone.failures
        if mode.name in wanted:
            np.maximum(fitted.statuses, alone.statuses, out=fitted.statuses)
            fitted.points[:, entries] = alone.points
            fitted.covariances[:, entries[:, None], entries] = alone.covariances
        else:
            good = (alone.statuses == layout.CONVERGED)[:, None]
            fitted.points[:, entries] = np.where(good, alone.points, truth[entries])
            free[:, entries] = good & own.free
    fitted.failures[:] = by_mode.sum(axis=1)
    fitted.points[np.isnan(fitted.points).any(axis=1)] = np.nan
    if like.inspected:
        data = like.address, fitted.segments, fitted.rows, model.priors.copy(), centres
        climb_each(*data, free, fitted.statuses, fitted.points, fitted.covariances)
    return by_mode


def _failures(tables: Floats, rows: Floats) -> Floats:
    """The number of failures in each stage of each data set of exact times."""
    totals = np.pad(rows[:, layout.FAILED].cumsum(axis=1), [(0, 0), (1, 0)])
    first, last = (
        np.take_along_axis(totals, tables[..., column].astype(np.int64), axis=1)
        for column in (layout.FIRST, layout.LAST)
    )
    stages = np.unique(tables[0, :, layout.STAGE], return_index=True)[1]
    return np.asarray(np.add.reduceat(last - first, stages, axis=1))
