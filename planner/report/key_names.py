"""A design's dotted keys, as the words that head a column or an axis."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from planner.report.wording import heading

TIME_KEYS = {
    "test.tau": "Your change time τ",
    "test.taus": "Your change times",
    "test.end_time": "End time",
    "test.inspect_every": "Time between inspections",
    "model.life.time": "Guessed life",
    "goal.time": "Mission time",
}
_NAMES = {
    "test.stress": "Kind of test",
    "test.failures": "Failures to stop at",
    "test.failure_share": "Share failed to stop at",
    "test.share": "Your share",
    "test.shares": "Your shares",
    "test.low_stress": "Your low stress",
    "model.life.fraction": "Guessed fraction failed",
    "goal.precision": "Precision wanted",
    "goal.max_risk": "Most risk allowed",
}
_PREFIXES = {"model.values": "True", "model.fixed": "Fixed", "uncertainty": "Uncertain"}
_IMPLIED = ("model", "test", "goal", "lab", "stress")
"""The keys of these design tables make sense without the table's name."""


def key_name(key: str, unit: str | None) -> str:
    if key in TIME_KEYS:
        return heading(TIME_KEYS[key], unit)
    table, _, last = key.rpartition(".")
    if table in _PREFIXES:
        return f"{_PREFIXES[table]} {last.replace('_', ' ')}"
    first, _, rest = key.partition(".")
    return _NAMES.get(key) or _words(rest if rest and first in _IMPLIED else key)


def key_names(keys: Iterable[str], unit: str | None) -> dict[str, str]:
    """A readable name for each key. No two are the same."""
    names = {key: key_name(key, unit) for key in keys}
    uses = Counter(names.values())
    return {key: name if uses[name] == 1 else _words(key) for key, name in names.items()}


def _words(key: str) -> str:
    text = key.replace(".", " ").replace("_", " ")
    return text[:1].upper() + text[1:]
