"""Schedules for the local methods to begin from."""

import numpy as np

from resq_core.figures.outcomes import solution_of
from resq_core.optimisers.islands.arms import make_arm
from resq_core.optimisers.islands.landscape import Landscape
from resq_core.optimisers.islands.plan import RunPlan, progress_marks, replicate_seed
from resq_core.simulation.outcome import Schedule
from resq_core.solvers.physics import Physics, merit
from resq_core.solvers.programmes.costs import add_requirement
from resq_core.solvers.programmes.network import Network
from resq_core.solvers.programmes.programme import Cost
from resq_core.solvers.programmes.successive import UNTIL_FEASIBLE, improve
from resq_core.tasks import SearchTask

MOST_SEARCHED, _SEARCH_EFFORT = 1000, 10**8
# One that no experiment is likely to use, so that no run is measured against itself.
_SEARCH_SEED = 2**61 - 1


def uniform_schedule(physics: Physics, place: float) -> Schedule:
    """Every decision at the same place in its feasible window: 0 keeps the most water, and 1 the least."""
    return physics.adopt(physics.simulator.decode(np.full(physics.problem.variables, place)))


def feasible_schedule(physics: Physics, deadline: float) -> Schedule:
    """Tries what costs least first. If nothing is feasible, returns the nearest miss."""
    tried = []
    for place in (0.5, 0.0, 1.0):
        tried.append(uniform_schedule(physics, place))
        if tried[-1].feasible:
            return tried[-1]
    for exact in (False, True):
        network = Network(physics)
        for requirement in physics.problem.requirements:
            add_requirement(network, requirement)
        for switch in network.switches if exact else ():
            switch.enforce(network.programme, integer=network.programme.is_linear(Cost()))
        solution = network.programme.minimise(Cost() if exact else network.keeping_water(), deadline)
        if solution.values is not None:
            start = network.schedule(solution)
            tried.append(start if start.feasible else improve(physics, start, deadline, UNTIL_FEASIBLE))
        if tried[-1].feasible:
            break
    return min(tried, key=merit)


def searched_schedule(physics: Physics) -> Schedule:
    """The end of a second or so of differential evolution."""
    problem, simulator = physics.problem, physics.simulator
    evals = min(2000 * problem.variables, _SEARCH_EFFORT // problem.variables)
    arm = make_arm("lshade", {}, problem.variables)
    plan = RunPlan(arm, evals, progress_marks(evals), replicate_seed(_SEARCH_SEED, 0))
    landscape = Landscape(
        problem.variables, problem.sign, simulator.model, simulator.score,
        lambda point, _: solution_of(simulator.decode(point)),
    )  # fmt: skip
    run = SearchTask(plan, landscape).run()
    return physics.replay(problem.stacked(run["releases"], run.get("diversions")))
