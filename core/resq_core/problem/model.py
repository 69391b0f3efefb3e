"""A resolved problem: every series an array with one value per period, in the problem's units."""

from __future__ import annotations

import functools
import graphlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.errors import InputError
from resq_core.problem.calendar import Calendar
from resq_core.problem.function import FunctionProblem
from resq_core.problem.limits import LIMITS
from resq_core.problem.limits.limit import RunningLimit
from resq_core.problem.nodes.diversion import Diversion, Pump
from resq_core.problem.nodes.junction import Junction
from resq_core.problem.nodes.limit_keys import with_limits
from resq_core.problem.nodes.node import NO_LIMIT, TOLERANCE, with_periods, without_absent
from resq_core.problem.nodes.plant import Plant
from resq_core.problem.nodes.reader import Reading
from resq_core.problem.nodes.reservoir import Reservoir
from resq_core.problem.objective import Aims, Objective, Requirement
from resq_core.problem.scenarios import Written
from resq_core.problem.series.curves import Curve
from resq_core.problem.simulator import SimulatorProblem
from resq_core.problem.units import Units

# The rest of resq takes a problem's types from here.
__all__ = [
    "GROUPS", "NO_LIMIT", "TOLERANCE", "AnyProblem", "Calendar", "Curve", "Diversion", "Junction", "Node", "Objective",
    "Place", "Plant", "Problem", "Record", "Requirement", "Reservoir",
]  # fmt: skip

# Water passes through places. A diversion takes it from one, and may bring it to another.
Place: TypeAlias = Reservoir | Junction
Node: TypeAlias = Reservoir | Junction | Diversion

_SECONDS_A_YEAR = 365.25 * 86_400


@dataclass(frozen=True, eq=False)
class Record:
    """The nodes, with the series that they have in one trace, climate member or forecast."""

    name: str
    reservoirs: tuple[Reservoir, ...]
    junctions: tuple[Junction, ...]
    diversions: tuple[Diversion, ...]


