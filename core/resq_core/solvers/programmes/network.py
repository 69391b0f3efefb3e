"""A whole river as a programme: each node's rows, joined by the water that passes between them."""

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.limits.limit import RunningLimit
from resq_core.problem.model import Node
from resq_core.problem.nodes.reservoir import Reservoir
from resq_core.simulation.outcome import Schedule
from resq_core.simulation.river import FLOW, LEVEL, OUTFLOW, POWER, SPILL, STORAGE
from resq_core.solvers.physics import Physics, merit
from resq_core.solvers.programmes.affine import Affine
from resq_core.solvers.programmes.formulation import Formulation
from resq_core.solvers.programmes.power_rows import power_at_most, power_near
from resq_core.solvers.programmes.programme import Cost, ProgrammeSolution
from resq_core.solvers.programmes.reservoir_rows import ReservoirRows
from resq_core.solvers.programmes.river_rows import DiversionRows, JunctionRows


class Network(Formulation):
    def __init__(
        self, physics: Physics, around: Schedule | None = None, radius: float = 1.0, topped_up: bool = False
    ) -> None:
        """If `topped_up`, water may be given to each lake in the last period, or taken from it: see `top_ups`."""
        super().__init__(physics, around, radius)
        problem = self.problem
        self.lakes: dict[str, ReservoirRows] = {}
        self.flows: dict[str, Affine] = {}
        self.top_ups: dict[str, Affine] = {}
        self._powers: dict[str, Affine] = {}
        inflows = [Affine.known(inflow) for inflow in problem.known_inflows()]
        for index in problem.upstream_first:
            place, diverted = problem.places[index], Affine.known(np.zeros(problem.periods))
            nodes: dict[str, DiversionRows | JunctionRows | ReservoirRows] = {}
            for diversion in (problem.diversions[number] for number in problem.diversions_at[index]):
                nodes[diversion.name] = DiversionRows(self, diversion)
                diverted += nodes[diversion.name].flow
            if isinstance(place, Reservoir):
                if topped_up:
                    self.top_ups[place.name] = self.programme.variables(1, -np.inf, np.inf, self.scale_of(place))
                    before = Affine.known(np.zeros(problem.periods - 1))
                    inflows[index] += Affine.joined([before, self.top_ups[place.name]])
                nodes[place.name] = self.lakes[place.name] = ReservoirRows(self, place, inflows[index], diverted)
            else:
                nodes[place.name] = JunctionRows(self, place, inflows[index], diverted)
                for fork in problem.forks_at(index):
                    self.programme.equal(nodes[fork.name].flow, (nodes[place.name].flow + diverted) * fork.share)
            for name, rows in nodes.items():
                self.flows[name] = rows.flow
                for receiver, water in rows.sent():
                    if receiver is not None:
                        inflows[problem.positions[receiver]] += water
        for node, limit in problem.running_limits:
            self._keep_to(limit, problem.nodes[node])

    def _keep_to(self, limit: RunningLimit, node: Node) -> None:
        flow = self.flows[node.name]
        memory = flow.delayed(1, limit.before)
        if limit.kept.any():
            memory = self.volumes(node, -np.inf, np.inf)
            self.programme.equal(memory, (memory * limit.kept + flow).delayed(1, limit.before))
        for side, bound in ((-1.0, limit.least), (1.0, limit.most)):
            if bound:
                limited = np.isfinite(bound.volume)
                self.programme.at_most(
                    ((flow - memory * bound.per_memory) * side)[limited], side * bound.volume[limited]
                )

    def series(self, node: str, quantity: int, more_is_better: np.ndarray | bool = True) -> Affine:
        """One of simulation.river's quantities, in each period."""
        if quantity == FLOW:
            return self.flows[node]
        lake = self.lakes[node]
        if quantity == LEVEL:
            return lake.level
        if quantity == OUTFLOW:
            return self.flows[node] + lake.spill
        if quantity != POWER:
            return {STORAGE: lake.storage, SPILL: lake.spill}[quantity]
        if node not in self._powers:
            self._powers[node] = power_at_most(lake)
        if np.all(more_is_better):
            return self._powers[node]
        if self.around is None:
            self.curved.append(f"less power is wanted of '{node}'")
            return self._powers[node]
        more, less = np.where(more_is_better, 1.0, 0.0), np.where(more_is_better, 0.0, 1.0)
        return self._powers[node] * more + power_near(lake) * less

    def keeping_water(self) -> Cost:
        """A cost for choosing among equally good solutions: one that keeps water, and so spills as late as it can."""
        cost = Cost()
        for lake in self.lakes.values():
            cost += Cost((lake.spill - lake.storage).total() * (1 / self.scale_of(lake.dam)))
        return cost

    def storages(self, solution: ProgrammeSolution) -> Floats:
        return np.array([solution[self.lakes[dam.name].storage] for dam in self.problem.reservoirs])

    def decisions(self, solution: ProgrammeSolution) -> Floats:
        """What the solution spills is released instead, where this does no harm."""
        decisions = np.array([solution[self.flows[control.name]] for control in self.problem.controls])
        for lake in self.lakes.values():
            release = decisions[lake.index]
            harmless = self.physics.harmless_releases[lake.index]
            decisions[lake.index] = np.maximum(release, np.minimum(release + solution[lake.spill], harmless))
        return decisions

    def schedule(self, solution: ProgrammeSolution) -> Schedule:
        """The true schedule nearest to a solution."""
        decisions = self.decisions(solution)
        nearest = self.physics.realise(decisions)
        if not self.curved:
            return nearest
        return min(nearest, self.physics.following(decisions, self.storages(solution)), key=merit)
