"""A sweep laid out for reading."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from planner.campaign.sweeps.sweep import Sweep
from planner.report.document import Document, TextTable
from planner.report.estimator_tables import EstimatorTables
from planner.report.first_screen import abridged
from planner.report.key_names import key_names
from planner.report.study_document import MOST_ROWS, clipped
from planner.report.sweep_columns import (
    PLAN_COLUMNS,
    RECOMMENDED,
    has_prior,
    plan_heading,
    readable,
)
from planner.report.wording import heading, listed, percent, plural, ratio

_OF_THE_POINT = {"status": "Status", "converged": "With an estimate"}
_FORMS: dict[str, Callable[[float | None], str]] = {
    "recommended_precision": ratio,
    "recommended_no_estimate": percent,
}
_AT_USE_OR_NOT = ("failures_use", "failures_accelerated")


@dataclass
class _RowSummary:
    """What is kept from one pass over the rows, which may be too many to hold in memory."""

    total: int = 0
    first: list[Mapping[str, Any]] = field(default_factory=list)
    unplanned: int = 0
    first_unplanned: list[Mapping[str, Any]] = field(default_factory=list)
    filled: set[str] = field(default_factory=set)
    """The columns that have a value in some row."""
    units_differ: bool = False
    runs_at_use: bool = False
    """Whether some plan has units at use stress."""
    verdicts: Counter[str] = field(default_factory=Counter)

    def add(self, row: Mapping[str, Any]) -> None:
        self.total += 1
        if self.total <= MOST_ROWS:
            self.first.append(row)
        if row["message"]:
            self.unplanned += 1
            if self.unplanned <= MOST_ROWS:
                self.first_unplanned.append(row)
        self.units_differ |= row.get("units") not in (None, self.first[0].get("units"))
        self.runs_at_use |= bool(row.get("failures_use"))
        if verdict := row.get("verdict"):
            self.verdicts[verdict] += 1
        columns = (*PLAN_COLUMNS, *RECOMMENDED, *_OF_THE_POINT, "allowed_failures")
        self.filled.update(name for name in columns if row.get(name) not in (None, "ok"))


def sweep_screen(sweep: Sweep, width: int) -> Document:
    compares = any(name.endswith("/converged") for name in next(sweep.each_row(), {}))
    left_out = "more figures of each estimator" if compares else ""
    return abridged(sweep_document(sweep, in_full=False), left_out)


def sweep_document(sweep: Sweep, in_full: bool = True) -> Document:
    """The sweep's first rows. Unless `in_full`, nP_u and nP_a need a unit at use stress."""
    summary = _RowSummary()
    for row in sweep.each_row():
        summary.add(row)
    if not (in_full or summary.runs_at_use):
        summary.filled.difference_update(_AT_USE_OR_NOT)
    lead = f"Planned {plural(summary.total, 'point')}"
    if sweep.replicates:
        lead += f", and simulated {plural(sweep.replicates, 'test')} of each with seed {sweep.seed}"
    lead += f". {sweep.resumed:,} were kept from an earlier run." if sweep.resumed else "."
    if summary.verdicts:
        counts = (f"{verdict} at {n:,}" for verdict, n in summary.verdicts.most_common())
        lead += f" The test is {listed(counts)} of them."
    if has_prior(sweep):
        lead += " The plans rely on a prior, and so does any estimator that can use it."
    if sweep.replicates and "given_efficiency" in summary.filled:
        lead += " The simulations ran your own plan, and not the optimum."
    tables = list(_tables(sweep, summary, in_full))
    return Document(sweep.title or "Sweep", [lead], (), tables, sweep.warnings)


def _tables(sweep: Sweep, summary: _RowSummary, in_full: bool) -> Iterator[TextTable]:
    def table(title: str, columns: Mapping[str, str]) -> TextTable:
        shown = {name: text for name, text in columns.items() if name in summary.filled}
        rows = [
            [*(row[key] for key in sweep.varied), *(_cell(row, name) for name in shown)]
            for row in summary.first
        ]
        header = [*sweep.varied, *shown.values()]
        return clipped(title, header, rows, len(sweep.varied), summary.total)

    title = "The best plan at each point"
    if "verdict" in summary.filled:
        clearer = {
            "recommended_tau": heading("τ", sweep.time_unit),
            "recommended_taus": heading("Change times", sweep.time_unit),
            "recommended_precision": "Precision, ×/÷",
        }
        yield table("The recommended plan", RECOMMENDED | clearer)
    if "recommended_precision" in summary.filled:
        title = "For comparison, the theoretical optimum at each point"
    yield table(title, _plan_columns(sweep, summary) | _OF_THE_POINT)
    headings = key_names(sweep.varied, sweep.time_unit)
    compared = EstimatorTables(summary.first, {key: headings.get(key, key) for key in sweep.varied})
    yield from compared.in_full() if in_full else compared.in_brief()
    if summary.unplanned:
        header = [*sweep.varied, "Why"]
        rows = [[row[key] for key in (*sweep.varied, "message")] for row in summary.first_unplanned]
        yield clipped("Points with no plan", header, rows, len(header), summary.unplanned)


def _cell(row: Mapping[str, Any], column: str) -> Any:
    return _FORMS[column](row[column]) if column in _FORMS else readable(row[column])


def _plan_columns(sweep: Sweep, summary: _RowSummary) -> dict[str, str]:
    """The size and the length of the test are shown only where the planner found them."""
    demonstration = "allowed_failures" in summary.filled
    found = {"units": demonstration or summary.units_differ, "end_time": demonstration}
    return {
        name: plan_heading(name, sweep.time_unit)
        for name, column in PLAN_COLUMNS.items()
        if column.on_screen
        and (name not in found or (found[name] and f"test.{name}" not in sweep.varied))
    }
