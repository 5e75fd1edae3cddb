"""A design's first screen, printed in two parts so that the verdict need not wait for the rest."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from planner.cli.output import finish, leave_if_no_answer, show
from planner.result import Result


def print_as_found(stages: Iterator[Result]) -> None:
    """Print the verdict and the plan from the first stage, and the remedies from the second.

    The third stage has only what `--details` shows, so it is never worked out.
    """
    answer = next(stages)  # before the slow imports, so that bad input is refused at once

    from planner.planning.results import Design
    from planner.report.design_document import design_opening
    from planner.report.presentation import on_screen
    from planner.report.terminal import screen_width

    if not isinstance(answer, Design):
        finish(answer)
        return
    opening = design_opening(answer)
    show(opening)
    screen = on_screen(next(stages), False, screen_width())
    show(replace(screen, verdict="", lead=screen.lead[len(opening.lead) :], warnings=()))
    leave_if_no_answer(answer)
