"""Successive linearisation within a trust region. Each step is replayed, and kept only if it is better."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from resq_core.arrays import Floats
from resq_core.simulation.outcome import Schedule
from resq_core.solvers.physics import Physics, merit
from resq_core.solvers.programmes.costs import Aim, add_requirement
from resq_core.solvers.programmes.network import Network
from resq_core.solvers.programmes.programme import Cost, Programme

# What missing a requirement by its whole limit costs, in multiples of the objective. A low price allows long steps.
_PRICES = (3.0, 30.0, 1e3, 1e5)
_SHARES = (1.0, 0.5, 0.2)
# A step is worth its while if it gains this share of the cost for each unit of radius.
_GAIN_PER_RADIUS = 1e-3


@dataclass(frozen=True)
class Patience:
    # Of the trust region, at first and at last.
    radius: float = 0.25
    smallest_radius: float = 2e-6
    steps: int = 120
    # The region shrinks after a step that gains less than this share of the cost.
    worthwhile: float = 1e-8
    until_feasible: bool = False


THOROUGH, POLISH, UNTIL_FEASIBLE = Patience(), Patience(radius=0.01), Patience(until_feasible=True)
QUICK = Patience(smallest_radius=2e-3, steps=20, worthwhile=3e-4)


def improve(physics: Physics, start: Schedule, deadline: float, patience: Patience) -> Schedule:
    """A step along a curved requirement leaves it slightly, so a miss is priced, ever higher until there is none."""
    best = latest = start
    for price in _PRICES:
        descent = _Descent(physics, price * (max(abs(start.objective), abs(latest.objective)) or 1.0), best)
        latest = descent.run(latest, deadline, patience)
        best = descent.best
        if (best if patience.until_feasible else latest).feasible or descent.rank(latest)[0]:
            break
    return best


class _Descent:
    def __init__(self, physics: Physics, price: float, best: Schedule) -> None:
        self._physics, self._price, self.best = physics, price, best
        self._unrestricted = replace(physics.problem, requirements=())

    def rank(self, schedule: Schedule) -> tuple[float, float]:
        """The violation of the river's own limits, and the cost with the requirements priced in."""
        requirements = self._physics.problem.requirements
        if not requirements:
            return merit(schedule)
        missed = sum(max(each.miss(schedule.objectives[each.name]), 0.0) for each in requirements)
        return replace(schedule, problem=self._unrestricted).violation, merit(schedule)[1] + self._price * missed

    def run(self, schedule: Schedule, deadline: float, patience: Patience) -> Schedule:
        radius = patience.radius
        for _ in range(patience.steps):
            if time.monotonic() > deadline or (patience.until_feasible and self.best.feasible):
                break
            violation, cost = self.rank(schedule)
            enough = cost - max(_GAIN_PER_RADIUS * radius, patience.worthwhile) * abs(cost)
            schedule, share = self._step(schedule, 1.0 if violation else radius, (violation, enough), deadline)
            new_violation, new_cost = self.rank(schedule)
            if new_violation < violation:
                continue
            radius *= min(1.5 * share, patience.radius / radius) if new_cost < enough else 1 / 3
            # What is left of a requirement's miss shrinks with the region.
            if new_violation or radius < (patience.smallest_radius if schedule.feasible else THOROUGH.smallest_radius):
                break
        return schedule

    def _step(
        self, around: Schedule, radius: float, enough: tuple[float, float], deadline: float
    ) -> tuple[Schedule, float]:
        """The best trial, and its share of a whole step. Programmes are solved until one ranks better than `enough`."""
        network, found = Network(self._physics, around, radius), (around, 1.0)
        cost = priced_cost(network, self._price)
        for programme in with_switches_set(network, around):
            if (solution := programme.minimise(cost, deadline)).values is None:
                continue
            for trial, share in self._trials(around, network.decisions(solution), network.storages(solution)):
                self.best = min(self.best, trial, key=merit)
                found = (trial, share) if self.rank(trial) < self.rank(found[0]) else found
            if self.rank(found[0]) < enough:
                break
        return found

    def _trials(self, around: Schedule, decisions: Floats, storages: Floats) -> Iterator[tuple[Schedule, float]]:
        """The further a step goes, the less true its lines are, so parts of it are tried too."""
        yield self._physics.realise(decisions), 1.0
        for share in _SHARES:
            nearer = around.decisions + share * (decisions - around.decisions)
            yield self._physics.following(nearer, around.storage + share * (storages - around.storage)), share


def priced_cost(network: Network, price: float) -> Cost:
    """The objective's, plus the `price` of missing each requirement by its whole limit."""
    cost = Aim(network, network.problem.objective).cost
    for requirement in network.problem.requirements:
        leeway = network.programme.variables(1, 0.0, np.inf, 1.0)
        add_requirement(network, requirement, leeway)
        cost += Cost(leeway * price)
    return cost


def with_switches_set(network: Network, around: Schedule) -> Iterator[Programme]:
    """Switches set as in the schedule keep a step true. Free ones find new periods in which to fill a lake, say."""

    def fixed(settings: list[np.ndarray]) -> Programme:
        programme = network.programme.copy()
        for switch, setting in zip(network.switches, settings, strict=True):
            switch.fix(programme, setting)
        return programme

    as_now, eager = ([switch.setting_in(around, eager) for switch in network.switches] for eager in (False, True))
    if network.switches:
        yield fixed(eager)
    yield network.programme
    if not all(map(np.array_equal, as_now, eager)):
        yield fixed(as_now)
