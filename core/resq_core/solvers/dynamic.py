"""Dynamic programming for one reservoir: a grid over all storages, then narrowing corridors."""

import functools
import time
from dataclasses import replace

import numpy as np

from resq_core.arrays import Floats
from resq_core.measures.registry import combine_of, cost_terms, only_about_supply
from resq_core.measures.terms import Combine
from resq_core.problem.model import Curve, Problem
from resq_core.schedules.bands import spill_floors_of
from resq_core.simulation.outcome import Schedule
from resq_core.simulation.river import FLOW, POWER
from resq_core.solvers.physics import Physics

# The first grid must find the right valley. A cost that is as good as convex has only one, and needs a coarser grid.
_GRID_TRANSITIONS, _CONVEX_TRANSITIONS = 40_000_000, 2_000_000
_CHUNK = 50_000
_CORRIDOR = np.linspace(-1, 1, 13)
_PASSES, _NARROWEST = 150, 1e-6


def applies(problem: Problem) -> bool:
    """Whether one lake's path of storages settles everything that counts, and the cost adds up over the periods."""
    if len(problem.reservoirs) > 1 or problem.feeders[0] or problem.diversions_at[0] or problem.requirements:
        return False
    if problem.running_limits:
        return False
    terms, dam = cost_terms(problem, problem.objective), problem.reservoirs[0]
    at_the_dam = all(term.node == dam.name and term.quantity in (FLOW, POWER) for term in terms)
    return at_the_dam and combine_of(problem.objective) == Combine.SUM


class _Lake:
    """Arrays of transitions are [period, end, start]."""

    def __init__(self, physics: Physics) -> None:
        self._physics, self._problem, self._dam = physics, physics.problem, physics.problem.reservoirs[0]
        self._terms = cost_terms(self._problem, self._problem.objective)

    def _now(self, series: Floats | float, periods: slice) -> Floats:
        return np.broadcast_to(series, self._problem.periods)[periods, None, None]

    def _release_limits(self, starts: Floats) -> list[Floats]:
        """[period, 1, start]"""
        return [np.atleast_2d(limit).T[:, None, :] for limit in self._problem.release_limits(self._dam, starts.T)]

    def _water(self, periods: slice, start: Floats, end: Floats, most: Floats) -> tuple[Floats, Floats]:
        """The release and the whole outflow. Both are explicit, given the two storages."""
        dam = self._dam
        outflow = start + self._now(dam.net_inflow, periods) - end
        if dam.area is not None:
            at_start, at_end = (self._now(weights, periods) for weights in self._problem.evaporation_weights(dam))
            outflow -= at_start * dam.area(start) + at_end * dam.area(end)
        if self._physics.lakes_run_dry:
            # Losses may go on below the minimum. The grid stops there, and the replay has the last word.
            outflow = np.where(end <= self._now(dam.storage_min, periods), np.maximum(outflow, 0), outflow)
        if not dam.spill:
            return outflow, outflow
        useful = np.minimum(self._now(self._useful_releases, periods), most)
        return np.where(end >= self._now(dam.storage_max, periods), np.minimum(outflow, useful), outflow), outflow

    @functools.cached_property
    def _useful_releases(self) -> Floats:
        """When the lake is full. Where the spill goes does not matter here."""
        alone = replace(self._dam, spill_to=self._dam.release_to)
        return np.maximum(spill_floors_of(replace(self._problem, reservoirs=(alone,)))[0], self._dam.release_min)

    def _power(self, periods: slice, start: Floats, end: Floats, release: Floats, outflow: Floats) -> Floats:
        problem, level, plant = self._problem, self._dam.level, self._dam.plant
        assert plant is not None
        assert level is not None
        tailwater: Floats | Curve | float = plant.tailwater
        if isinstance(tailwater, Curve):
            tailwater = tailwater(outflow / self._now(problem.volume_per_unit(tailwater), periods))
        flow = release if plant.max_flow is None else np.minimum(release, self._now(plant.max_flow, periods))
        head = (level(start) + level(end)) / 2 - tailwater
        power: Floats = flow * head * self._now(problem.megawatts_per_unit(plant), periods)
        return np.clip(power, 0, self._now(np.broadcast_to(plant.megawatts, problem.periods), periods))

    def _costs(self, periods: slice, start: Floats, end: Floats, least: Floats, most: Floats) -> Floats:
        release, outflow = self._water(periods, start, end, most)
        cost = np.zeros(release.shape)
        for term in self._terms:
            values = self._power(periods, start, end, release, outflow) if term.quantity == POWER else release
            now = replace(term, weight=self._now(term.weight, periods), target=self._now(term.target, periods))
            cost += now(values)
        slack = 1e-9 * self._problem.volume_scales[0]
        # A full lake may release more than is useful, if it must.
        return np.where((outflow >= least - slack) & (release <= most + slack), cost, np.inf)

    def cheapest_path(self, nodes: Floats) -> tuple[Floats, float]:
        """Through storages, [period, node]."""
        periods, width = nodes.shape
        starts = np.vstack([np.full(width, self._dam.initial), nodes[:-1]])
        least, most = self._release_limits(starts)
        total, came_from = np.zeros(width), np.zeros((periods, width), np.int64)
        step = max(_CHUNK // width**2, 1)
        for first in range(0, periods, step):
            chunk = slice(first, first + step)
            costs = self._costs(chunk, starts[chunk, None, :], nodes[chunk, :, None], least[chunk], most[chunk])
            for period, cost in enumerate(costs, start=first):
                cost += total
                came_from[period], total = cost.argmin(axis=1), cost.min(axis=1)
        node, path = int(total.argmin()), np.empty(periods)
        for period in range(periods - 1, -1, -1):
            path[period], node = nodes[period, node], came_from[period, node]
        return path, float(total.min())

    def releases_along(self, path: Floats) -> Floats:
        starts = np.r_[self._dam.initial, path[:-1]][:, None]
        least, most = self._release_limits(starts)
        release: Floats = np.maximum(self._water(slice(None), starts[:, None], path[:, None, None], most)[0], least)
        return release.ravel()


def best_path(physics: Physics, start: Schedule, deadline: float) -> Schedule:
    """Every grid holds the path so far, which begins as a feasible one, so there is always a way through."""
    problem, lake = physics.problem, _Lake(physics)
    dam = problem.reservoirs[0]
    limits, scale = physics.ranges.lakes[dam.name], problem.volume_scales[0]
    low, high = np.maximum(limits.lowest, dam.storage_min), np.maximum(limits.highest, dam.storage_min)
    is_convex = only_about_supply(problem, [problem.objective]) and not (dam.min_by_storage or dam.max_by_storage)
    width = int(np.clip(np.sqrt((_CONVEX_TRANSITIONS if is_convex else _GRID_TRANSITIONS) / problem.periods), 8, 600))
    path, cost = lake.cheapest_path(np.column_stack([np.linspace(low, high, width, axis=1), start.storage[0]]))
    radius = 6 * float((high - low).max()) / width
    for _ in range(_PASSES):
        if radius < _NARROWEST * scale or time.monotonic() > deadline:
            break
        nodes = np.clip(path[:, None] + radius * _CORRIDOR, low[:, None], high[:, None])
        moved, lower = lake.cheapest_path(np.column_stack([nodes, path]))
        at_the_edge = np.abs(moved - path).max() > 0.99 * radius and lower < cost - 1e-7 * abs(cost)
        path, cost, radius = moved, lower, radius if at_the_edge else radius * 0.6
    return physics.realise(np.vstack([lake.releases_along(path), start.diverted]))
