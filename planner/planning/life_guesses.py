"""Planning values from guesses such as "80% fail by 1,000 h at 125 °C"."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from planner.arrays import Floats, quietly
from planner.errors import InputError
from planner.model import curves, segments
from planner.model.model import Model
from planner.model.relation import Mission
from planner.planning.goal import KnownLife


def solved(model: Model, point: Floats, lives: Sequence[KnownLife], names: Sequence[str]) -> Floats:
    """The point, with the named parameters set so that every guess holds."""
    entries = [model.index(name) for name in names]
    [found] = matched(model, point[None], lives, entries)
    gaps, slopes = _gaps(model, found[None], lives, entries)
    if not np.abs(gaps).max() < 1e-8:
        raise InputError(
            f"the guesses in model.life contradict each other: no {' and '.join(names)} of the "
            f"{model.family.name} family give them all. Change one, or try another family."
        )
    if np.linalg.matrix_rank(slopes[0], 1e-7) < len(names):
        raise InputError(
            f"the guesses in model.life do not determine {' and '.join(names)}: some say the same "
            "thing. A shape needs two different fractions, and a slope two different stresses."
        )
    for name, term in zip(model.slope_names, model.relation.terms, strict=True):
        plain = len(term.parts) == 1 and term.parts[0][1] is None and model.shape is None
        if plain and name in names and found[model.index(name)] <= 0:
            raise InputError(
                "the guesses in model.life contradict each other: they make life no shorter at the "
                f"higher stress ({name} = {model.values(found)[name]:.3g}). Check each fraction, "
                "time and stress."
            )
    return np.asarray(found)


@quietly
def matched(
    model: Model, points: Floats, lives: Sequence[KnownLife], entries: Sequence[int]
) -> Floats:
    """The points with these `entries` changed so that they give the guessed lives.

    It uses Newton's method on the log lives. The scale is placed first, exactly.
    """
    points, scale = points.copy(), model.family.scale
    if scale and model.index(scale) in entries:
        index = model.index(scale)
        shift = -_gaps(model, points, lives[:1], [index])[0][:, 0]
        points[:, index] += model.family.formulas.time_powers[index] * shift
        if len(entries) == 1:
            return points
    for _ in range(200):
        gaps, slopes = map(np.nan_to_num, _gaps(model, points, lives, entries))
        if np.abs(gaps).max() < 1e-13:
            break
        steps = np.einsum("pij,pj->pi", np.linalg.pinv(slopes.clip(-1e99, 1e99), 1e-10), gaps)
        points[:, entries] -= steps / np.maximum(np.abs(steps).max(axis=1, keepdims=True), 1)
    return points


@quietly
def _gaps(
    model: Model, points: Floats, lives: Sequence[KnownLife], entries: Sequence[int]
) -> tuple[Floats, Floats]:
    """The log of the model's life over the guessed life, and its gradient, by point and guess."""
    missions = (life.stress and Mission((life.stress,)) for life in lives)
    tables = np.hstack([segments.in_field(model, points, mission or None) for mission in missions])
    z = np.array([[-np.log1p(-life.fraction)] for life in lives])
    times = curves.invert(model, points, tables, z)
    curve = curves.evaluate(model, points, tables, times)
    slopes = -curve.gradient[list(entries)] * np.exp(-curve.log_hazard) / times
    gaps = np.log(times[..., 0]) - np.log([life.time for life in lives])
    return gaps, np.moveaxis(slopes[..., 0], 0, -1)
