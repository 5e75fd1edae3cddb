"""The options that mean the same in an analysis and in a design, each declared once."""

from collections.abc import Iterable
from typing import Annotated

from planner.options import Flag

Confidence = Annotated[
    float | Iterable[float],
    Flag("C", "The confidence level of the intervals.", float, 0.95, many=True),
]
OneSided = Annotated[
    bool,
    Flag(
        "",
        "Give one-sided confidence bounds: each limit then holds at the confidence level by "
        "itself.",
        bool,
        False,
    ),
]
Seed = Annotated[
    int | None,
    Flag(
        "S",
        "The seed of the random numbers, to repeat a result exactly. The result states the "
        "seed that was used.",
        int,
    ),
]

LOSS = Flag(
    "L",
    "The loss function of a posterior estimate: squared (the default), absolute, linex:C or "
    "entropy:C.",
)
"""A fit takes one loss function, and a study takes several, so only the flag is shared."""
