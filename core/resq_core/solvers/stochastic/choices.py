"""The choices in a stage: a ladder from giving least to giving most, on which each step gives where it gains most.

So the programme picks one rung, however many diversions there are. For costs that are convex, and each user's own,
the best way to share any total is on the ladder.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from resq_core.arrays import Floats
from resq_core.measures.registry import only_about_supply
from resq_core.problem.model import Problem
from resq_core.rules.families.sdp.kernel import need, needed_below
from resq_core.rules.families.standard.aims import flow_for_full_power
from resq_core.rules.orders import ASK, KEEP, ORDERS, SHARE
from resq_core.solvers.stochastic.transitions import CHOICES, Transitions
from resq_core.solvers.stochastic.year import Stage

_RUNGS = np.arange(CHOICES)
# The ways of sharing a river that are tried first: what is left, as a share of the need further on, by the cut.
_CUT_STEP = 1 / 16
_LEAVES, _CUTS = np.repeat([0.0, 1.0, 0.8, 0.5], 16), np.tile(1 - np.arange(16) * _CUT_STEP, 4)
_SUPPLIES = (0.4, 0.6, 0.75, 0.85, 0.93)
# Ways of sharing are tried on five of the cases of inflow: normal scores of -2, -1, 0, 1 and 2.
_TRIED_CASES = [4, 8, 12, 16, 20]
_TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Ladder:
    """The rows of families/sdp for each choice, as [node, choice]. A diversion's `supply` is its `take`."""

    supply: Floats
    release: Floats  # [choice]
    leave: Floats
    cut: Floats

    def at(self, rungs: Floats) -> Ladder:
        """Between its rungs."""
        supply = np.array([np.interp(rungs, _RUNGS, row) for row in self.supply])
        return replace(self, supply=supply, release=np.interp(rungs, _RUNGS, self.release))

    @property
    def full_supply(self) -> int:
        """The first rung that meets every need."""
        return int(self.supply.sum(axis=0).argmax())


def _closer_towards_one(count: int) -> Floats:
    """From 0 to 1. Slight rationing is the commonest, and needs the finest steps."""
    lacking = np.arange(count - 1, -1, -1) / (count - 1)
    return 1 - lacking * np.sqrt(lacking)


def rivals_of_the_lake(problem: Problem) -> list[int]:
    """The nodes of the diversions that take water from the lake, or that would otherwise have reached it."""
    above = {problem.places[place].name for place in problem.catchments()[0]}
    takers = [diversion for diversion in problem.diversions if diversion.source in above and not diversion.share]
    return [problem.positions[each.name] for each in takers if each.demand is not None or each.to not in above]


