"""The convex relaxation of a problem: its bound, and the true schedules that can be made from its solution."""

from collections.abc import Iterator

import numpy as np

from resq_core.measures.measuring import deciding_objectives
from resq_core.measures.registry import cost_terms, uses_power
from resq_core.measures.terms import Shape, Term
from resq_core.problem.nodes.junction import Junction
from resq_core.simulation.river import FLOW
from resq_core.solvers.physics import Physics
from resq_core.solvers.programmes.backends import Status
from resq_core.solvers.programmes.costs import Aim, add_requirement, summed
from resq_core.solvers.programmes.network import Network
from resq_core.solvers.programmes.programme import Cost, Programme, ProgrammeSolution

# An interior-point solver stops about this far short of a sum of squares that is exactly zero.
_NEARLY_ZERO = 1e-9


class Relaxation:
    def __init__(self, physics: Physics) -> None:
        self.network = network = Network(physics)
        self._aim = Aim(network, physics.problem.objective)
        self.cost = self._aim.cost
        for requirement in physics.problem.requirements:
            add_requirement(network, requirement)
        # With a head that varies it gives only a loose bound, and a start.
        self.is_loose = bool(network.curved) and uses_power(network.problem, deciding_objectives(network.problem))
        self._free_switches = list(network.switches)
        # The words of the switches that have had to be enforced.
        self.switched: list[str] = []
        self._is_linear = network.programme.is_linear(self.cost)

    @property
    def method(self) -> str:
        if self._is_linear:
            return "mixed-integer LP" if self.network.programme.integer.any() else "LP"
        return "cone programme" if not self.network.programme.is_linear(Cost()) else "QP"

    @property
    def rounding(self) -> float:
        """Costs that differ by no more are the same to a solver."""
        return 1e-10 if self.cost.squared.size else 1e-9 * self.network.programme.scale_of(self.cost.linear)

    def solve(self, deadline: float) -> ProgrammeSolution:
        return self.network.programme.minimise(self.cost, deadline)

    def bound_from(self, solution: ProgrammeSolution) -> float:
        return 0.0 if self.is_nearly_zero(solution) else self._aim.true_cost(solution.bound)

    def is_nearly_zero(self, solution: ProgrammeSolution) -> bool:
        return self.cost.squared.size > 0 and solution.status == Status.OPTIMAL and solution.bound < _NEARLY_ZERO

    def may_have_equals(self, solution: ProgrammeSolution) -> bool:
        """False only where every release is charged for being either above its demand or below it."""
        problem = self.network.problem
        charged = {
            term.node for term in cost_terms(problem, problem.objective) if term.shape == Shape.SQUARED_DEVIATION
        }
        return problem.has_river or self.is_nearly_zero(solution) or len(charged) < len(problem.reservoirs)

    def equally_good(self, solution: ProgrammeSolution, deadline: float) -> Iterator[ProgrammeSolution]:
        """Others of the same cost: first the one that serves the rest of the river best, then the one that keeps most.

        A lake spills only when it is full, so these are far likelier to be true schedules.
        """
        original, keeping = self.network.programme, self.network.keeping_water()
        has_targets = self.network.problem.has_river or any(
            dam.demand is not None for dam in self.network.problem.reservoirs
        )
        for serving in (True, False) if has_targets else (False,):
            # Rows for the other cost go into a copy.
            self.network.programme = programme = self._held_to_cost_of(solution)
            cost = keeping + self._serving() if serving else keeping
            self.network.programme = original
            if (other := programme.minimise(cost, deadline)).values is not None:
                yield other

    def _held_to_cost_of(self, solution: ProgrammeSolution) -> Programme:
        programme, cost = self.network.programme.copy(), self.cost
        roots = 0.0 if self.is_nearly_zero(solution) else np.abs(solution[cost.squared]) + 1e-9
        programme.at_most(cost.squared, roots)
        programme.at_least(cost.squared, -roots)
        programme.at_most(cost.linear, solution[cost.linear])
        return programme

    def _serving(self) -> Cost:
        """Missed targets and floods, at a price that outweighs keeping the water to the end."""
        network, cost = self.network, Cost()
        for node in network.problem.nodes:
            weight = 10 * network.problem.periods / network.scale_of(node)
            if node.target is not None:
                cost += summed(network, Term(node.name, FLOW, Shape.SHORTFALL, weight, node.target))
            if isinstance(node, Junction) and node.max_flow is not None:
                cost += summed(network, Term(node.name, FLOW, Shape.EXCESS, weight, node.max_flow))
        return cost

    def tighten(self, solution: ProgrammeSolution) -> bool:
        """Enforces the switches that a solution breaks, exactly if the programme is linear. False if none is left."""
        broken = [switch for switch in self._free_switches if switch.is_broken(solution)]
        for switch in broken:
            switch.enforce(self.network.programme, integer=self._is_linear and not self.network.curved)
            self._free_switches.remove(switch)
            self.switched.append(switch.words)
        return bool(broken)
