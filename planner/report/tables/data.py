"""The tables that are a result's own data: a sweep's rows, a sample, and what `read` found."""

from __future__ import annotations

from collections.abc import Iterator

from planner.campaign.simulate import Sample
from planner.campaign.sweeps.sweep import Sweep
from planner.files.data.account import Account, UnitCounts
from planner.files.data.plain import plain_rows
from planner.report.tables.sheet import Sheet


def sweep_rows(sweep: Sweep) -> Iterator[Sheet]:
    """Every column of the sweep, as in its CSV file."""
    header = list(sweep.rows[0])
    yield Sheet("rows", "The rows", header, [[row[key] for key in header] for row in sweep.rows])


def sample_data(sample: Sample) -> Iterator[Sheet]:
    """The simulated data, if there was a plan to draw them from."""
    if sample.data:
        rows = list(zip(*sample.data.values(), strict=True))
        yield Sheet("data", "The data", list(sample.data), rows)


def reading_tables(account: Account) -> Iterator[Sheet]:
    """The counts at each condition, the columns, the readings, and the data as they were read."""
    counted = ["Units", "Failures", "Survivors"]
    if account.conditions:
        header = [*account.conditions[0].condition, *counted]
        rows = [[*each.condition.values(), *_counts(each.counts)] for each in account.conditions]
        yield Sheet("conditions", "Conditions", header, rows)
    roles = [[column.name, column.role] for column in account.columns]
    yield Sheet("columns", "Columns", ["Column", "Role"], roles)
    readings = [[r.description, list(r.options), *_counts(r.counts)] for r in account.readings]
    yield Sheet("readings", "Readings", ["Reading", "Options", *counted], readings)
    if account.survey.data is not None:
        names, *units = plain_rows(account.survey.data)
        yield Sheet("data", "The data", names, units)


def _counts(counts: UnitCounts) -> tuple[int, int, int]:
    return counts.units, counts.failures, counts.censored
