"""Failures and survivors as marks against a stress, with how many units a mark stands for."""

from __future__ import annotations

from typing import Any

import numpy as np

from planner.arrays import Floats, Ints
from planner.report.figures.canvas import GREY, INK, LITERAL, Canvas

_MOST_POINTS = 2000
_MOST_NUMBERS = 40
_NEAR = 0.05
"""Marks at one stress share a number if they lie within this part of the log axis."""
_BACKING = {"fc": "white", "ec": "none", "alpha": 0.8, "pad": 0.6}


def mark_failures(
    canvas: Canvas, x: Floats, y: Floats, label: str, units: Ints | None = None
) -> None:
    _mark(canvas, x, y, label, marker="x", mec=INK, mew=0.9, ms=4.5)
    if units is not None:
        _number(canvas, x, y, units, -1)


def mark_survivors(canvas: Canvas, x: Floats, y: Floats, units: Ints) -> None:
    _mark(canvas, x, y, "Survivors", marker="^", mec=GREY, mfc="none", mew=1.1)
    _number(canvas, x, y, units, +1)


def _mark(canvas: Canvas, x: Floats, y: Floats, label: str, **look: Any) -> None:
    if len(x):
        pairs = np.unique([x, y], axis=1)
        x, y = pairs[:, :: 1 + pairs.shape[1] // _MOST_POINTS]
        canvas.points(x, y, label, **look)


def _number(canvas: Canvas, x: Floats, y: Floats, units: Ints, side: int) -> None:
    """Beside each cluster of marks; or, where those are too many, the total beside the highest."""
    levels = np.unique(x)
    if not 0 < len(levels) <= _MOST_NUMBERS:
        return
    drawn = np.log(canvas.ax.dataLim.intervaly.clip(canvas.ax.dataLim.minposy))
    for level in levels:
        heights, which = np.unique(y[x == level], return_inverse=True)
        counts = np.bincount(which, units[x == level])
        ends = np.flatnonzero(np.append(np.diff(np.log(heights)) > _NEAR * np.ptp(drawn), True))
        ends = ends if len(ends) * len(levels) <= _MOST_NUMBERS else ends[-1:]
        totals = np.diff(counts.cumsum()[ends], prepend=0)
        for height, total in zip(heights[ends], totals, strict=True):
            canvas.ax.annotate(
                f"{total:,.0f}", (level, height), (6 * side, 0), textcoords="offset points",
                ha="left" if side > 0 else "right", va="center", fontsize=8, color=INK,
                gid="survivors" if side > 0 else "failures", bbox=_BACKING,
                **LITERAL,
            )  # fmt: skip
