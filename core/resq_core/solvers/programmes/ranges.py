"""What no schedule can go beyond: the least and the most water at each place, found from upstream down.

Narrow ranges make a relaxation tight, and show in which periods a lake cannot spill or a river cannot run dry.
"""

from dataclasses import dataclass

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.model import Junction, Problem, Reservoir
from resq_core.solvers.programmes.envelopes import extremes


@dataclass(frozen=True, eq=False)
class LakeRange:
    # Of the storage at each period's end.
    lowest: Floats
    highest: Floats
    least_release: Floats
    most_release: Floats
    most_spill: Floats
    # Release and spill together.
    most_outflow: Floats
    most_stopped_losses: Floats


@dataclass(frozen=True, eq=False)
class JunctionRange:
    """Of its inflow plus what arrives, which may be negative."""

    least: Floats
    most: Floats


class Ranges:
    def __init__(self, problem: Problem, lakes_run_dry: bool, leeway: float = 0.0) -> None:
        """They hold too if each lake's inflow is off by `leeway` times its volume scale."""
        self.lakes: dict[str, LakeRange] = {}
        self.junctions: dict[str, JunctionRange] = {}
        self._problem, self._lakes_run_dry = problem, lakes_run_dry
        self._least, self._most = problem.known_inflows(), problem.known_inflows()
        for index in problem.upstream_first:
            place, most_diverted = problem.places[index], np.zeros(problem.periods)
            for diversion in (problem.diversions[number] for number in problem.diversions_at[index]):
                most = diversion.share * self._most[index].clip(0) if diversion.share else diversion.most
                most_diverted += most
                self._send(diversion.to, 0.0, most * diversion.return_share)
            if isinstance(place, Reservoir):
                doubt = leeway * problem.volume_scales[index]
                self._add_lake(place, self._least[index] - doubt, self._most[index] + doubt, most_diverted)
            else:
                self._add_junction(place, self._least[index], self._most[index], most_diverted)

    def _send(self, name: str | None, least: Floats | float, most: Floats) -> None:
        if name is not None:
            self._least[self._problem.positions[name]] += least
            self._most[self._problem.positions[name]] += most

    def _add_junction(self, junction: Junction, least: Floats, most: Floats, most_diverted: Floats) -> None:
        self.junctions[junction.name] = JunctionRange(least, most)
        in_transit = junction.arrivals(np.zeros(least.size))
        passed = (np.maximum(flow, 0) * (1 - junction.loss_share) for flow in (least - most_diverted, most))
        self._send(junction.to, *(junction.arrivals(water) - in_transit for water in passed))

    def _add_lake(self, dam: Reservoir, least_inflow: Floats, most_inflow: Floats, most_diverted: Floats) -> None:
        problem, (bottom, top) = self._problem, dam.storage_range
        bottom = 0.0 if self._lakes_run_dry else bottom
        least_release, most_release = loosest_release_limits(problem, dam, bottom, top)
        low, high = dam.end_limits()
        most_stopped = np.zeros(problem.periods)
        if self._lakes_run_dry:
            # Losses go on below the minimum, until the lake is empty.
            gain = least_inflow - _evaporation_range(problem, dam, 0.0, float(dam.storage_min.max()))[1]
            first = min(dam.initial, float(dam.storage_min[0]))
            low = _running(first, gain, np.where(least_release > 0, dam.storage_min, 0.0), dam.storage_min)
            most_stopped = np.where(least_release > 0, 0.0, np.maximum(-np.r_[first, low[:-1]] - gain, 0))
        least_evaporation, most_evaporation = _evaporation_range(problem, dam, bottom, top)
        most_gain = most_inflow - least_evaporation
        highest = _running(dam.initial, most_gain - least_release, low, high)
        lowest = _running(dam.initial, least_inflow - most_evaporation - most_release - most_diverted, low, high)
        most_water = np.r_[dam.initial, highest[:-1]] + most_gain
        most_outflow = np.maximum(most_water - lowest, least_release)
        most_spill = np.maximum(most_water - least_release - dam.storage_max, 0)
        most_spill = np.where(dam.spill & (high >= dam.storage_max), most_spill, 0.0)
        most_release = np.minimum(most_release, most_outflow)
        most_outflow = np.minimum(most_outflow, most_release + most_spill)
        self.lakes[dam.name] = LakeRange(
            lowest, highest, least_release, most_release, most_spill, most_outflow, most_stopped
        )
        if dam.release_to == dam.spill_to:
            self._send(dam.release_to, least_release, most_outflow)
        else:
            self._send(dam.release_to, least_release, most_release)
            self._send(dam.spill_to, 0.0, most_spill)


def loosest_release_limits(problem: Problem, dam: Reservoir, bottom: float, top: float) -> tuple[Floats, Floats]:
    """Limits that every release keeps to, if its period starts with a storage between `bottom` and `top`."""
    least, most = dam.release_min, dam.release_max
    if curve := dam.min_by_storage:
        least = np.maximum(least, extremes(curve, bottom, top)[0] * problem.volume_per_unit(curve))
    if curve := dam.max_by_storage:
        narrowest, widest = (max(end, 0) * problem.volume_per_unit(curve) for end in extremes(curve, bottom, top))
        least, most = np.minimum(least, narrowest), np.minimum(most, widest)
    return least, most


def _evaporation_range(problem: Problem, dam: Reservoir, bottom: float, top: float) -> tuple[Floats, Floats]:
    areas = extremes(dam.area, bottom, top) if dam.area and dam.evaporation is not None else (0.0, 0.0)
    ends = np.outer(areas, np.add(*problem.evaporation_weights(dam)))
    return ends.min(axis=0), ends.max(axis=0)


def _running(storage: float, gains: Floats, low: Floats, high: Floats) -> Floats:
    """The storage after each gain, held within its limits."""
    path = []
    for gain, floor, ceiling in zip(gains.tolist(), low.tolist(), high.tolist(), strict=True):
        storage = min(max(storage + gain, floor), ceiling)
        path.append(storage)
    return np.array(path)
