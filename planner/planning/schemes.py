"""What planning needs to know of each stopping rule.

`on_test` gives the information and the expected failures. `typical` gives the risk of an empty
stage, the test's length, and the forecasts of a running test.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from planner.arrays import Floats, Ints
from planner.kernel import counting
from planner.model import segments
from planner.model.model import Model
from planner.model.stopping import Stopping
from planner.planning import at_risk
from planner.planning.plans import Plans
from planner.planning.spans import reached_by

_JUMPS, _TERMS = 16.0, 64
"""A span of z holds this many jumps of the uniformised chain on average, and hardly ever as many
as the second."""
_NEGLIGIBLE = 1e-15
_WHOLE_RANGE = np.array([0, np.inf])


def on_test(
    model: Model,
    points: Floats,
    plans: Plans,
    tables: Floats,
    units: int,
    rule: Stopping,
    before: Floats,
) -> tuple[Floats, Callable[[Ints, Ints, Ints, Floats], Floats]]:
    """All that the information needs of a stopping rule: the chance that a unit which has not
    failed is still on test, and the cuts of z between which that is smooth.

    The chance takes the plan, the segment and the piece of each row of z.
    """
    if rule.withdrawals:
        groups, kept = segments.groups_of(tables), kept_after_withdrawals(plans, rule)
        reached = reached_by(model, points, plans, tables, np.array(rule.withdrawals)[:, 0])
        cuts = np.pad(reached[:, groups], [(0, 0), (0, 0), (1, 1)], constant_values=(0, np.inf))
        return cuts, lambda _, segment, piece, z: kept[groups[segment], piece, None]
    if not rule.failures:
        return _WHOLE_RANGE, lambda *_: np.ones(1)
    if plans.schedule.group_count > 1:
        together = at_risk.JointStop(model, points, tables, units * plans.shares, rule, before)
        return together.cuts(), lambda plan, segment, _, z: together.at(plan, segment, z)
    if rule.adapt_at and rule.removals:
        switch = reached_by(model, points, plans, tables, np.array([rule.adapt_at]))[:, 0, 0]
        adaptive = Adaptive(units, rule.removals, switch)
        return adaptive.cuts, lambda plan, _, piece, z: adaptive.at(plan, piece, z)
    if rule.removal_probability:
        alone = binomial(units, rule.failures, rule.removal_probability)
    else:
        alone = at_risk.one_group(units, rule.failures, rule.removals)
    return alone.cuts, lambda _, __, piece, z: alone.at(piece, z)


def kept_after_withdrawals(plans: Plans, rule: Stopping) -> Floats:
    """The share of each group's survivors that is left on test after 0, 1, 2, ... withdrawals."""
    times, shares = np.array(rule.withdrawals).T
    ages = np.zeros(plans.shares.shape[1]) if plans.entries is None else plans.entries[0]
    return np.pad(
        (1 - shares * (times > ages[:, None])).cumprod(axis=1), [(0, 0), (1, 0)], constant_values=1
    )


@lru_cache(maxsize=256)
def binomial(units: int, failures: int, probability: float) -> at_risk.OneGroup:
    """The chance that an unfailed unit is still on test, under binomial removals.

    At each failure, each unit that can be spared is withdrawn with this probability.

    The state is the number of failures and the number of spare units. Its law is carried along z
    by uniformisation, in spans that lengthen as the test empties.
    """
    from scipy.special import gammaln, xlog1py, xlogy

    spare = np.arange(units - failures + 1)
    before, after = spare[:, None], np.minimum(spare, spare[:, None])
    logs = gammaln(before + 1) - gammaln(after + 1) - gammaln(before - after + 1)
    logs += xlogy(before - after, probability) + xlog1py(after, -probability)
    thinning = np.where(spare <= before, np.exp(logs), 0)
    on_test = failures - np.arange(failures)[:, None] + spare
    jumps = np.arange(_TERMS)

    def poisson(means: Floats) -> Floats:
        return np.asarray(
            np.exp(xlogy(jumps, means[..., None]) - means[..., None] - gammaln(jumps + 1))
        )

    state, reached, spans = np.zeros(on_test.shape), 0.0, []
    state[0, -1] = 1
    while (state > _NEGLIGIBLE).any():
        rows, columns = np.nonzero(state > _NEGLIGIBLE)
        part = slice(rows.min(), rows.max() + _TERMS), slice(columns.max() + 1)
        own, left = np.where(state > _NEGLIGIBLE, state, 0)[part], on_test[part]
        rate, means, state = left[own > 0].max(), [], np.zeros(on_test.shape)
        for weight in poisson(np.array(_JUMPS)):
            means.append((own * left).sum())
            state[part] += weight * own
            failing = own * left / rate
            own = own - failing
            own[1:] += failing[:-1] @ thinning[part[1], part[1]]
        spans.append((reached, rate, means))
        reached += _JUMPS / rate
    starts, rates, table = map(np.array, zip(*spans, strict=True))

    def chance(z: Floats) -> Floats:
        span = starts.searchsorted(z, "right") - 1
        mean = (poisson(rates[span] * (z - starts[span])) * table[span]).sum(axis=-1)
        return np.where(z < reached, mean * np.exp(z) / units, 0)

    return at_risk.OneGroup(chance)


