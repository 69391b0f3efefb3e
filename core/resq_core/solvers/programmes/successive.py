"""Successive linearisation within a trust region. Each step is replayed, and kept only if it is better."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from resq_core.simulation.outcome import Schedule
from resq_core.solvers.physics import Physics, merit
from resq_core.solvers.programmes.costs import Aim, add_requirement
from resq_core.solvers.programmes.network import Network
from resq_core.solvers.programmes.programme import Cost, Programme

# What missing a requirement by its whole limit costs, in multiples of the objective. A low price allows long steps.
_PRICES = (3.0, 30.0, 1e3, 1e5)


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
            trials = list(self._steps(schedule, 1.0 if violation else radius, deadline))
            schedule, self.best = min([schedule, *trials], key=self.rank), min([self.best, *trials], key=merit)
            new_violation, new_cost = self.rank(schedule)
            if new_violation < violation:
                continue
            if cost - new_cost <= max(1e-4 * radius, patience.worthwhile) * abs(cost):
                radius /= 3
            # What is left of a requirement's miss shrinks with the region.
            if new_violation or radius < (patience.smallest_radius if schedule.feasible else THOROUGH.smallest_radius):
                break
        return schedule

    def _steps(self, around: Schedule, radius: float, deadline: float) -> Iterator[Schedule]:
        network = Network(self._physics, around, radius)
        cost = Aim(network, network.problem.objective).cost
        for requirement in network.problem.requirements:
            leeway = network.programme.variables(1, 0.0, np.inf, 1.0)
            add_requirement(network, requirement, leeway)
            cost += Cost(leeway * self._price)
        for programme in with_switches_set(network, around):
            if (solution := programme.minimise(cost, deadline)).values is not None:
                yield network.schedule(solution)


def with_switches_set(network: Network, around: Schedule) -> Iterator[Programme]:
    """Switches set as in the schedule keep a step true. Free ones find new periods in which to fill a lake, say."""

    def fixed(settings: list[np.ndarray]) -> Programme:
        programme = network.programme.copy()
        for switch, setting in zip(network.switches, settings, strict=True):
            switch.fix(programme, setting)
        return programme

    as_now, eager = ([switch.setting_in(around, eager) for switch in network.switches] for eager in (False, True))
    if network.switches:
        yield fixed(as_now)
    yield network.programme
    if not all(map(np.array_equal, as_now, eager)):
        yield fixed(eager)
