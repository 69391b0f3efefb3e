"""The loop that every algorithm runs in. It alone spends the budget and keeps the best so far."""

from typing import Any

import numpy as np

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import invoke, kernel
from resq_core.compiled.lanes import load, store, where
from resq_core.optimisers.islands.landscape import INFEASIBLE
from resq_core.optimisers.single.state import BEST, BUDGET, GENERATION, NEXT_MARK, SPENT, State


@kernel
def account(state: State, evaluations: Floats, count: int) -> int:
    ledger, scores, marks = state.ledger, state.trial_scores, state.marks
    for lane in range(0, count, WIDTH):
        cost, violation = load(evaluations, (0, lane)), load(evaluations, (1, lane))
        store(scores, lane, where(violation > 0.0, (violation + 1.0) * INFEASIBLE, cost))
    best, winner, mark = ledger[BEST], -1, int(ledger[NEXT_MARK])
    for agent in range(count):
        if scores[agent] < best:
            best, winner = scores[agent], agent
        elif scores[agent] != scores[agent]:
            scores[agent] = np.inf
        while marks[mark] <= ledger[SPENT] + agent + 1:
            state.history[mark] = best
            mark += 1
    for agent in range(count, scores.size):
        scores[agent] = np.inf
    if winner >= 0:
        for variable in range(state.best.size):
            state.best[variable] = state.trial[variable, winner]
    ledger[BEST], ledger[NEXT_MARK] = best, mark
    ledger[SPENT] += count
    return count


@kernel
def drive(steps: tuple[Any, Any, Any, Any], state: State, model: Any, evaluations: Floats, until: int) -> int:
    """Whole generations until `until` evaluations are spent. Only the budget's end cuts one short."""
    ask, score, keep_account, tell = steps
    while state.ledger[SPENT] < until:
        count = min(invoke(ask, (state,)), int(state.ledger[BUDGET] - state.ledger[SPENT]))
        invoke(score, (model, state.trial, evaluations, count))
        invoke(keep_account, (state, evaluations, count))
        invoke(tell, (state, count))
        state.ledger[GENERATION] += 1
    return int(state.ledger[SPENT])