class Chooser:
    """Its `transitions` have no top to the lake: a spill would hide what a release is worth."""

    def __init__(self, transitions: Transitions, stage: Stage, traces: Floats) -> None:
        year = transitions.year
        self._transitions, self._stage, self._traces, self._year = transitions, stage, traces, year
        # [period, node]: what a share of 1 stands for.
        self._whole = np.zeros((stage.end - stage.first, len(year.nodes)))
        self._whole[:, 0] = need(year)[stage.periods]
        for node, diversion in enumerate(year.diversions, start=len(year.places)):
            self._whole[:, node] = diversion.most[stage.periods]
        dam = year.reservoirs[0]
        self._nearly_full = (0.1 * dam.storage_min + 0.9 * dam.storage_max)[[stage.first]]

    def orders(self, ladder: Ladder) -> Floats:
        orders, whole = np.zeros((*self._whole.shape, len(ORDERS), CHOICES)), self._whole[:, :, None]
        orders[:, :, ASK] = ladder.supply * whole
        orders[:, 0, ASK] += ladder.release
        orders[:, :, SHARE], orders[:, :, KEEP] = ladder.cut, ladder.leave + (1 - 1 / ladder.cut) * whole
        return orders

    def ladder(self) -> Ladder:
        shape = (len(self._year.nodes), CHOICES)
        supply, release = self._releases()
        ladder = Ladder(np.ones(shape), release, np.zeros(shape), np.ones(shape))
        ladder.supply[0] = supply
        ladder = self._sharing_the_river(ladder)
        users = rivals_of_the_lake(self._year)
        return self._with_users_of_the_lake(ladder, users) if users else ladder

    def _releases(self) -> tuple[Floats, Floats]:
        """Shares of the need, and then volumes beyond it, as far as they could be of use."""
        year, periods, dam = self._year, self._stage.periods, self._year.reservoirs[0]
        needed, most = float(self._whole[:, 0].mean()), float(dam.release_max[periods].max())
        inflow = self._traces[:, :, year.catchments()[0]].sum(axis=2)
        room = (dam.capacity - float(dam.storage_min.min())) / len(self._whole)
        beyond = min(most, float(inflow.max()) + room) - needed
        need_is_enough = dam.spill and only_about_supply(year, year.objectives) and (self._traces[:, :, 1:] >= 0).all()
        if need_is_enough or beyond <= _TIE * dam.capacity:
            return _closer_towards_one(CHOICES), np.zeros(CHOICES)
        shares = _closer_towards_one(CHOICES // 2) if needed > 0 else np.ones(1)
        volumes = _volumes(CHOICES - shares.size, beyond, self._ample(float(inflow.mean())) - needed)
        return np.r_[shares, np.ones(volumes.size)], np.r_[np.zeros(shares.size), volumes]

    def _ample(self, mean_inflow: float) -> float:
        """A release above which fine steps are not needed: the turbines' limit, or else well above what is usual."""
        year, periods, dam = self._year, self._stage.periods, self._year.reservoirs[0]
        if dam.plant is None:
            return 3 * max(mean_inflow, float(np.sum([place.inflow.mean() for place in year.places])))
        limit = np.inf if dam.plant.max_flow is None else float(dam.plant.max_flow[periods].max())
        return min(limit, 1.25 * float(flow_for_full_power(year, dam)[periods].max()))

    def _costs(self, ladder: Ladder, traces: Floats) -> Floats:
        """Of each choice, from a lake that has water to give."""
        ample = traces.copy()
        ample[:, :, 0] = np.maximum(ample[:, :, 0], self._whole.sum(axis=1))
        outcomes = self._transitions.outcomes(self._stage, self.orders(ladder), self._nearly_full, ample)
        costs: Floats = outcomes.cost[0].mean(axis=0)
        return costs

    def _sharing_the_river(self, ladder: Ladder) -> Ladder:
        """Each diversion from a junction, the lowest first, gets its best way of sharing, and then a finer cut."""
        year = self._year
        for name, needed in [*needed_below(year).items()] * 2:
            node, others = year.positions[name], float(needed[self._stage.periods].mean())
            if node > 0 and others > 0:
                ladder.leave[node], ladder.cut[node] = _LEAVES * others, _CUTS
                self._keep_best_sharing(ladder, node)
                ladder.cut[node] -= (2 * _RUNGS / CHOICES - 1) * _CUT_STEP
                ladder.cut[node] = ladder.cut[node].round(4).clip(0.001, 1)
                self._keep_best_sharing(ladder, node)
        return ladder

    def _keep_best_sharing(self, ladder: Ladder, node: int) -> None:
        """Over shortages from slight to deep, each measured against the least that it could cost."""
        regret = np.zeros(CHOICES)
        for rung in np.searchsorted(ladder.supply[0], _SUPPLIES).tolist():
            costs = self._costs(ladder.at(np.full(CHOICES, float(rung))), self._traces[_TRIED_CASES])
            regret += (costs - costs.min()) / (abs(float(np.median(costs))) or 1.0)
        best = int(np.argmax(regret <= regret.min() + _TIE))
        ladder.leave[node], ladder.cut[node] = ladder.leave[node, best], ladder.cut[node, best]

    def _with_users_of_the_lake(self, releases: Ladder, users: list[int]) -> Ladder:
        """Each user's own ladder, and the release's, merged by what a unit of water gains on each step."""
        usual, whole = self._traces[[len(self._traces) // 2]], self._whole.mean(axis=0)
        served, shares = releases.at(np.full(CHOICES, float(releases.full_supply))), _closer_towards_one(CHOICES)
        gains = [_gains(self._costs(releases, usual), releases.supply[0] * whole[0] + releases.release)]
        for user in users:
            own = replace(served, supply=served.supply.copy())
            own.supply[user] = shares
            gains.append(_gains(self._costs(own, usual), shares * whole[user]))
        steps = np.array(gains)
        # Of steps that gain the same, each takes one in turn.
        order = np.lexsort((np.tile(_RUNGS[:-1], len(gains)), -np.round(steps / (np.abs(steps).max() or 1), 9).ravel()))
        climbed = np.cumsum(order[:, None] // (CHOICES - 1) == np.arange(len(gains)), axis=0)
        climbed = np.vstack([np.zeros(len(gains)), climbed])
        full = int(np.argmax((climbed[:, 1:] == CHOICES - 1).all(axis=1) & (climbed[:, 0] >= releases.full_supply)))
        kept = np.linspace(0, len(climbed) - 1, CHOICES).round().astype(np.int64)
        kept[np.abs(kept - full).argmin()] = full
        ladder = releases.at(climbed[kept, 0])
        for column, user in enumerate(users, start=1):
            ladder.supply[user] = np.interp(climbed[kept, column], _RUNGS, shares)
        return ladder


def _volumes(count: int, most: float, ample: float) -> Floats:
    """Above 0 and up to `most`: evenly as far as `ample`, and then in growing steps."""
    if not 0 < ample < most:
        return most * np.arange(1, count + 1) / count
    coarse = count // 5
    even, growing = np.arange(1, count - coarse + 1) / (count - coarse), np.arange(1, coarse + 1) / coarse
    return np.concatenate([ample * even, ample + (most - ample) * growing * growing * growing])


def _gains(costs: Floats, volumes: Floats) -> Floats:
    """For each unit of water on each step up. A step is worth as much as any that cannot be reached without it."""
    steps = np.diff(volumes)
    gains = np.divide(-np.diff(costs), steps, out=np.full(steps.size, -np.inf), where=steps > 0)
    gains = np.maximum.accumulate(gains[::-1])[::-1]
    return np.where(np.isfinite(gains), gains, 0.0)
