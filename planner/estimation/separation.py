"""Stresses whose effects a test cannot tell apart, whatever its failures."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations

import numpy as np

from planner.arrays import Floats
from planner.model.model import Model
from planner.model.schedule import Schedule

_TOGETHER, _ALMOST_IN_LINE = 0.9, 0.995
"""Squared correlations of two stresses: if they always move the same way, and if they do not."""


def visited(schedule: Schedule, last_times: Floats) -> Floats:
    """The conditions that each group met by its last time, with three along each ramp."""
    ends = last_times[schedule.groups]
    reached = schedule.starts < ends
    if schedule.finals is None:
        return np.asarray(schedule.stresses[reached])
    lengths = schedule.stops()[reached] - schedule.starts[reached]
    watched = np.minimum((ends - schedule.starts)[reached], lengths)
    part = np.divide(watched, lengths, out=np.zeros(len(lengths)), where=lengths < np.inf)
    first, rise = schedule.stresses[reached], (schedule.ends - schedule.stresses)[reached]
    return np.vstack([first + rise * (part * along)[:, None] for along in (0.2, 0.6, 1)])


def inseparable(model: Model, schedule: Schedule, last_times: Floats) -> str:
    """Why groups that ran until these times cannot separate the model's parameters, or ""."""
    if len(model.relation.terms) == 1:
        return _on_one_power_ramp(model, schedule, last_times)
    return confounded(model, visited(schedule, last_times))


def _on_one_power_ramp(model: Model, schedule: Schedule, last_times: Floats) -> str:
    """Why one ramp from zero cannot separate a power law's exponent from the shape, or "".

    The factor is then a power of time. So is the age at use, and lives follow the same family with
    another shape. That holds for the Weibull, and under the time effect for its log-location-scale
    relatives.
    """
    law, family, shapes = model.relation.axis, model.family, model.family.shapes
    alike = family.concave if model.effect == "time" else family.name == "weibull"
    if not (schedule.ramped and alike and shapes and law and law.name == "power"):
        return ""
    reached = schedule.starts < last_times[schedule.groups]
    firsts, lasts = schedule.stresses[reached, 0], schedule.ends[reached, 0]
    rates = (lasts - firsts) / (schedule.stops() - schedule.starts)[reached]
    on_one_line = np.allclose(rates, rates[0], atol=0) and np.allclose(
        firsts, rates * schedule.starts[reached], atol=1e-9 * lasts.max()
    )
    if not (on_one_line and model.uninformed.all()):
        return ""
    return (
        "Every unit ran on one ramp from zero. Under the power law, that cannot separate the "
        f"exponent from the {shapes[0]}. Add a group on a ramp of another rate, or fix one of the "
        "two at a known value."
    )


def confounded(model: Model, conditions: Floats) -> str:
    """Why these conditions cannot separate the model's slopes, or "" if they can."""
    relation = model.relation
    if len(relation.terms) == 1 or not model.uninformed_slopes:
        return ""
    cells = np.array(list(set(map(tuple, conditions.tolist()))))
    alone = [t for t in relation.terms if t.name in model.uninformed_slopes and len(t.parts) == 1]
    for term in alone:
        [i], law = term.stresses, relation.laws[term.stresses[0]]
        if len(set(cells[:, i].tolist())) == 1 and (
            has_level(model) or cells[0, i] == law.use_stress
        ):
            return (
                f"Every unit ran at one {law.column}, so the test says nothing of its effect. Fix "
                f"{term.name} at a known value, give it a prior, or leave that stress out."
            )
    for first, second in combinations((t for t in alone if t.parts[0][1] is None), 2):
        i, j = first.stresses[0], second.stresses[0]
        a, b = relation.laws[i], relation.laws[j]
        if has_level(model) and _in_step(a.x(cells[:, i]), b.x(cells[:, j])):
            return (
                f"{a.column} and {b.column} always move together, so the test cannot tell which of "
                f"them shortens life. Test a condition that raises one alone, or fix {first.name} "
                f"or {second.name} at a known value."
            )
    if names := undetermined(model, cells):
        return (
            f"The test's {len(cells)} conditions cannot separate the effects of "
            f"{stresses_of(model, names)}. Test another combination of them, or fix "
            f"{' or '.join(names)} at a known value."
        )
    return ""


def undetermined(model: Model, conditions: Floats) -> list[str]:
    """The free slopes that lives at these conditions alone would leave open."""
    x = (model.relation.x(conditions) / model.stretch[model.own :])[
        :, model.uninformed[model.own :]
    ]
    if not x.shape[1]:
        return []
    x = x - x[0] if has_level(model) else x
    sizes, directions = np.linalg.eigh(x.T @ x)
    loose = np.linalg.norm(directions[:, sizes <= 1e-12 * max(sizes[-1], 1e-3)], axis=1) > 1e-4
    return [name for name, open_ in zip(model.uninformed_slopes, loose, strict=True) if open_]


def has_level(model: Model) -> bool:
    """Whether what the stresses change is itself unknown at use."""
    level = model.family.scale if model.shape is None else model.effect
    return level in model.free_names and level not in model.prior


def stresses_of(model: Model, slopes: Iterable[str]) -> str:
    relation, names = model.relation, set(slopes)
    stresses = sorted({i for term in relation.terms if term.name in names for i in term.stresses})
    return " and ".join(relation.laws[i].column for i in stresses)


def _in_step(a: Floats, b: Floats) -> bool:
    """Whether two stresses move together too closely for their effects to be told apart.

    Where one is a function of the other, only the forms of their laws would separate them.
    """
    a, b = a - a.mean(), b - b.mean()
    shared = (a @ b) ** 2 / ((a @ a) * (b @ b))
    if not shared > min(_TOGETHER, _ALMOST_IN_LINE):
        return False
    order = np.lexsort((b, a))
    signs = np.sign(np.diff(b[order])) * np.sign(a @ b)
    always = (signs == np.sign(np.diff(a[order]))).all()
    return bool(shared > (_TOGETHER if always else _ALMOST_IN_LINE))
