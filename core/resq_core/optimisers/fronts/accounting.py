"""Every point that any algorithm tries is offered to the archive here, so all keep their fronts alike."""

import numpy as np

from resq_core.arrays import Floats
from resq_core.compiled.kernel import inline, kernel
from resq_core.optimisers.fronts.archive import admit
from resq_core.optimisers.fronts.moves import scale_to_front
from resq_core.optimisers.fronts.pool import INFEASIBLE, members_of, would_refuse
from resq_core.optimisers.fronts.state import SCREEN_UNTIL, FrontState
from resq_core.optimisers.single.state import NEXT_MARK, SPENT

# Of a point whose objectives are no numbers.
_WORST_VIOLATION = 1e30


@inline
def _note_costs(costs: Floats, evaluations: Floats, agent: int) -> None:
    objectives = costs.shape[0]
    violation = evaluations[objectives, agent]
    for row in range(objectives + 1):
        violation = violation if abs(evaluations[row, agent]) < _WORST_VIOLATION else _WORST_VIOLATION
    for objective in range(objectives):
        costs[objective, agent] = (1 + violation) * INFEASIBLE if violation > 0 else evaluations[objective, agent]


@kernel
def account(state: FrontState, evaluations: Floats, count: int) -> int:
    archive, ledger = state.archive, state.ledger
    # A landscape may have replaced its first trial by a plainer point of the same score.
    for variable in range(state.trial.shape[0]):
        state.children[0, variable] = state.trial[variable, 0]
    for agent in range(count):
        _note_costs(state.costs, evaluations, agent)
    scale_to_front(state.archive, state, count)
    for agent in range(count):
        screened = ledger[SPENT] < ledger[SCREEN_UNTIL] and would_refuse(state.population, state.costs, agent)
        state.gains[agent] = -1.0 if screened else admit(archive, state.epsilons, state.children, state.costs, agent)
        ledger[SPENT] += 1
        while state.marks[int(ledger[NEXT_MARK])] <= ledger[SPENT]:
            noted = state.history[int(ledger[NEXT_MARK])]
            for objective in range(noted.shape[0]):
                for member in range(noted.shape[1]):
                    noted[objective, member] = (
                        archive.costs[objective, member] if member < members_of(archive) else np.nan
                    )
            ledger[NEXT_MARK] += 1
    return count


@kernel
def admit_immigrants(state: FrontState, count: int) -> int:
    """They stand in `children` and `costs`, and cost no evaluations."""
    scale_to_front(state.archive, state, count)
    for agent in range(count):
        admit(state.archive, state.epsilons, state.children, state.costs, agent)
    return count
