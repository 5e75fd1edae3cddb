"""What the flat columns of a sweep's rows hold."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from planner.campaign.sweep import Sweep
from planner.estimation.request import METHODS

Rows = Sequence[Mapping[str, Any]]

RECOMMENDED = {
    "verdict": "Verdict",
    "recommended_tau": "τ",
    "recommended_taus": "Change times",
    "recommended_group_units": "Units",
    "recommended_group_stresses": "Stresses",
    "recommended_low_stress": "Low stress",
    "recommended_precision": "Precision",
    "recommended_no_estimate": "No estimate",
}
"""The columns that say what to run, with their headings."""


class IntervalColumns(NamedTuple):
    method: str
    confidence: float
    infix: str
    """Stands between a parameter's name and the statistic's."""


def filled(rows: Rows, column: str) -> bool:
    return any(row.get(column) is not None for row in rows)


def parameters(rows: Rows) -> list[str]:
    """Those that some row has simulated."""
    columns = [name for name in rows[0] if name.endswith("_true") and filled(rows, name)]
    return [name.removesuffix("_true") for name in columns]


def intervals(rows: Rows) -> list[IntervalColumns]:
    methods = {method.replace("-", "_"): method for method in METHODS}
    names = "|".join(map(re.escape, parameters(rows)))
    pattern = re.compile(rf"(?:{names})_(({'|'.join(methods)})_([^_]+))_coverage")
    matches = (match for column in rows[0] if (match := pattern.fullmatch(column)))
    found = (IntervalColumns(methods[m[2]], round(float(m[3]) / 100, 12), m[1]) for m in matches)
    return list(dict.fromkeys(found))


def changing(rows: Rows, columns: Sequence[str]) -> list[str]:
    """Those in which the rows differ."""
    return [c for c in columns if len({row.get(c) for row in rows} - {None}) > 1]


def value_text(value: object) -> str:
    """A varied key's value, much as the user wrote it."""
    return "none" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def has_prior(sweep: Sweep) -> bool:
    return any(str(key).startswith("prior") for key in (*sweep.varied, *(sweep.inputs or ())))
