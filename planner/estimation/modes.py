"""A fit for each failure mode, and the life of the product that they make up."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import partial
from itertools import combinations
from typing import Any

from planner import limits
from planner.arrays import quietly
from planner.estimation.arrangement import Arrangement
from planner.estimation.fitting import fit_model, life_at, lives, scores
from planner.estimation.inference import Inference
from planner.estimation.product import ProductInference
from planner.estimation.request import FitRequest, chosen_seed
from planner.estimation.results import Comparison, Counts, Fit, Lives
from planner.estimation.stages import stages_of
from planner.model import shares
from planner.model.competing import prefixed
from planner.model.model import Model
from planner.result import finite


@dataclass(frozen=True)
class Share:
    """Of the failures: in the test, and in the field up to the first life quantile."""

    test: float
    field: float | None
    """None for a mode with no estimate."""


@dataclass(frozen=True, kw_only=True, repr=False)
class ModeFit(Fit):
    """Its life figures are for the first failure, by any mode that has an estimate."""

    modes: Mapping[str, Fit]
    shares: Mapping[str, Share]
    left_out: tuple[str, ...]
    """The modes with no estimate."""
    designed_out: Mapping[str, Lives]
    """The product's first life quantile without each mode."""


@dataclass(frozen=True, kw_only=True, repr=False)
class ModeComparison(Comparison):
    """Its one fit has the best family for each mode."""

    modes: Mapping[str, Comparison]


def fit_mode(name: str, model: Model, arrangement: Arrangement, request: FitRequest) -> Fit:
    """The other modes' failures are survivors, and resampling withdraws them at the same times."""
    data = arrangement.data
    own = replace(arrangement, data=replace(data.of_mode(name), notes=()))
    if len(data.modes) > 1 and name in data.modes:  # each mode resamples on numbers of its own
        seed = None if request.seed is None else request.seed + data.modes.index(name)
        request = replace(request, failures=None, seed=seed)
    return replace(fit_model(model, own, request), mode=name)


def alone(name: str, model: Model, arrangement: Arrangement, request: FitRequest) -> Fit:
    fit = fit_mode(name, model, arrangement, request)
    return replace(fit, warnings=(*notes(arrangement), *fit.warnings))


def fit_modes(
    models: Mapping[str, Model], arrangement: Arrangement, request: FitRequest
) -> ModeFit:
    if "bootstrap" in request.intervals.methods or request.goodness_of_fit:
        request = replace(request, seed=chosen_seed(request.seed))
    fits = {name: fit_mode(name, model, arrangement, request) for name, model in models.items()}
    return product_of(fits, arrangement, request)


