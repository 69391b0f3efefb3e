"""A simulated schedule, its objectives, and the limits that it breaks."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.nodes.node import TOLERANCE
from resq_core.simulation.river import FLOW, LEVEL, OUTFLOW, POWER, SPILL, STORAGE
from resq_core.simulation.tracing import Trace


@dataclass(frozen=True)
class BrokenLimit:
    # The name of a node of any kind; for a requirement, of the objective, and then there is no period.
    reservoir: str
    period: str
    limit: str
    bound: float
    value: float


class Check(NamedTuple):
    """The series end at the last period."""

    node: int
    limit: str
    bound: Floats
    value: Floats
    # By how much the value is on the wrong side of the bound.
    miss: Floats


def _at_least(node: int, limit: str, bound: Floats, value: Floats) -> Check:
    return Check(node, limit, bound, value, bound - value)


def _at_most(node: int, limit: str, bound: Floats, value: Floats) -> Check:
    return Check(node, limit, bound, value, value - bound)


@dataclass(frozen=True, eq=False)
class Schedule(Trace):
    """Each series is [node, period]."""

    # Every listed objective, by name and in its own sign. One whose plug-in is not installed is NaN.
    objectives: dict[str, float]
    # A rule has no end to aim at, and cannot stop losses from drawing a lake below its minimum.
    by_rule: bool
    # With several records, each one's schedule. Then `objectives` has the means, the series are the first record's,
    # and the limits must hold in all.
    records: dict[str, Schedule]

    @property
    def objective(self) -> float:
        """The one being optimised, or the first of them."""
        return self.objectives[self.problem.objective.name]

    @property
    def decisions(self) -> Floats:
        """[control, period]: the releases, then the diversions."""
        return np.vstack([self.release, self.diverted])

    @property
    def all_records(self) -> list[Schedule]:
        return list(self.records.values()) or [self]

    @functools.cached_property
    def node_flows(self) -> Floats:
        """[node, period]: what any target of a node is compared with."""
        return np.vstack([self.release, self.flow, self.diverted])

    def series(self, node: str, quantity: int) -> Floats:
        """One of simulation.river's quantities, in each period."""
        index = self.problem.positions[node]
        if quantity == LEVEL:
            level = self.problem.reservoirs[index].level
            assert level is not None
            return level(self.storage[index])
        if quantity == OUTFLOW:
            return self.series(node, FLOW) + self.series(node, SPILL)
        by_node = {FLOW: self.node_flows, STORAGE: self.storage, SPILL: self.spill, POWER: self.power}[quantity]
        values: Floats = by_node[index]
        return values

    @property
    def start_storage(self) -> Floats:
        return np.column_stack([[dam.initial for dam in self.problem.reservoirs], self.storage[:, :-1]])

    @functools.cached_property
    def arrivals(self) -> Floats:
        """[place, period]: the water that each place receives from those above it."""
        problem = self.problem
        sent = [(dam.release_to, water) for dam, water in zip(problem.reservoirs, self.release, strict=True)]
        sent += [(dam.spill_to, water) for dam, water in zip(problem.reservoirs, self.spill, strict=True)]
        for junction, flow in zip(problem.junctions, self.flow, strict=True):
            sent.append((junction.to, junction.arrivals(flow * (1 - junction.loss_share))))
        for diversion, taken in zip(problem.diversions, self.diverted, strict=True):
            sent.append((diversion.to, taken * diversion.return_share))
        arrivals = np.zeros((len(problem.places), problem.periods))
        for receiver, water in sent:
            if receiver is not None:
                arrivals[problem.positions[receiver]] += water
        return arrivals

    @functools.cached_property
    def violation(self) -> float:
        """The largest miss of a limit, as a share of its node's volume scale or of the requirement; 0 if feasible."""
        if self.records:
            misses = [schedule.violation for schedule in self.records.values()]
        else:
            misses = [float(self._shares(check).max()) for check in self.checks]
        misses += [requirement.miss(self.objectives[requirement.name]) for requirement in self.problem.requirements]
        largest = max(misses)
        return largest if largest > TOLERANCE else 0.0

    @property
    def feasible(self) -> bool:
        return self.violation == 0

    @property
    def broken_limits(self) -> list[BrokenLimit]:
        """In order of time, and then the requirements. With several records, see each one's."""
        problem = self.problem
        found = sorted(
            (problem.periods - check.miss.size + at, check.node, check.limit, check.bound[at], check.value[at])
            for check in self.checks
            for at in np.flatnonzero(self._shares(check) > TOLERANCE).tolist()
        )
        nodes, labels = problem.nodes, problem.calendar.labels
        broken = [
            BrokenLimit(nodes[node].name, labels[period], limit, float(bound), float(value))
            for period, node, limit, bound, value in found
        ]
        for requirement in problem.requirements:
            if requirement.miss(value := self.objectives[requirement.name]) > TOLERANCE:
                broken.append(BrokenLimit(requirement.name, "", "require", requirement.limit, value))
        return broken

    def _shares(self, check: Check) -> Floats:
        shares: Floats = check.miss * (1 / self.problem.volume_scales[check.node])
        return shares

    @functools.cached_property
    def checks(self) -> list[Check]:
        """Of every limit, whether it is met or not."""
        return [*self._reservoir_checks(), *self._diversion_checks(), *self._running_checks()]

    def _running_checks(self) -> Iterator[Check]:
        for node, limit in self.problem.running_limits:
            flows = self.node_flows[node]
            for bound, volumes in limit.bounds(flows):
                check = (_at_least if bound is limit.least else _at_most)(node, bound.name, volumes, flows)
                # A rule keeps one on a release whenever the release limits and the water that is there allow.
                gives_way = self.by_rule and node < len(self.release)
                yield check._replace(miss=check.miss.clip(max=0.0)) if gives_way else check

    def _reservoir_checks(self) -> Iterator[Check]:
        problem, starts = self.problem, self.start_storage
        for index, dam in enumerate(problem.reservoirs):
            storage, release = self.storage[index], self.release[index]
            least, most = problem.release_limits(dam, starts[index])
            yield _at_most(index, "storage.max", dam.storage_max, storage)
            yield _at_least(index, "release.min", least, release)
            yield _at_most(index, "release.max", most, release)
            too_low = _at_least(index, "storage.min", dam.storage_min, storage)
            if self.by_rule:
                # It answers only for what it draws from below the minimum.
                drawn = release + self.diverted[problem.diversions_at[index]].sum(axis=0)
                yield too_low._replace(miss=np.minimum(too_low.miss, drawn))
                continue
            yield too_low
            if dam.final_min is not None:
                yield _at_least(index, "storage.final_min", np.array([dam.final_min]), storage[-1:])
            if dam.final is not None:
                yield Check(index, "storage.final", np.array([dam.final]), storage[-1:], abs(storage[-1:] - dam.final))

    def _diversion_checks(self) -> Iterator[Check]:
        problem = self.problem
        for place, numbers in enumerate(problem.diversions_at):
            if not numbers:
                continue
            left = np.maximum(problem.places[place].inflow + self.arrivals[place], 0)
            for number in numbers:
                diversion, taken, node = problem.diversions[number], self.diverted[number], len(problem.places) + number
                if diversion.share:
                    left = np.maximum(left - taken, 0)
                    continue
                yield _at_least(node, "zero", np.zeros(problem.periods), taken)
                for limit, bound in (("demand", diversion.demand), ("max", diversion.max)):
                    if bound is not None:
                        yield _at_most(node, limit, bound, taken)
                if place >= len(problem.reservoirs):
                    yield _at_most(node, "water in the river", left, taken)
                    left = np.maximum(left - taken, 0)