class Adaptive:
    """The chance that an unfailed unit is still on test, under adaptive removals.

    The planned removals are made until a time. After it, the test runs on to its last failure
    with all the units that it has then.
    """

    def __init__(self, units: int, removals: tuple[int, ...], switch: Floats) -> None:
        """Prepare for plans whose cumulative hazards at the time of adapting are `switch`."""
        self._planned = at_risk.one_group(units, len(removals), removals)
        self._switch, left = np.minimum(switch, at_risk.LAST_Z), at_risk.on_test(units, removals)
        self._later_cuts, self._series = _running_on(units, removals)
        states, work = np.zeros((len(switch), len(left))), np.empty(len(left))
        states[:, 0] = 1
        for state, z in zip(states, self._switch.tolist(), strict=True):
            counting.advance(left, state, z, work)
        self._weights = (states * left)[:, :-1] * np.exp(self._switch)[:, None] / units
        earlier = np.minimum(self._planned.cuts, self._switch[:, None])
        self.cuts = np.hstack([earlier, self._switch[:, None] + self._later_cuts])[:, None]

    def at(self, plan: Ints, piece: Ints, z: Floats) -> Floats:
        """The chance that a unit which has not failed is on test. Each row lies in one piece."""
        chance, count = np.zeros(z.shape), len(self._planned.cuts)
        early, late = piece < count - 1, piece >= count
        chance[early] = self._planned.at(piece[early], z[early])
        own, plan = piece[late] - count, plan[late]
        low, high = self._later_cuts[own, None], self._later_cuts[own + 1, None]
        x = (2 * (z[late] - self._switch[plan, None]) - low - high) / (high - low)
        series = np.einsum("rj,rjk->rk", self._weights[plan], self._series[own])
        chance[late] = at_risk.sum_series(series, x)
        return np.maximum(chance, 0)


@lru_cache(maxsize=256)
def _running_on(units: int, removals: tuple[int, ...]) -> tuple[Floats, Floats]:
    """The chance that the test has not stopped after a further rise in z, as a piecewise fit.

    There is one for each number of failures by the switch, given that one unit has not failed.
    """
    from scipy.special import betaincc

    left = at_risk.on_test(units, removals)[:-1]
    wanted = len(removals) - np.arange(len(removals))

    def chance(rise: Floats) -> Floats:
        failed = -np.expm1(-rise)[..., None, :]
        spare = (left - wanted)[:, None]
        return np.where(spare > 0, betaincc(wanted[:, None], np.maximum(spare, 1), failed), 1)

    return at_risk.piecewise(chance)


def typical(rule: Stopping, units: int, reached_by_time: Callable[[float], float]) -> Stopping:
    """One group's rule, with random or adaptive removals replaced by those to expect.

    That stands in for the risk of an empty stage and the test's length, but not the information.
    `reached_by_time` gives the group's cumulative hazard at a time.
    """
    if rule.removal_probability and rule.failures:
        kept = (units - rule.failures) * (1 - rule.removal_probability) ** np.arange(rule.failures)
        counts = -np.diff(np.rint(kept), append=0)
    elif rule.adapt_at and rule.removals:
        reached = (1 / at_risk.on_test(units, rule.removals)[:-1]).cumsum()
        counts = np.where(reached <= reached_by_time(rule.adapt_at), rule.removals, 0)
        counts[-1] += sum(rule.removals) - counts.sum()
    else:
        return rule
    removals = tuple(counts.astype(np.int64).tolist())
    return replace(rule, removals=removals, removal_probability=None, adapt_at=None)
