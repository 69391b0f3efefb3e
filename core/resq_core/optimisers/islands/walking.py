"""An island that spends most of its budget on a water walk from its best schedule.

The budget is cut into rounds, some of which end with an exchange. In each round the island's own algorithm has some
generations, and the walk has the rest. The round's last evaluation turns the walk's best schedule into a point, which
then joins the population as an immigrant would.
"""

from typing import Any

import numpy as np

from resq_core.arrays import WIDTH, Floats, Integers, NamedArrays
from resq_core.compiled.kernel import Step, invoke, kernel, step_for
from resq_core.optimisers.islands.arms import Member
from resq_core.optimisers.islands.island import Island
from resq_core.optimisers.islands.landscape import Landscape
from resq_core.optimisers.single.parameter import Settings
from resq_core.optimisers.single.state import BEST, BUDGET, NEXT_MARK, SPENT, State
from resq_core.optimisers.walk.state import BEST_COST, BEST_VIOLATION, END, FIRST, Walk
from resq_core.size_limits import ISLANDS

_FEWEST_ROUNDS = 10
# Of a round, for the island's own algorithm. It is doubled when that gained more for each evaluation than the walk
# did, and halved when it did not.
_FIRST_SHARE, _LEAST_SHARE, _MOST_SHARE = 0.25, 0.02, 0.5
# Fields of the round's ledger. HANDED is the island's best score when the walk last handed back its own.
_NUMBER, _IS_WALKING, _SHARE, _OWED, _BEGAN_AT, _BEGAN_WITH, _OWN_RATE, _HANDED = _ROUND_FIELDS = range(8)


@kernel
def walk_on(steps: tuple[Any, Any, Any], walk: Walk, state: State, until: int, end: int) -> int:
    """Whole steps until `until` evaluations are spent. Only `end` cuts one short."""
    draw, simulate, take_step = steps
    ledger, own = state.ledger, walk.ledger
    while ledger[SPENT] < until:
        count, progress = min(WIDTH, end - int(ledger[SPENT])), ledger[SPENT] / ledger[BUDGET]
        invoke(draw, (walk, progress))
        invoke(simulate, (walk.trials, int(own[FIRST]), int(own[END]), count, False))
        invoke(take_step, (walk, count, progress))
        ledger[SPENT] += count
        while state.marks[int(ledger[NEXT_MARK])] <= ledger[SPENT]:
            best = min(ledger[BEST], own[BEST_COST]) if own[BEST_VIOLATION] == 0.0 else ledger[BEST]
            state.history[int(ledger[NEXT_MARK])] = best
            ledger[NEXT_MARK] += 1
    return int(ledger[SPENT])


class WalkingIsland(Island):
    def __init__(
        self, member: Member, landscape: Landscape, budget: int, marks: Integers, seed: int, number: int,
        settings: Settings, epochs: int,
    ) -> None:  # fmt: skip
        super().__init__(member, landscape, budget, marks, seed, number)
        assert landscape.walks is not None
        self._walker = walker = landscape.walks.start(settings, budget, seed, ISLANDS + number)
        self._rounds = epochs * -(-_FEWEST_ROUNDS // epochs)
        self._round = np.zeros(len(_ROUND_FIELDS))
        self._round[[_SHARE, _HANDED, _BEGAN_WITH]] = _FIRST_SHARE, np.inf, np.inf
        self._round[_OWED] = _FIRST_SHARE * budget / self._rounds
        self._walk_steps: tuple[Any, ...] = walker.steps
        self._walk_on = walk_on.py_func  # type: ignore[attr-defined]
        addresses = tuple(step.address for step in walker.steps if isinstance(step, Step))
        if len(addresses) == len(walker.steps):
            self._walk_steps, self._walk_on = addresses, step_for(walk_on, addresses, walker.walk, self.state, 0, 0)

    def advance(self, until: int) -> None:
        until = min(until, self.budget)
        while self.spent < until:
            end = self.budget * (int(self._round[_NUMBER]) + 1) // self._rounds
            if not self._round[_IS_WALKING]:
                self._run_own(until, end)
            elif self.spent < end - 1:
                self._walk_on(self._walk_steps, self._walker.walk, self.state, min(until, end - 1), end - 1)
            else:
                self._hand_back()

    def _gain_for_each_evaluation(self) -> float:
        """Since this was last asked."""
        now, best = self._round, float(self.state.ledger[BEST])
        gain = (float(now[_BEGAN_WITH]) - best) / max(self.spent - float(now[_BEGAN_AT]), 1)
        now[_BEGAN_AT], now[_BEGAN_WITH] = self.spent, best
        return gain

    def _run_own(self, until: int, end: int) -> None:
        """What the algorithm is owed is carried from round to round, as it takes whole generations."""
        now, spent = self._round, self.spent
        # A walk costs two evaluations to begin and end.
        has_room = spent + WIDTH < end
        if spent == 0:
            super().advance(1)
            self._gain_for_each_evaluation()
        elif spent >= end:
            self._next_round()
        elif now[_OWED] >= 1 or not has_room:
            super().advance(min(until, end, spent + int(now[_OWED]) if now[_OWED] >= 1 else end))
        else:
            now[_IS_WALKING], now[_OWN_RATE] = True, self._gain_for_each_evaluation()
            if self.state.ledger[BEST] < now[_HANDED] or now[_HANDED] == np.inf:
                self._walker.go_to(self.state.best, spent / self.budget)
                self.state.ledger[SPENT] += 1
            return
        now[_OWED] -= self.spent - spent

    def _hand_back(self) -> None:
        state, now = self.state, self._round
        # A swarm keeps its places in `trial`.
        place, state.trial[:, 0] = state.trial[:, 0].copy(), self._walker.best_decisions()
        self._walker.score_decisions(self._model, state.trial, self._evaluations)
        self._account(state, self._evaluations, 1)
        arrival = np.concatenate([state.trial_scores[:1], state.trial[:, 0]])
        state.trial[:, 0] = place
        super().absorb(arrival[None], 1)
        self._walker.note_place()
        share = now[_SHARE] * (2.0 if now[_OWN_RATE] > self._gain_for_each_evaluation() else 0.5)
        now[_SHARE], now[_HANDED] = min(max(share, _LEAST_SHARE), _MOST_SHARE), state.ledger[BEST]
        self._next_round()

    def _next_round(self) -> None:
        now = self._round
        now[_NUMBER], now[_IS_WALKING] = now[_NUMBER] + 1, False
        now[_OWED] += now[_SHARE] * self.budget / self._rounds

    def absorb(self, arrivals: Floats, count: int) -> None:
        """What they bring is no gain of the island's own algorithm."""
        super().absorb(arrivals, count)
        self._gain_for_each_evaluation()

    def outcome(self) -> Floats:
        # The walk's costs are running sums, which may be a few last digits lower than the whole evaluation's.
        history = self.state.history
        history[:] = np.minimum.accumulate(np.maximum(history, self.state.ledger[BEST]))
        return super().outcome()

    def save(self) -> NamedArrays:
        return super().save() | {"walk": self._walker.block, "round": self._round}

    def restore(self, saved: NamedArrays) -> None:
        super().restore(saved)
        self._walker.block[:], self._round[:] = saved["walk"], saved["round"]