@quietly
def product_of(fits: Mapping[str, Fit], arrangement: Arrangement, request: FitRequest) -> ModeFit:
    data, first = arrangement.data, next(iter(fits.values()))
    good = {name: fit for name, fit in fits.items() if fit.status == "converged"}
    inferences = {name: fit.inference for name, fit in good.items()}
    inference = _inference(inferences, arrangement) if good else first.inference
    field = dict.fromkeys(good, 1.0)
    if len(good) > 1:
        field = shares.in_field(
            inference.model, inference.maximum.point, (*request.quantiles, 0.1)[0]
        )
    leading = replace(request, quantiles=request.quantiles[:1], reliability_times=(), rate_times=())
    others = {name: {k: each for k, each in inferences.items() if k != name} for name in good}
    common: dict[str, Any] = {
        "modes": fits,
        "shares": {
            n: Share(f.counts.failures / max(data.failures, 1), field.get(n))
            for n, f in fits.items()
        },
        "left_out": tuple(name for name in fits if name not in good),
        "designed_out": {
            name: Lives(**lives(_inference(rest, arrangement), leading, None))
            for name, rest in others.items()
            if rest
        },
        "mode": None,
    }
    same = vars(next(iter(good.values()), first))
    own: dict[str, Any] = {
        key: value for key, value in same.items() if key in Fit.__dataclass_fields__
    } | common
    if len(fits) == 1:
        own["warnings"] = *notes(arrangement), *first.warnings
        return ModeFit(**own)

    stages = stages_of(first.relation, arrangement)
    at_use = sum(fit.counts.failures_use for fit in fits.values())
    parameters = prefixed({name: fit.parameters for name, fit in fits.items()})
    values = [fit.log_likelihood for fit in fits.values()]
    value = math.nan if None in values else sum(each or 0 for each in values)
    whole = len(good) == len(fits)
    own |= {
        "family": ", ".join(f"{fit.family} ({name})" for name, fit in fits.items()),
        "effect": first.effect if len({fit.effect for fit in fits.values()}) == 1 else "mixed",
        "fixed": prefixed({name: fit.fixed for name, fit in fits.items()}),
        "prior": prefixed({name: fit.prior or {} for name, fit in fits.items()}) or None,
        "counts": Counts(
            data.units, data.failures, at_use, data.failures - at_use, data.units - data.failures
        ),
        "stages": tuple(stages),
        "log_likelihood": finite(value),
        **scores(value if whole else math.nan, len(parameters), data.units),
        "parameters": parameters,
        "covariance": _blocks([fit.covariance or () for fit in fits.values()]) if whole else None,
        "gav": finite(math.prod(fit.gav or math.nan for fit in fits.values())),
        "mission_factor": None,
        "tests": {},
        "goodness_of_fit": None,
        "without_prior": None,
        "warnings": partial(_warnings, arrangement),
        "inference": inference,
    }
    if any(fit.prior for fit in fits.values()):
        plain = {name: fit.without_prior or fit for name, fit in fits.items()}
        own["without_prior"] = product_of(plain, arrangement, request)
    if len(good) > 1:
        conditions = tuple(life_at(inference, request, each) for each in request.conditions)
        own |= {
            **lives(inference, request, None),
            "conditions": conditions or None,
            "calibrate": None,
        }
    elif not good:
        nothing = replace(first.inference, bounded=False, exact=None)
        own |= {**lives(nothing, request, None), "conditions": None, "inference": nothing}
        own["message"] = f"No mode has an estimate. Mode {first.mode}: {first.message}"
    return ModeFit(**own)


def notes(arrangement: Arrangement) -> Iterator[str]:
    data = arrangement.data
    yield from data.notes
    for first, second in combinations(data.modes[: limits.MODES], 2):
        if _misspelt(first, second):
            yield (
                f"{first!r} and {second!r} are fitted as two modes. If they are one, correct the "
                "spelling: until then, life is overstated."
            )
    if data.lower is not None and len(data.modes) > 1:
        yield (
            "For each mode, a unit found failed by another is taken to have survived half of that "
            "interval. That is rough where the intervals are long."
        )


def _misspelt(*names: str) -> bool:
    """Nearly the same words, unlike "wear 1" and "wear 2", or "pad A" and "pad B"."""
    first, second = (re.findall(r"[^\W\d]+|\d+", name.casefold()) for name in names)
    tags = [
        [word for word in words if len(word) < 3 or word.isdecimal()] for words in (first, second)
    ]
    return (
        tags[0] == tags[1] and SequenceMatcher(None, "".join(first), "".join(second)).ratio() > 0.85
    )


def _inference(modes: Mapping[str, Inference], arrangement: Arrangement) -> Inference:
    return ProductInference.of(modes, arrangement) if len(modes) > 1 else next(iter(modes.values()))


def _blocks(matrices: list[tuple[tuple[float, ...], ...]]) -> tuple[tuple[float, ...], ...]:
    size, before, rows = sum(map(len, matrices)), 0, []
    for matrix in matrices:
        rows += [(0.0,) * before + row + (0.0,) * (size - before - len(row)) for row in matrix]
        before += len(matrix)
    return tuple(rows)


def _warnings(arrangement: Arrangement, fit: ModeFit) -> tuple[str, ...]:
    found = list(notes(arrangement))
    for name in fit.left_out if fit.status == "converged" else ():
        found.append(
            f"Mode {name} has no estimate, so the product's figures leave it out, and its real "
            f"life is shorter, perhaps by far. {fit.modes[name].message}"
        )
    return *found, *(
        f"Mode {name}: {text}" for name, own in fit.modes.items() for text in own.warnings
    )
