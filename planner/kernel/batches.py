"""Loops over many tests or many plans, so that Python is entered once for all of them."""

from planner.arrays import Bools, Floats, Ints
from planner.kernel.compiling import compiled, internal, new_output, run
from planner.kernel.layout import CENTRE, MARK_Z
from planner.kernel.sampler import draw
from planner.kernel.search import search


@compiled
def run_each(loop: int, points: Floats, segments: Floats, rows: Floats, outputs: Floats) -> None:
    """Run a traced loop once for each point and its table of segments. All share the rows."""
    for i in range(len(points)):
        run(loop, points[i], segments[i], rows, outputs[i])


@compiled
def search_each(
    likelihood: int,
    segments: Floats,
    rows: Floats,
    masks: Bools,
    starts: Floats,
    powers: Floats,
    effect: int,
    first: int,
    concave: bool,
    prior: Floats,
    thorough: bool,
    centres: Floats,
    statuses: Ints,
    tallies: Floats,
    points: Floats,
    covariances: Floats,
) -> None:
    """`search` each data set, with its own centres of the priors, into a row of the last four."""
    out, size = new_output(), points.shape[1]
    for r in range(len(rows)):
        for i in range(size):
            prior[CENTRE, i] = centres[r, i]
        statuses[r] = search(
            likelihood, segments[r], rows[r], masks, starts, powers, effect, first, concave, prior,
            thorough, tallies[r], points[r], out,
        )  # fmt: skip
        for i in range(size):
            for j in range(size):
                covariances[r, i, j] = out[i, j]


@compiled
def replicate(
    invert: int,
    truth: Floats,
    marks: Floats,
    units: Ints,
    removals: Floats,
    failures: int,
    drawn_segments: Floats,
    drawn_rows: Floats,
    likelihood: int,
    masks: Bools,
    starts: Floats,
    powers: Floats,
    effect: int,
    first: int,
    concave: bool,
    prior: Floats,
    thorough: bool,
    segments: Floats,
    rows: Floats,
    exponentials: Floats,
    truths: Floats,
    reaches: Floats,
    centres: Floats,
    statuses: Ints,
    tallies: Floats,
    points: Floats,
    covariances: Floats,
    kept_segments: Floats,
    kept_rows: Floats,
) -> None:
    """`draw` and then `search` for each row of `exponentials`, into that row of the last six.

    The drawn tables are the first part of `segments` and `rows`; the rest is data in hand. Unless
    they are empty, each test has its own row of `truths`, with the marks' `reaches` under it, and
    its own `centres` of the priors, and its data are kept.
    """
    out = new_output()
    for r in range(len(exponentials)):
        for i in range(len(truth) if len(truths) else 0):
            truth[i] = truths[r, i]
        for i in range(len(marks) if len(truths) else 0):
            marks[i, MARK_Z] = reaches[r, i]
        for i in range(len(truth) if len(centres) else 0):
            prior[CENTRE, i] = centres[r, i]
        draw(
            invert, truth, marks, units, removals, failures, exponentials[r], drawn_segments,
            drawn_rows,
        )  # fmt: skip
        statuses[r] = search(
            likelihood, segments, rows, masks, starts, powers, effect, first, concave, prior,
            thorough, tallies[r], points[r], out,
        )  # fmt: skip
        for i in range(len(truth)):
            for j in range(len(truth)):
                covariances[r, i, j] = out[i, j]
        if len(kept_rows):
            _copy(segments, kept_segments[r])
            _copy(rows, kept_rows[r])


@internal
def _copy(source: Floats, target: Floats) -> None:
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]
