"""The report: one HTML page that holds its own styles and figures."""

from __future__ import annotations

import base64
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from planner.campaign.sweeps.sweep import Sweep
from planner.estimation.labelled import FitsByLabel
from planner.estimation.results import Comparison, Fit
from planner.planning.results import Design, Planned
from planner.report import advice_words, markup, provenance
from planner.report.design_document import design_document
from planner.report.document import TextTable
from planner.report.figures.canvas import saved
from planner.report.figures.catalogue import pictures
from planner.report.instruction import instruction
from planner.report.presentation import presentation_of
from planner.report.terms import explained
from planner.report.wording import listed
from planner.result import Result

_MOST_ROWS = 300


def page(result: Result, command: str | None, inputs: Sequence[Path]) -> str:
    shown = presentation_of(result)
    laid_out, steps = shown.document(result), None
    if (
        isinstance(result, Planned)
        and not getattr(result, "now", 0)
        and (best := advice_words.runnable(result))
    ):
        steps = instruction(result, best)
        laid_out = design_document(result, with_instruction=False)
        own = len(list(advice_words.our_plan(result)))
        lead = [*laid_out.lead[:own], *steps.expectations, *laid_out.lead[own:]]
        laid_out = replace(laid_out, lead=lead)
    if isinstance(result, Sweep):
        tables = [_clipped(sheet.table()) for sheet in shown.sheets(result)]
        laid_out = replace(
            laid_out,
            tables=tables,
            assumptions=list(_assumptions(result)),
        )
    if isinstance(result, Fit | FitsByLabel | Comparison):
        source = (result.fits[0] if isinstance(result, Comparison) else result).source
        title = laid_out.title.replace(source, Path(source).name)
        laid_out = replace(laid_out, title=title[:1].upper() + title[1:])
    figures = [
        {"words": p.words, "svg": base64.b64encode(saved(p.figure, "svg")).decode()}
        for p in pictures(result, titled=False)
    ]
    return markup.filled(
        "report.html",
        kind=shown.name,
        answered=result.status in ("ok", "converged")
        or getattr(result, "cause", "") == "no-failures",
        document=explained(laid_out),
        instruction=steps,
        grade=_grade(result),
        figures=figures,
        letters=_letters,
        facts=list(provenance.facts(result, inputs)),
        command=command,
        design=provenance.design_text(result),
    )


def _grade(result: Result) -> str | None:
    """The verdict with which the page opens."""
    if isinstance(result, Design) and advice_words.own_comes_first(result):
        return result.given_verdict
    return getattr(result, "verdict", None)


def _clipped(table: TextTable) -> TextTable:
    if len(table.rows) <= _MOST_ROWS:
        return table
    note = f"The first {_MOST_ROWS} of {len(table.rows):,} rows; --tables writes them all."
    return replace(table, rows=table.rows[:_MOST_ROWS], note=f"{note} {table.note}".strip())


def _letters(table: TextTable) -> int:
    """About how wide the table is once its words have wrapped, so that print can fit it in."""
    columns = zip(table.header, *table.rows, strict=True)
    return sum(
        2 + max([0, *map(len, name.split()), *(min(len(cell), 20) for cell in cells)])
        for name, *cells in columns
    )


def _assumptions(sweep: Sweep) -> Iterator[str]:
    yield f"Each point is the design at the foot of this page, with its own {listed(sweep.varied)}."
    yield "The plans' figures come from the expected Fisher information at the planning values."
    if sweep.replicates:
        yield (
            "The simulation runs the design's own plan, or the optimum where it has none. Its "
            "statistics leave out the tests that gave no estimate."
        )
