"""The best constant-stress plan within a lab's limits, a cap on risk, or a compromise.

That is not a convex problem. The groups of the unlimited optima are dealt to the chambers in many
ways, and the best deals are polished.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.arrays import Bools, Floats
from planner.planning.constraints import MIDDLE_SHARE
from planner.planning.regional.groups import Groups, Margins, merged, polished
from planner.planning.regional.objective import Objective
from planner.planning.scorer import ROUGH_TIE_BREAK, TIE_BREAK

_DEALS, _POLISHED = 300, 6
_HOPELESS = 0.1
"""The log of how far a limit on failures is missed, past which the search is not pursued."""
_BESIDE = 0.15
"""A group that moves beside another keeps this part of its distance."""
_Rank = tuple[float, float, int]


class LimitedSearch:
    """The search for the best constant-stress plan within limits, such as those of a lab."""

    def __init__(self, objective: Objective) -> None:
        self._objective, self._problem = objective, objective.problem
        self._units, self._lab = self._problem.constraints.size, self._problem.lab
        self._chance_bound = bool(self._lab.min_failures or self._problem.goal.max_risk)

    def best(self, optimum: Groups, spare: Groups) -> Groups | None:
        """The best groups within the limits, starting from the unlimited `optimum`.

        `spare` are other good places. The result is None if the units cannot be allocated at
        all.
        """
        objective, rough = self._objective, self._problem.rough
        deals = self._deals(optimum, spare)[
            : 1 if self._out_of_reach else 2 if rough else _POLISHED
        ]
        if not deals:
            return None
        best = min((self._polished(deal, ROUGH_TIE_BREAK) for deal in deals), key=self._rank)
        if not (rough or self._rank(best)[0] > _HOPELESS):
            for _ in range(3):
                starts = *self._exchanges(best), *self._beside_the_largest(best)
                others = (self._polished(each, ROUGH_TIE_BREAK) for each in starts)
                if (better := min([best, *others], key=self._rank)) is best:
                    break
                best = better
        best = best if rough else min(best, self._polished(best, TIE_BREAK), key=self._final_rank)
        if not self._chance_bound:
            return best
        # Rounding the shares may break a limit on failures, so the stresses then make up for it.
        wholes = (replace(best, shares=s, least=s, most=s) for s in self._roundings(best))
        options = [polished(objective, each, TIE_BREAK, self._margins) for each in wholes]
        return min(options or [best], key=self._final_rank)

    def _roundings(self, groups: Groups) -> Iterator[Floats]:
        """The shares in whole units that keep within their bounds.

        They are rounded by largest remainders, and also with every group rounded up but one.
        """
        exact = groups.shares * self._units
        nearest, up = np.floor(exact + 1e-6), np.ceil(exact - 1e-6)
        nearest[np.argsort(nearest - exact)[: int(self._units - nearest.sum())]] += 1
        options = np.vstack([nearest, up - (up.sum() - self._units) * np.eye(len(up))])
        for shares in np.unique(options, axis=0) / self._units:
            if ((shares > groups.least - 1e-9) & (shares < groups.most + 1e-9)).all():
                yield shares

    @property
    def _out_of_reach(self) -> bool:
        """Whether too few would fail even at the harshest place."""
        objective, (places, _) = self._objective, self._objective.region.grid
        harshest = objective.log_survival(places, np.full(len(places), objective.end)).min()
        groups = self._problem.least_groups
        return bool(-math.expm1(harshest) * self._units < groups * self._lab.min_failures)

    @property
    def _margins(self) -> Margins | None:
        """The function that gives the margins to lab.min_failures and the cap on risk, if
        needed."""
        fewest, cap = self._lab.min_failures, self._problem.goal.max_risk

        def margins(shares: Floats, log_survival: Floats) -> Floats:
            sizes, found = self._units * shares, []
            if fewest:
                found.append(np.log(sizes * -np.expm1(log_survival) / fewest))
            if cap:
                unsafe = -np.log(-np.expm1(np.maximum(sizes * log_survival, -30)))
                found.append(np.log(-math.log1p(-cap) / unsafe.sum(axis=-1, keepdims=True)))
            return np.asarray(np.concatenate(found, axis=-1) - 1e-6)

        return margins if self._chance_bound else None

    def _polished(self, groups: Groups, tie_break: float) -> Groups:
        """The groups after a local search, less any that the plan is no worse without."""
        found = polished(self._objective, groups, tie_break, self._margins)
        # A chamber that holds only its least share may not be wanted at all.
        while True:
            idle = np.flatnonzero(self._at_their_least(found) & (found.least < found.most))
            fewer = [found.take(np.arange(len(found)) != i) for i in idle.tolist()]
            twinless = merged(found, 3e-3)
            if len(twinless) < len(found):
                fewer.append(twinless)
            sized = [each for each in map(_dealt, fewer) if each and self._rank(each)[1] < math.inf]
            if not sized:
                return found
            other = polished(self._objective, min(sized, key=self._rank), tie_break, self._margins)
            if self._rank(other, tie_break) > self._rank(found, tie_break):
                return found
            found = other

    def _at_their_least(self, groups: Groups) -> Bools:
        """Which groups have only the units, or the failures, that the lab forces on them."""
        least = groups.shares < groups.least + 1e-7
        if self._lab.min_failures and len(groups) > self._problem.least_groups:
            failing = -np.expm1(self._objective.log_survival(groups.places, groups.ends))
            least |= self._units * groups.shares * failing < self._lab.min_failures * 1.001
        return least

    def _rank(self, groups: Groups, tie_break: float = ROUGH_TIE_BREAK) -> _Rank:
        objective, over = self._objective, 0.0
        total = groups.shares @ objective.rows(groups.places, groups.ends)
        loss = objective.score(total, tie_break).loss
        if margins := self._margins:
            over = -float(
                margins(groups.shares, objective.log_survival(groups.places, groups.ends)).min()
            )
        sized = (groups.shares < groups.most + 1e-8) & (groups.shares > groups.least - 1e-8)
        over = over if sized.all() and loss < math.inf else math.inf
        return round(max(over - 9e-7, 0), 7), round(loss, 5), len(groups)

    def _final_rank(self, groups: Groups) -> _Rank:
        return self._rank(groups, TIE_BREAK)

    def _deals(self, optimum: Groups, spare: Groups) -> list[Groups]:
        """The most promising first."""
        objective, random = self._objective, np.random.default_rng(0)
        pool = optimum + replace(spare, shares=spare.shares / 4)
        middle = self._middle(optimum) if self._problem.constraints.levels == "compromise" else None
        pool, forced = (pool + middle, [len(pool)]) if middle else (pool, [])
        most, ends = self._chambers(len(optimum) + len(forced))
        rows = {end: objective.rows(pool.places, np.full(len(pool), end)) for end in set(ends)}
        usual, found = len(pool) - len(forced), dict[object, tuple[float, Groups]]()
        odds = pool.shares[:usual] / pool.shares[:usual].sum()
        for turn in range(_DEALS // (10 if self._problem.rough else 1)):
            own = np.arange(len(optimum)) if turn % 3 < 2 else np.arange(len(optimum), usual)
            own = random.permutation(own)
            if turn % 4 == 3:
                own = own[:-1]
            members = [*forced, *own.tolist(), *random.choice(usual, len(most), p=odds).tolist()]
            slots = np.lexsort((random.random(len(most)), -ends * (turn % 2)))
            enough = int(np.searchsorted(most[slots].cumsum(), 1 - 1e-9)) + 1
            extra = 1 if turn % 5 > 2 else 0
            count = min(max(enough, len(forced) + len(own)) + extra, len(most))
            slots, members = random.permutation(slots[:count]), members[:count]
            key = tuple(sorted(zip(members, most[slots], ends[slots], strict=True)))
            if key in found:
                continue
            deal, twins = pool.take(np.array(members)), np.bincount(members)[members]
            least = np.maximum(np.minimum(deal.least, most[slots]), self._least_share)
            sized = _dealt(replace(
                deal, shares=deal.shares / twins, ends=ends[slots], least=least,
                most=np.minimum(deal.most, most[slots]),
            ))  # fmt: skip
            found[key] = math.inf, deal
            if sized:
                own_rows = [rows[end][i] for end, i in zip(ends[slots], members, strict=True)]
                found[key] = objective.score(sized.shares @ own_rows, ROUGH_TIE_BREAK).loss, sized
        ranked = sorted(found.values(), key=lambda each: each[0])
        return [deal for loss, deal in ranked if loss < math.inf]

    @property
    def _least_share(self) -> float:
        return max(self._lab.min_units, math.ceil(self._lab.min_failures), 1) / self._units

    def _chambers(self, wanted: int) -> tuple[Floats, Floats]:
        """The largest share and the end of each that is large enough."""
        if not self._lab.chambers:
            count = min(wanted + 1, max(1, int(1 / self._least_share + 1e-9)))
            return np.ones(count), np.full(count, self._objective.end)
        most, ends = np.array(
            [[c.capacity / self._units, c.end_time] for c in self._lab.chambers]
        ).T
        kept = most >= min(self._least_share, most.max())
        return np.minimum(most[kept], 1), np.minimum(ends[kept], self._objective.end)

    def _middle(self, optimum: Groups) -> Groups:
        """The allowed place nearest to the middle of the optimum's groups that is not theirs."""
        region, centre = self._objective.region, optimum.places.mean(axis=0)
        options = np.clip(centre, *region.boxes)
        taken = np.abs(options[:, None] - optimum.places).max(axis=-1).min(axis=1) < 1e-6
        place = options[(np.abs(options - centre).sum(axis=1) + 10 * taken).argmin(keepdims=True)]
        share, end = np.array([max(MIDDLE_SHARE, self._least_share)]), optimum.ends[:1]
        place = self._harsh_enough(place, share, end)
        return Groups(place, place, place, share, end, share, share)

    def _harsh_enough(self, place: Floats, share: Floats, end: Floats) -> Floats:
        """The place of a group that cannot move later. If the group would break a limit on failures
        by itself, it is raised until it keeps that limit with room for the other groups."""
        objective, margins = self._objective, self._margins
        if margins is None or margins(share, objective.log_survival(place, end)).min() >= 0:
            return place
        top = objective.region.tops(objective.region.box_of(place))[1]
        path = objective.region.allowed(place + np.linspace(0, 1, 41)[:, None] * (top - place))
        survival = objective.log_survival(path, np.repeat(end, len(path)))
        enough = margins(share, survival[:, None]).min(axis=1) >= math.log(2)
        return np.asarray(path[[enough.argmax() if enough.any() else -1]])

    def _exchanges(self, groups: Groups) -> Iterator[Groups]:
        """The plans in which one group has moved to the best place that is not near its own."""
        objective, (places, box) = self._objective, self._objective.region.grid
        rows = objective.rows(groups.places, groups.ends)
        total, options = groups.shares @ rows, []
        grids = {end: objective.rows(places, np.full(len(places), end)) for end in set(groups.ends)}
        for i in np.flatnonzero(groups.least < groups.most).tolist():
            grid, rest = grids[groups.ends[i]], total - groups.shares[i] * rows[i]
            heights = grid @ objective.score(rest + 0.3 * (total - rest), ROUGH_TIE_BREAK).pull
            heights[np.abs(places - groups.places[i]).max(axis=1) < 0.25] = -math.inf
            for j in np.argsort(-heights)[:30:6].tolist():
                loss = objective.score(rest + groups.shares[i] * grid[j], ROUGH_TIE_BREAK).loss
                options.append((loss, i, j))
        best = {i: j for loss, i, j in sorted(options, reverse=True) if loss < math.inf}
        for i, j in best.items():
            moved = groups.take(np.arange(len(groups)))
            moved.places[i] = places[j]
            moved.low[i], moved.high[i] = (each[box[j]] for each in objective.region.boxes)
            yield moved

    def _beside_the_largest(self, groups: Groups) -> Iterator[Groups]:
        """The plans in which a group that the lab makes too large has moved beside the largest.

        One quantity may be estimated best from fewer conditions than the model needs. The spare
        group then does most good next to another, though only once the rest have adjusted to that.
        """
        if not (self._problem.criterion.target and self._lab.min_units):
            return
        largest = int(groups.shares.argmax())
        for i in np.flatnonzero(self._at_their_least(groups) & (groups.least < groups.most)):
            if i != largest:
                moved = groups.take(np.arange(len(groups)))
                moved.low[i], moved.high[i] = groups.low[largest], groups.high[largest]
                near = groups.places[largest] + _BESIDE * (
                    groups.places[i] - groups.places[largest]
                )
                moved.places[i] = np.clip(near, moved.low[i], moved.high[i])
                yield moved


def _dealt(groups: Groups) -> Groups | None:
    """The groups with shares in the same proportions, as far as their bounds allow.

    It is None if no shares within the bounds add up to 1.
    """
    if (
        not groups.least.sum() - 1e-9 <= 1 <= groups.most.sum() + 1e-9
        or (groups.least > groups.most + 1e-12).any()
    ):
        return None
    shares = np.maximum(groups.shares, 1e-9)
    scales = np.sort(np.append(groups.least / shares, groups.most / shares))
    sums = np.clip(scales[:, None] * shares, groups.least, groups.most).sum(axis=1)
    return replace(
        groups, shares=np.clip(np.interp(1, sums, scales) * shares, groups.least, groups.most)
    )
