"""What it takes to get a result again: the version, the seed and the inputs."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from planner.campaign.sweeps.sweep import Sweep
from planner.estimation.labelled import FitsByLabel
from planner.estimation.results import Comparison, Fit
from planner.report.sweep_columns import value_text
from planner.report.wording import assignments, level, priors
from planner.result import Result
from planner.version import __version__


def seed_of(result: Result) -> int | None:
    """The result's seed, or None if it used no random numbers."""
    if isinstance(result, FitsByLabel):
        return next(filter(None, map(seed_of, result.by.values())), result.seed)
    if isinstance(result, Fit):
        record = result.resampling or result.calibrated
        return record.seed if record else None
    return getattr(result, "seed", None)


def facts(result: Result, inputs: Sequence[Path]) -> Iterator[tuple[str, str]]:
    yield "Version", f"planner {__version__}"
    seed = seed_of(result)
    yield "Seed", "None: no random numbers were used." if seed is None else str(seed)
    if replicates := getattr(result, "replicates", None):
        yield "Replicates", f"{replicates:,}"
    if isinstance(result, Fit | Comparison):
        yield from _settings([result] if isinstance(result, Fit) else result.fits)
    if isinstance(result, Sweep):
        for key in result.varied:
            yield key, ", ".join(dict.fromkeys(value_text(row[key]) for row in result.rows))
    digests = {path.resolve(): path for path in inputs if path.is_file()}
    for path in digests.values():
        with path.open("rb") as stream:
            yield f"SHA-256 of {path.name}", hashlib.file_digest(stream, "sha256").hexdigest()


def design_text(result: Result) -> str:
    """The design as it was read, with any overrides, in TOML."""
    return toml_text(getattr(result, "inputs", None) or {})


def toml_text(keys: Mapping[str, Any]) -> str:
    top, sections = [], []
    for key, value in keys.items():
        if isinstance(value, Mapping):
            sections.append([f"[{_key(key)}]", *_pairs(value)])
        elif key == "case" and isinstance(value, list) and value:
            sections += [["[[case]]", *_pairs(case)] for case in value]
        else:
            top += _pairs({key: value})
    return "\n\n".join("\n".join(lines) for lines in (top, *sections) if lines)


def _settings(fits: Sequence[Fit]) -> Iterator[tuple[str, str]]:
    fit = fits[0]
    request, schedule = fit.inference.request, fit.inference.arrangement.schedule
    yield "Data", fit.source
    yield "Family", ", ".join(each.family for each in fits)
    if fit.effect:
        yield "Effect", fit.effect
    if fixed := {name: value for each in fits for name, value in each.fixed.items()}:
        yield "Fixed", assignments(fixed, fit.relation)
    if fit.prior:
        yield "Prior", priors(fit)
    if not fit.relation.two_level:
        for law in fit.relation.laws:
            yield (
                f"Law {law.column}".strip(),
                f"{law.name}, with use at {law.label(law.use_stress)}",
            )
    if not schedule.steady and len(fit.stages) <= 30:
        yield "Steps", ", ".join(f"{stage.label} from {stage.start:.15g}" for stage in fit.stages)
    if request.pairs:
        yield (
            "Intervals",
            ", ".join(f"{level(c)} {method}" for method, c in request.pairs)
            + (", one-sided" if request.one_sided else ""),
        )


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items()]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_pairs(value))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float):
        return repr(value)
    return json.dumps(value, ensure_ascii=False, default=str)