@dataclass(frozen=True, eq=False)
class Problem(Aims):
    name: str
    units: Units
    calendar: Calendar
    # With several records, these are the first one's.
    reservoirs: tuple[Reservoir, ...]
    junctions: tuple[Junction, ...] = ()
    diversions: tuple[Diversion, ...] = ()
    records: tuple[Record, ...] = ()
    # Every objective that the file lists, and whether it did so under `objectives`.
    listed: tuple[Objective, ...] = ()
    lists_objectives: bool = False
    # The names of those to optimise, if not all.
    chosen: tuple[str, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    # The rule by which the river is run today, as a rule file that needs no other file.
    practice: dict[str, object] | None = field(default=None, repr=False)
    description: str | None = None
    synthetic: bool = False
    readings: tuple[Reading, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)
    # What its scenarios are made from. A problem within an experiment has none.
    written: Written | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self.reservoirs)} reservoirs, {self.periods} periods>"

    @property
    def periods(self) -> int:
        return self.calendar.periods

    @property
    def years(self) -> float:
        """Periods that have no length count as months."""
        return float(self.calendar.seconds.sum()) / _SECONDS_A_YEAR if self.calendar.has_lengths else self.periods / 12

    @property
    def variables(self) -> int:
        return len(self.controls) * self.periods

    # The network

    @property
    def places(self) -> tuple[Place, ...]:
        return (*self.reservoirs, *self.junctions)

    @property
    def nodes(self) -> tuple[Node, ...]:
        return (*self.reservoirs, *self.junctions, *self.diversions)

    @property
    def controls(self) -> tuple[Reservoir | Diversion, ...]:
        """The nodes that have a decision in each period, in the order of the rows of any array of decisions."""
        return (*self.reservoirs, *self.diversions)

    @property
    def has_river(self) -> bool:
        return bool(self.junctions or self.diversions)

    @functools.cached_property
    def positions(self) -> dict[str, int]:
        """Each node's number, which is its position in `nodes`."""
        return {node.name: index for index, node in enumerate(self.nodes)}

    @functools.cached_property
    def diversions_at(self) -> list[list[int]]:
        """For each place, the positions in `diversions` of those that take from it: forks, then the rest as listed."""
        found: list[list[int]] = [[] for _ in self.places]
        for index, diversion in sorted(enumerate(self.diversions), key=lambda pair: not pair[1].share):
            found[self.positions[diversion.source]].append(index)
        return found

    def forks_at(self, place: int) -> list[Diversion]:
        return [self.diversions[number] for number in self.diversions_at[place] if self.diversions[number].share]

    def unforked_share(self, place: int) -> float:
        return 1 - sum(fork.share for fork in self.forks_at(place))

    @functools.cached_property
    def receivers(self) -> list[list[int]]:
        """For each place, those that its water goes to, by its outlets or its diversions."""
        found = []
        for place, diversions in zip(self.places, self.diversions_at, strict=True):
            names = [*place.outlets, *(self.diversions[index].to for index in diversions)]
            found.append([self.positions[name] for name in dict.fromkeys(names) if name is not None])
        return found

    @functools.cached_property
    def feeders(self) -> list[list[int]]:
        """For each place, those whose water it receives."""
        feeders: list[list[int]] = [[] for _ in self.places]
        for index, receivers in enumerate(self.receivers):
            for receiver in receivers:
                feeders[receiver].append(index)
        return feeders

    @functools.cached_property
    def upstream_first(self) -> list[int]:
        """The places. Raises graphlib.CycleError if the network has a loop."""
        return list(graphlib.TopologicalSorter(dict(enumerate(self.feeders))).static_order())

    def catchments(self) -> list[list[int]]:
        """For each place, itself and all those upstream of it."""
        found: dict[int, set[int]] = {}
        for index in self.upstream_first:
            found[index] = {index}.union(*(found[feeder] for feeder in self.feeders[index]))
        return [sorted(found[index]) for index in range(len(found))]

    def known_inflows(self) -> Floats:
        """[place, period]: what no decision changes. That is the net inflow, and what was on its way at the start."""
        inflows = np.array([place.net_inflow for place in self.places])
        for junction in self.junctions:
            if junction.to is not None and junction.delay:
                inflows[self.positions[junction.to]] += junction.arrivals(np.zeros(self.periods))
        return inflows

    @functools.cached_property
    def volume_scales(self) -> Floats:
        """For each node, the volume that a missed limit is measured against.

        A reservoir's is its capacity, unless that dwarfs the water in play, and so would hide any miss.
        """
        places, inflows = self.places, np.abs(self.known_inflows())
        in_play = inflows.sum(axis=1)
        for index, dam in enumerate(self.reservoirs):
            outlets = dam.release_max.sum() + sum(self.diversions[at].most.sum() for at in self.diversions_at[index])
            in_play[index] += min(abs(dam.initial - dam.storage_min.min()), outlets)
        scales = np.zeros(len(places))
        for index, catchment in enumerate(self.catchments()):
            if isinstance(place := places[index], Reservoir):
                # A storage is rounded in proportion to its size, however little of it is in play.
                ample = max(100 * in_play[catchment].sum(), 1e-6 * place.initial)
                scales[index] = min(place.capacity, ample or 1.0)
            else:
                scales[index] = max(inflows[catchment].sum(axis=0).max(), scales[catchment].max()) or 1.0
        return np.concatenate([scales, scales[[self.positions[diversion.source] for diversion in self.diversions]]])

    @functools.cached_property
    def running_limits(self) -> list[tuple[int, RunningLimit]]:
        """Each with the number of its node, in the nodes' order."""
        return [
            (index, LIMITS[name].running(self.calendar, values))
            for index, node in enumerate(self.nodes)
            for name, values in node.limits.items()
        ]

    # Physics that depends on the units and the periods' lengths

    @property
    def flow_per_volume(self) -> Floats:
        """The m3/s that one unit of volume makes in each period."""
        return self.units.volume.size / self.calendar.seconds

    def volume_per_unit(self, curve: Curve | None) -> Floats:
        """The volume in each period for one unit of the water in a release limit's or a tailwater's curve."""
        return 1 / self.flow_per_volume if curve is not None and curve.in_flow else np.ones(self.periods)

    def release_limits(self, reservoir: Reservoir, start: Floats) -> tuple[Floats, Floats]:
        """The least and the most release, from the storages at the periods' starts. Periods are the last axis."""
        least, most = reservoir.release_min, reservoir.release_max
        if curve := reservoir.min_by_storage:
            least = np.maximum(least, curve(start) * self.volume_per_unit(curve))
        if curve := reservoir.max_by_storage:
            outlet = np.maximum(curve(start), 0) * self.volume_per_unit(curve)
            least, most = np.minimum(least, outlet), np.minimum(most, outlet)
        return least, most

    def tailwater_at(self, plant: Plant, outflow: Floats | float) -> Floats:
        """The level below the plant, from each period's release plus spill. Periods are the last axis."""
        if isinstance(plant.tailwater, Curve):
            return plant.tailwater(outflow / self.volume_per_unit(plant.tailwater))
        return np.full(self.periods, plant.tailwater)

    def evaporation_weights(self, reservoir: Reservoir) -> tuple[Floats, Floats]:
        return reservoir.evaporation_weights(self.units)

    def pumping_gigawatt_hours(self, pump: Pump) -> float:
        """For each unit of volume."""
        return 9.81 * pump.head * self.units.length.size * self.units.volume.size / (3.6e9 * pump.efficiency)

    def megawatts_per_unit(self, plant: Plant) -> Floats:
        """Power for each unit of volume released and each unit of head."""
        sizes = self.units.volume.size * self.units.length.size
        return 9.81 * plant.efficiency * sizes / (1000 * plant.plant_factor * self.calendar.seconds)

    def gigawatt_hours_per_megawatt(self, plant: Plant) -> Floats:
        return plant.plant_factor * self.calendar.seconds / 3.6e6

    # Series by name

    def by_name(self, series: Floats, nodes: Sequence[Node | Record] | None = None) -> dict[str, list[float]]:
        """From a row for each of some nodes, by default the reservoirs."""
        named = self.reservoirs if nodes is None else nodes
        return {node.name: row.tolist() for node, row in zip(named, series, strict=True)}

    def stacked(self, releases: Mapping[str, Any], diversions: Mapping[str, Any] | None = None) -> Floats:
        """The decisions, [control, period]. The diversions may stand among the releases, as names are unique."""
        series = {**{fork.name: fork.most for fork in self.diversions if fork.share}, **releases, **(diversions or {})}
        return np.array([series[control.name] for control in self.controls], dtype=float)

    # Other problems from this one

    @functools.cached_property
    def each_record(self) -> dict[str, Problem]:
        """A problem for each record. The requirements are left out, as they apply to the means over all."""
        alone = replace(self, records=(), requirements=())
        return {each.name: replace(alone, **{key: getattr(each, key) for key in GROUPS}) for each in self.records}

    @property
    def all_records(self) -> list[Problem]:
        """A problem for each record; or with only one, this."""
        return list(self.each_record.values()) or [self]

    def require_one_record(self) -> None:
        if self.records:
            raise InputError(
                f"{self.name} has {len(self.records):,} records, and a schedule is for one known record. Fit a rule "
                "with `resq run --decide`, or keep one record by putting `where` in place of `by`."
            )

    def with_nodes(self, change: Callable[[Any], Any]) -> Problem:
        """With each node of each record replaced by what `change` makes of it."""

        def changed(holder: Problem | Record) -> dict[str, Any]:
            return {group: tuple(map(change, getattr(holder, group))) for group in GROUPS}

        records = tuple(replace(record, **changed(record)) for record in self.records)
        return replace(self, records=records, **changed(self))

    def with_scaled_inflow(self, factor: float) -> Problem:
        """And with forecasts to match."""

        def scaled(node: Node) -> Node:
            if isinstance(node, Diversion):
                return node
            forecast = None if node.forecast is None else node.forecast * factor
            return replace(node, inflow=node.inflow * factor, forecast=forecast)

        return self.with_nodes(scaled)

    def part(self, first: int, end: int) -> Problem:
        """Some of the periods, from the same initial storage, with no final storage to meet."""
        return self.rearranged(slice(first, end), self.calendar.part(first, end))

    def rearranged(self, periods: slice | Integers, calendar: Calendar) -> Problem:
        """Each of the calendar's periods has the values of one of the problem's. There is no final storage to meet."""
        taken = self.without_final_storage().with_nodes(lambda node: with_periods(node, periods))
        return replace(taken, calendar=calendar)

    def from_observed_storage(self) -> Problem:
        """Each lake that has a record begins as it did; in a gap, with the next storage that is on record."""

        def started(node: Node) -> Node:
            if not isinstance(node, Reservoir) or node.observed is None:
                return node
            known = node.observed.storage[~np.isnan(node.observed.storage)]
            return replace(node, initial=max(float(known[0]), 0.0)) if known.size else node

        return self.with_nodes(started)

    def without_running_limits(self) -> Problem:
        return self.with_nodes(lambda node: replace(node, limits={})) if self.running_limits else self

    def without_final_storage(self) -> Problem:
        return self.with_nodes(
            lambda node: replace(node, final=None, final_min=None) if isinstance(node, Reservoir) else node
        )

    def to_document(self) -> dict[str, object]:
        """A problem file that needs no other file."""
        listed = [objective.to_document() for objective in self.listed]
        only = listed[0]["kind"] if len(listed[0]) == 1 else listed[0]
        return without_absent({
            "format": 1,
            "name": self.name,
            "description": self.description,
            "synthetic": self.synthetic or None,
            "units": {key: unit.name for key, unit in vars(self.units).items()},
            "time": self.calendar.to_document(),
            **({"objectives": listed} if self.lists_objectives else {"objective": only}),
            "optimise": list(self.chosen) or None,
            "require": list(map(str, self.requirements)) or None,
            "practice": self.practice,
            **{group: self._group_document(group) or None for group in GROUPS},
        })  # fmt: skip

    def _group_document(self, group: str) -> list[dict[str, object]]:
        names = [record.name for record in self.records]
        holders: Sequence[Problem | Record] = self.records or [self]
        documents: list[dict[str, object]] = []
        for twins in zip(*(getattr(holder, group) for holder in holders), strict=True):
            document = _merged([with_limits(twin.to_document(), twin.limits) for twin in twins], names)
            if names and group == "reservoirs" and not documents:
                # One series always names the records, so that they survive even if all are alike.
                document["inflow"] = {"records": self.by_name(np.array([twin.inflow for twin in twins]), self.records)}
            documents.append(document)
        return documents


GROUPS = ("reservoirs", "junctions", "diversions")


def _merged(versions: list[Any], names: list[str]) -> Any:
    """Plain data, from the same part of a node's document in each record."""
    first = versions[0]
    if isinstance(first, dict):
        return {key: _merged([version[key] for version in versions], names) for key in first}
    if not isinstance(first, np.ndarray):
        return first
    if all(version is first or np.array_equal(version, first) for version in versions):
        return first.tolist()
    return {"records": {name: version.tolist() for name, version in zip(names, versions, strict=True)}}


AnyProblem: TypeAlias = Problem | FunctionProblem | SimulatorProblem
