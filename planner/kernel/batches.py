"""Loops over many points or many plans, so that Python is entered once for all of them."""

from planner.arrays import Floats
from planner.kernel.compiling import compiled, new_output, run
from planner.kernel.layout import VALUE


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
