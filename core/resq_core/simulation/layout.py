"""Filling the arrays that kernels read, from a problem's records."""

from collections.abc import Collection, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from resq_core.arrays import Integers, aligned, padded
from resq_core.compiled.structs import Structs, fill
from resq_core.problem.model import NO_LIMIT, Curve, Problem, Reservoir
from resq_core.simulation.curves import CurveTable
from resq_core.simulation.river import (
    DAM,
    DAM_PERIOD,
    DIVERSION,
    JUNCTION,
    LEVEL,
    LIMIT_PERIOD,
    NONE,
    OUTFLOW,
    PLACE,
    POWER,
    QUANTITIES,
    TILE,
    TRACED,
    UNBOUNDED,
    River,
)


def tile_width(agents: int) -> int:
    return min(padded(agents), TILE)


class Layout:
    """With `by_place` a kernel takes each place through all periods; without, each period through all places."""

    def __init__(self, records: Sequence[Problem], by_place: bool) -> None:
        self.problem = problem = records[0]
        self._by_place = by_place
        alike = all(_same_but_for_inflows(problem, other) for other in records[1:])
        self.variants = records[:1] if alike else records
        self._variant = np.zeros(len(records), np.int64) if alike else np.arange(len(records), dtype=np.int64)
        self._inlets = _shared_inlets(problem) if by_place else _own_inlets(problem)
        self._curves = CurveTable()
        self._dams = self._lay_out_dams()
        self._places, self._diversions = self._lay_out_diversions()
        self._junctions = self._lay_out_junctions()
        self.dam_periods = np.zeros((len(self.variants), len(problem.reservoirs), problem.periods), DAM_PERIOD)
        self._diversion_limits = np.zeros((len(self.variants), problem.periods, len(problem.diversions)))
        for number, variant in enumerate(self.variants):
            for index, dam in enumerate(variant.reservoirs):
                _fill_periods(variant, dam, self.dam_periods[number, index])
            for index, diversion in enumerate(variant.diversions):
                self._diversion_limits[number, :, index] = diversion.most
        self._first_limits, self._limit_periods = _lay_out_limits(self.variants)
        self._inflow = np.empty((len(records), problem.periods, len(problem.places)))
        for number, record in enumerate(records):
            self._inflow[number] = record.known_inflows().T

    def river(self, agents: int, measured: Collection[tuple[int, int]], traced: bool) -> River:
        """Power and levels are worked out only where they are `measured`, as (node, quantity), or traced."""
        problem, dams, lanes = self.problem, self._dams.copy(), tile_width(agents)
        for index, dam in enumerate(problem.reservoirs):
            generates = dam.plant is not None and (traced or (index, POWER) in measured)
            fill(dams[index], generates=generates, tracks_level=generates or (index, LEVEL) in measured)
            fill(dams[index], tracks_outflow=(index, OUTFLOW) in measured)
        if self._by_place:
            ring, length = -1, problem.periods
        else:
            lags = [junction.lag[0] + 1 for junction in problem.junctions if junction.delay]
            longest = min(max(lags, default=0), problem.periods)
            length = 1 << longest.bit_length()
            ring = length - 1
        traced_agents = 0 if not traced else 1 if agents == 1 else padded(agents)
        return River(
            np.array(problem.upstream_first, np.int64), self._places, dams, self._junctions, self._diversions,
            self._variant, self.dam_periods, self._diversion_limits, self._first_limits, self._limit_periods,
            self._inflow, *self._curves.arrays(),
            routed=aligned(int(self._inlets.max()) + 1, length, lanes), ring=ring,
            state=aligned(len(problem.nodes), len(QUANTITIES), lanes),
            memories=aligned(len(problem.running_limits), lanes),
            trace=np.zeros((TRACED, len(problem.nodes), problem.periods, traced_agents)),
        )  # fmt: skip

    def _route(self, name: str | None) -> tuple[int, int]:
        """The place, and its inlet."""
        if name is None:
            return NONE, NONE
        place = self.problem.positions[name]
        return place, int(self._inlets[place])

    def _lay_out_dams(self) -> Structs:
        dams = np.zeros(len(self.problem.reservoirs), DAM)
        for index, dam in enumerate(self.problem.reservoirs):
            entry = dams[index]
            entry["release_to"], entry["release_inlet"] = self._route(dam.release_to)
            entry["spill_to"], entry["spill_inlet"] = self._route(dam.spill_to if dam.spill else None)
            fill(
                entry,
                initial=dam.initial,
                volume_scale=self.problem.volume_scales[index],
                spills=dam.spill,
                evaporates=dam.evaporation is not None,
                bed_area=dam.area(0.0) if dam.area else 0.0,
                limits_vary=bool(dam.min_by_storage or dam.max_by_storage or dam.limits),
                has_running_limits=bool(dam.limits),
                tailwater_curve=NONE,
            )
            # A wildly infeasible schedule must not overflow a polynomial.
            for key in ("area", "level", "min_by_storage", "max_by_storage"):
                entry[key] = self._curves.add(getattr(dam, key), reach=4 * dam.capacity)
            if dam.plant:
                entry["megawatts"] = dam.plant.capacity_mw
                if isinstance(dam.plant.tailwater, Curve):
                    entry["tailwater_curve"] = self._curves.add(dam.plant.tailwater, reach=NO_LIMIT)
                else:
                    entry["tailwater"] = dam.plant.tailwater
        return dams

    def _lay_out_junctions(self) -> Structs:
        junctions = np.zeros(len(self.problem.junctions), JUNCTION)
        for entry, junction in zip(junctions, self.problem.junctions, strict=True):
            entry["to"], entry["inlet"] = self._route(junction.to)
            entry["lag"], entry["late_share"] = junction.lag
            entry["passed_share"] = 1 - junction.loss_share
            entry["unforked_share"] = self.problem.unforked_share(self.problem.positions[junction.name])
        return junctions

    def _lay_out_diversions(self) -> tuple[Structs, Structs]:
        problem = self.problem
        places, diversions = np.zeros(len(problem.places), PLACE), np.zeros(len(problem.diversions), DIVERSION)
        counts = np.array([len(numbers) for numbers in problem.diversions_at])
        firsts, forks = counts.cumsum() - counts, [len(problem.forks_at(place)) for place in range(counts.size)]
        fill(
            places, inlet=self._inlets, first_fork=firsts, first_diversion=firsts + forks, end_diversion=firsts + counts
        )
        by_place = [number for numbers in problem.diversions_at for number in numbers]
        for entry, number in zip(diversions, by_place, strict=True):
            diversion = problem.diversions[number]
            entry["to"], entry["inlet"] = self._route(diversion.to)
            fill(
                entry,
                node=len(problem.places) + number,
                control=len(problem.reservoirs) + number,
                number=number,
                return_share=diversion.return_share,
                share=diversion.share,
                is_transfer=diversion.is_transfer,
                has_running_limits=bool(diversion.limits),
            )
        return places, diversions


