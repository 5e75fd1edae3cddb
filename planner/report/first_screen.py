"""What the first screen keeps of a document's warnings, and how it points to the rest."""

from __future__ import annotations

from dataclasses import replace

from planner.notes import Kind, kind_of, once_each
from planner.report.document import Document
from planner.report.wording import plural

SCREEN_LINES = 30


def abridged(document: Document, left_out: str = "") -> Document:
    """The document with only the warnings that may change a decision, once each.

    Its footer says how many notes are held back, and what else is `left_out`, such as
    "every table".
    """
    warnings = once_each(document.warnings)
    shown = [each for each in warnings if kind_of(each) is not Kind.DETAIL]
    more = [left_out] if left_out else []
    if held_back := len(warnings) - len(shown):
        more.append(plural(held_back, "more note"))
    footer = f"--details prints {', and '.join(more)}." if more else document.footer
    return replace(document, warnings=shown, footer=footer)
