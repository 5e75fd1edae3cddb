"""A design's first screen, printed in two parts so that the verdict need not wait for the rest."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from planner.cli import meter
from planner.cli.output import finish, leave_if_no_answer, tell
from planner.result import Result

if TYPE_CHECKING:
    from planner.report.document import Document


def print_as_found(stages: Iterator[Result]) -> None:
    """Print the verdict and the plan from the first stage, and the remedies from the second.

    The third stage has only what `--details` shows, so it is never worked out.
    """
    from planner.planning.results import Design
    from planner.report.design_document import design_opening
    from planner.report.presentation import on_screen
    from planner.report.terminal import screen_width

    answer = next(stages)
    if not isinstance(answer, Design):
        finish(answer)
        return
    opening = design_opening(answer)
    for warning in opening.warnings:
        tell(f"Warning: {warning}")
    _print(opening)
    screen = on_screen(next(stages), False, screen_width())
    _print(replace(screen, verdict="", lead=screen.lead[len(opening.lead) :]))
    leave_if_no_answer(answer)


def _print(document: Document) -> None:
    from planner.report.terminal import print_document

    with meter.hidden():
        print_document(document)
        sys.stdout.flush()
