"""Loops over many tests or many plans, so that Python is entered once for all of them."""

from planner.arrays import Floats
from planner.kernel.compiling import compiled, internal, new_output, run
from planner.kernel.layout import CENTRE, MARK_Z, VALUE
from planner.kernel.records import Chances, Drawing, Fitted, Starts
from planner.kernel.sampler import draw
from planner.kernel.search import search


@compiled
def run_each(loop: int, points: Floats, segments: Floats, rows: Floats, outputs: Floats) -> None:
    """Run a traced loop once for each point and its table of segments. All share the rows."""
    for i in range(len(points)):
        run(loop, points[i], segments[i], rows, outputs[i])


@compiled
def value_at_each(
    loop: int, points: Floats, segments: Floats, rows: Floats, values: Floats
) -> None:
    """The log-likelihood of one data set at each point."""
    out = new_output()
    for i in range(len(points)):
        run(loop, points[i], segments, rows, out)
        values[i] = out[VALUE, 0]


@compiled
def search_each(likelihood: int, starts: Starts, thorough: bool, fitted: Fitted) -> None:
    """`search` each data set of `fitted`, and write its fit there."""
    for r in range(len(fitted.statuses)):
        _fit(likelihood, fitted.segments[r], fitted.rows[r], starts, thorough, fitted, r)


@compiled
def replicate(
    drawing: Drawing,
    chances: Chances,
    likelihood: int,
    segments: Floats,
    rows: Floats,
    starts: Starts,
    thorough: bool,
    fitted: Fitted,
) -> None:
    """`draw` and then `search` a test for each row of the `chances`, into that row of `fitted`.

    The drawn tables are the first part of `segments` and `rows`; the rest is data in hand.
    """
    truth, marks = drawing.truth, drawing.marks
    for r in range(len(chances.exponentials)):
        if len(chances.truths):
            for i in range(len(truth)):
                truth[i] = chances.truths[r, i]
            for i in range(len(marks)):
                marks[i, MARK_Z] = chances.reaches[r, i]
        draw(drawing, chances.exponentials[r])
        _fit(likelihood, segments, rows, starts, thorough, fitted, r)
        if len(fitted.rows):
            _copy(segments, fitted.segments[r])
            _copy(rows, fitted.rows[r])


@internal
def _fit(
    likelihood: int,
    segments: Floats,
    rows: Floats,
    starts: Starts,
    thorough: bool,
    fitted: Fitted,
    r: int,
) -> None:
    """`search` one data set, into row r of `fitted`."""
    masks, table, powers, effect, first, concave, prior = starts
    out, size = new_output(), fitted.points.shape[1]
    if len(fitted.centres):
        for i in range(size):
            prior[CENTRE, i] = fitted.centres[r, i]
    fitted.statuses[r] = search(
        likelihood, segments, rows, masks, table, powers, effect, first, concave, prior, thorough,
        fitted.failures[r], fitted.points[r], out,
    )  # fmt: skip
    for i in range(size):
        for j in range(size):
            fitted.covariances[r, i, j] = out[i, j]


@internal
def _copy(source: Floats, target: Floats) -> None:
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]
