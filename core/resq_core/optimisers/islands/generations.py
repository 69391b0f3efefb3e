"""What islands for one objective and for several share: a budget, a checkpoint, and going on by generations."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from resq_core.arrays import Floats, NamedArrays, aligned, padded
from resq_core.compiled.kernel import Step, step_for
from resq_core.optimisers.islands.batches import Batches
from resq_core.optimisers.islands.driver import drive
from resq_core.optimisers.islands.landscape import Landscape
from resq_core.optimisers.single.state import BUDGET, GENERATION, SPENT


class Generations(ABC):
    """`state` has a `ledger`, and a `trial` that `ask` fills."""

    def __init__(self, block: Floats, state: Any, landscape: Landscape, agents: int) -> None:
        self._block, self._state = block, state
        self._landscape, self._model = landscape, landscape.model(agents)
        self._evaluations = aligned(max(len(landscape.objectives), 1) + 1, padded(agents))
        self._batches = Batches(landscape, state.trial, self._evaluations) if landscape.in_batches else None

    def _use(self, ask: Callable[..., int], account: Callable[..., int], tell: Callable[..., int]) -> None:
        """The driver is compiled if all of its steps are."""
        self._ask, self._account, self._tell = ask, account, tell
        self._steps: tuple[Any, ...] = (ask, self._landscape.score, account, tell)
        self._drive: Callable[..., int] = drive.py_func  # type: ignore[attr-defined]
        addresses = tuple(step.address for step in self._steps if isinstance(step, Step))
        if len(addresses) == len(self._steps):
            self._steps = addresses
            self._drive = step_for(drive, addresses, self._state, self._model, self._evaluations, 0, kind=addresses[1])

    @property
    def spent(self) -> int:
        """In whole generations."""
        return int(self._state.ledger[SPENT])

    @property
    def evaluated(self) -> int:
        return self.spent + (self._batches.done if self._batches else 0)

    @property
    def budget(self) -> int:
        return int(self._state.ledger[BUDGET])

    def advance(self, until: int) -> None:
        """To the end of the first generation that reaches `until` evaluations. In batches, it may stop sooner."""
        until = min(until, self.budget)
        while self.spent == 0 or (self._batches and self.spent < until):
            count = self._evaluate()
            if count is None:
                return
            if self.spent == 0:
                self._settle(count)
            else:
                self._account(self._state, self._evaluations, count)
                self._tell(self._state, count)
                self._state.ledger[GENERATION] += 1
        self._drive(self._steps, self._state, self._model, self._evaluations, until)

    def _evaluate(self) -> int | None:
        """The size of the next generation, once all of it is evaluated."""
        if self._batches and self._batches.asked:
            return self._batches.carry_on()
        count = min(self._ask(self._state) if self.spent else self._scatter(), self.budget - self.spent)
        if self._batches:
            return self._batches.begin(count)
        self._landscape.score(self._model, self._state.trial, self._evaluations, count)
        return count

    @abstractmethod
    def _scatter(self) -> int:
        """Puts the first generation in `trial`, and returns its size."""

    @abstractmethod
    def _settle(self, count: int) -> None:
        """Makes a population of the first generation, of which so many were evaluated."""

    @abstractmethod
    def emigrants(self, count: int) -> Floats: ...

    @abstractmethod
    def absorb(self, arrivals: Floats, count: int) -> None: ...

    @abstractmethod
    def outcome(self) -> Floats: ...

    def save(self) -> NamedArrays:
        return {"state": self._block} | (self._batches.save() if self._batches else {})

    def restore(self, saved: NamedArrays) -> None:
        self._block[:] = saved["state"]
        if self._batches:
            self._batches.restore(saved)
