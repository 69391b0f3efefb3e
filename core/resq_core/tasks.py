"""Tasks: the work of a run in short stretches, between which it can report progress, be saved, or be cancelled."""

import json
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import Any

from resq_core.arrays import Floats
from resq_core.optimisers.islands.landscape import Landscape
from resq_core.optimisers.islands.packing import as_array, pack, unpack
from resq_core.optimisers.islands.plan import RunPlan
from resq_core.optimisers.islands.run import Archipelago
from resq_core.records import Run, Solution, new_run


class Next(Enum):
    """What a task needs after a stretch of work."""

    WORK = auto()
    # Of one island among several: the migrants of its neighbours; at its end, the outcomes of all.
    EXCHANGE = auto()
    JOIN = auto()
    NOTHING = auto()


class Task(ABC):
    """A whole run, or one island of it. It gives the same bits however often it is saved and restored."""

    # Of a search. Whoever runs a single island carries its migrants and its outcome.
    islands: Archipelago | None = None

    @property
    @abstractmethod
    def spent(self) -> int:
        """Its part of the study's `work_per_run` that is done."""

    @abstractmethod
    def advance(self) -> Next: ...

    @abstractmethod
    def save(self) -> bytes: ...

    @abstractmethod
    def restore(self, saved: bytes) -> None: ...

    @abstractmethod
    def record(self) -> Run:
        """Once it needs nothing more."""

    def join(self, outcomes: Sequence[Floats]) -> None:
        """The last island to finish is given every island's outcome, and goes on as the whole run."""
        raise NotImplementedError

    def run(self, report: Callable[[int], None] = lambda spent: None) -> Run:
        """A whole run, in this process."""
        while self.advance() is not Next.NOTHING:
            report(self.spent)
        return self.record()


class SearchTask(Task):
    islands: Archipelago

    def __init__(self, plan: RunPlan, landscape: Landscape, island: int | None = None) -> None:
        self.islands = Archipelago(plan, landscape, None if island is None else [island])
        self._is_whole = island is None
        self._outcomes: Sequence[Floats] = ()

    @property
    def spent(self) -> int:
        return self.islands.spent

    def advance(self) -> Next:
        islands = self.islands
        if self._outcomes:
            return Next.NOTHING
        if not islands.advance():
            return Next.WORK
        if not self._is_whole:
            return Next.JOIN if islands.in_last_epoch else Next.EXCHANGE
        if islands.in_last_epoch:
            self.join(islands.outcomes())
            return Next.NOTHING
        islands.absorb(islands.emigrants())
        return Next.WORK

    def save(self) -> bytes:
        return self.islands.save()

    def restore(self, saved: bytes) -> None:
        self.islands.restore(saved)

    def join(self, outcomes: Sequence[Floats]) -> None:
        self._outcomes = outcomes

    def record(self) -> Run:
        return self.islands.record(self._outcomes)


class StepsTask(Task):
    """A run that is no search. Each step gives something that JSON can hold, and `join` makes one answer of them."""

    def __init__(
        self, plan: RunPlan, steps: Sequence[Callable[[], Any]], join: Callable[[list[Any]], Solution]
    ) -> None:
        self._plan, self._steps, self._join = plan, steps, join
        self._outcomes: list[Any] = []
        self._seconds = 0.0

    @property
    def spent(self) -> int:
        return self._plan.budget * len(self._outcomes) // len(self._steps)

    def advance(self) -> Next:
        if len(self._outcomes) < len(self._steps):
            started = time.perf_counter()
            self._outcomes.append(self._steps[len(self._outcomes)]())
            self._seconds += time.perf_counter() - started
        return Next.WORK if len(self._outcomes) < len(self._steps) else Next.NOTHING

    def save(self) -> bytes:
        return pack({"steps": as_array(json.dumps([self._outcomes, self._seconds]).encode())})

    def restore(self, saved: bytes) -> None:
        # An earlier release's checkpoint holds no step.
        if (steps := unpack(saved).get("steps")) is not None:
            self._outcomes, self._seconds = json.loads(steps.tobytes())

    def record(self) -> Run:
        plan = self._plan
        run = new_run(plan.arm.label, plan.replicate, plan.seed, 1, self._seconds)
        run.update(self._join(self._outcomes))  # type: ignore[typeddict-item]
        run["history"] = [run["objective"] if run["feasible"] else None] * plan.marks.size
        return run
