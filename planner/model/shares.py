"""Which modes a product's failures are due to."""

from __future__ import annotations

import numpy as np

from planner.arrays import Floats, quietly
from planner.model import curves, segments
from planner.model.model import Model


@quietly
def in_field(model: Model, point: Floats, fraction: float) -> dict[str, float]:
    """Each mode's share of the first `fraction` of units that fail in the field."""
    nodes, weights = np.polynomial.legendre.leggauss(64)
    # The fourth power crowds the nodes toward 0, where shares change fastest.
    part = (nodes + 1) / 2
    z, weights = -np.log1p(-fraction * part**4), 2 * weights * part**3
    points, table = point[None], segments.in_field(model, point[None])
    times = curves.invert(model, points, table, z)
    total, found = curves.evaluate(model, points, table, times).log_hazard, {}
    for mode in model.modes:
        own = curves.evaluate(model, points, segments.counting(model, table, [mode.name]), times)
        found[mode.name] = float(np.nan_to_num(np.exp(own.log_hazard - total)).ravel() @ weights)
    return found