def _fill_periods(problem: Problem, dam: Reservoir, periods: Structs) -> None:
    start_depth, end_depth = problem.evaporation_weights(dam)
    area = dam.area or Curve(np.zeros(1))
    fill(
        periods,
        storage_min=dam.storage_min,
        storage_max=dam.storage_max,
        release_min=dam.release_min,
        release_max=dam.release_max,
        start_depth=start_depth,
        end_depth=end_depth,
        full_area=area(dam.storage_max),
        empty=dam.storage_min + end_depth * area(dam.storage_min),
        full=dam.storage_max + end_depth * area(dam.storage_max),
        min_curve_volume=problem.volume_per_unit(dam.min_by_storage),
        max_curve_volume=problem.volume_per_unit(dam.max_by_storage),
    )
    if dam.plant:
        periods["megawatts"] = dam.plant.megawatts
        periods["power_rate"] = problem.megawatts_per_unit(dam.plant)
        periods["max_flow"] = NO_LIMIT if dam.plant.max_flow is None else dam.plant.max_flow
        if isinstance(dam.plant.tailwater, Curve):
            periods["per_tailwater_volume"] = 1 / problem.volume_per_unit(dam.plant.tailwater)


def _lay_out_limits(variants: Sequence[Problem]) -> tuple[Integers, Structs]:
    problem = variants[0]
    nodes = [node for node, _ in problem.running_limits]
    table = np.zeros((len(variants), len(nodes), problem.periods), LIMIT_PERIOD)
    fill(table, least=-UNBOUNDED, most=UNBOUNDED)
    for rows, variant in zip(table, variants, strict=True):
        for periods, (_, limit) in zip(rows, variant.running_limits, strict=True):
            fill(periods, before=limit.before, kept=limit.kept)
            for side, bound in (("least", limit.least), ("most", limit.most)):
                if bound:
                    periods[side], periods[f"{side}_per_memory"] = (
                        bound.volume.clip(-UNBOUNDED, UNBOUNDED),
                        bound.per_memory,
                    )
    return np.searchsorted(nodes, np.arange(len(problem.nodes) + 1)), table


def _own_inlets(problem: Problem) -> Integers:
    fed = np.array([bool(feeders) for feeders in problem.feeders])
    return np.where(fed, fed.cumsum() - 1, NONE)


def _shared_inlets(problem: Problem) -> Integers:
    """A place's inlet is free again once the place has been simulated, so a long cascade needs only two."""
    inlets = np.full(len(problem.places), NONE, np.int64)
    free: list[int] = []
    for place in problem.upstream_first:
        for receiver in problem.receivers[place]:
            if inlets[receiver] == NONE:
                inlets[receiver] = free.pop() if free else inlets.max() + 1
        if inlets[place] != NONE:
            free.append(inlets[place])
    return inlets


def _same_but_for_inflows(one: Problem, other: Problem) -> bool:
    def same(first: Any, second: Any) -> bool:
        if first is second:
            return True
        if isinstance(first, dict):
            return all(same(first[key], second[key]) for key in first)
        if is_dataclass(first):
            keys = [field.name for field in fields(first) if field.name not in ("inflow", "loss", "forecast")]
            return all(same(getattr(first, key), getattr(second, key)) for key in keys)
        return bool(np.array_equal(first, second))

    return all(map(same, one.nodes, other.nodes))
