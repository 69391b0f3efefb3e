"""The front of several objectives, by the epsilon-constraint method: optimise one, with limits on the others."""

import itertools
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from resq_core.arrays import Floats
from resq_core.errors import ResqError
from resq_core.figures.outcomes import schedule_point
from resq_core.problem.model import Problem, Requirement
from resq_core.simulation.outcome import Schedule
from resq_core.solvers.keeping import tidied
from resq_core.solvers.methods import MethodSequence
from resq_core.solvers.optimum import give_up, require_solvable, run_or_refuse
from resq_core.solvers.physics import Physics
from resq_core.solvers.programmes.relaxation import Relaxation
from resq_core.solvers.reference import Reference

# Points that differ by less than this share of the front's range are one.
_SAME = 1e-5
_TRIES_FOR_EACH_POINT = 8


@dataclass(frozen=True, eq=False)
class _Point:
    schedule: Schedule
    # Each objective times its sign.
    costs: Floats
    # Empty if it is proved to be on the front.
    why_unproved: str


class _Tracer:
    def __init__(self, problem: Problem, wanted: int, deadline: float, exact_only: bool) -> None:
        self.problem, self.wanted, self.deadline, self.exact_only = problem, wanted, deadline, exact_only
        self.points: list[_Point] = []
        self.out_of_time = False
        # Why an end is not proved. That stands even if the end is dropped, as a better one may exist.
        self.doubt = ""
        self._count = len(problem.objectives)

    def _costs_of(self, schedule: Schedule) -> Floats:
        return np.array([schedule.objectives[each.name] * each.sign for each in self.problem.objectives])

    def _next_deadline(self) -> float:
        """A generous share, as most attempts end well before theirs."""
        now = time.monotonic()
        return now + (self.deadline - now) * float(np.clip(3 / max(self.wanted - len(self.points), 1), 0.2, 0.5))

    def _solve_for(self, aim: int, limits: Floats, start: Schedule | None, is_end: bool = False) -> MethodSequence:
        """`limits` are on the costs of the other objectives; an infinite one is none."""
        objectives = self.problem.objectives
        held = [
            Requirement(objective.name, objective.sense == "min", float(limit) * objective.sign)
            for index, (objective, limit) in enumerate(zip(objectives, limits, strict=True))
            if index != aim and np.isfinite(limit)
        ]
        aimed = replace(self.problem, chosen=(objectives[aim].name,), requirements=(*self.problem.requirements, *held))
        physics = Physics(aimed)
        # An end is sought as `resq solve` would seek it alone.
        methods = MethodSequence(physics, self._next_deadline(), thorough=is_end and not self.exact_only)
        if not self.points and not start:
            if not run_or_refuse(methods).found:
                give_up(methods)
        elif not is_end:
            methods.run(start and physics.replay(start.decisions))
        elif not methods.run().proved and start:
            methods.offer(physics.replay(start.decisions), methods.method)
        self.out_of_time |= methods.out_of_time
        return methods

    def _add(self, methods: MethodSequence, then: list[int]) -> None:
        """Many schedules may be as good in one objective, so those in `then` are each improved at no other's cost."""
        schedule, why_unproved = methods.found, methods.why_unproved
        if schedule is None:
            return
        for aim in then:
            costs = self._costs_of(schedule)
            further = self._solve_for(aim, costs + 1e-9 * np.abs(costs), schedule)
            if further.found:
                methods, schedule = further, further.found
            # Held to its optimum, a cone has no inside, so only what is curved or was cut short casts doubt here.
            why_unproved = why_unproved or (further.why_unproved if further.curved or further.out_of_time else "")
        schedule = tidied(methods, schedule)
        self.points.append(_Point(schedule, self._costs_of(schedule), why_unproved))

    def _others(self, aim: int) -> list[int]:
        return [(aim + step) % self._count for step in range(1, self._count)]

    def find_ends(self) -> None:
        """The best in each objective."""
        for aim in range(self._count):
            start = self.points[0].schedule if aim else None
            methods = self._solve_for(aim, np.full(self._count, np.inf), start, is_end=True)
            self.doubt = self.doubt or methods.why_unproved
            if self.exact_only and not methods.proved:
                raise ResqError(f"the front cannot be traced exactly: {methods.why_unproved}.")
            self._add(methods, self._others(aim))

    def _scale(self) -> tuple[Floats, Floats]:
        """The best cost in each objective, and the range from there to the worst."""
        costs = np.array([point.costs for point in self.points])
        return costs.min(axis=0), np.maximum(np.ptp(costs, axis=0), 0.1 * np.abs(costs).max(axis=0) * _SAME + 1e-300)

    def _drop_beaten(self) -> None:
        """Of points that are the same, the first is kept."""
        costs = np.array([point.costs for point in self.points])
        rounding = _SAME * np.ptp(costs, axis=0) + 1e-7 * np.abs(costs).max(axis=0) + 1e-9
        leads = costs[None, :] - costs[:, None]
        as_good = (leads >= -1e-3 * rounding).all(axis=2) & (leads > rounding).any(axis=2)
        repeats = np.triu((np.abs(leads) <= rounding).all(axis=2), 1)
        self.points = list(itertools.compress(self.points, ~(as_good | repeats).any(axis=0)))

    def _across_widest_gaps(self) -> Iterator[tuple[int, Floats]]:
        """For two objectives: each time, halve the longest stretch between neighbours."""
        tried: set[tuple[_Point, _Point]] = set()
        while True:
            ordered, span = sorted(self.points, key=lambda point: point.costs[0]), self._scale()[1]
            untried = [pair for pair in itertools.pairwise(ordered) if pair not in tried]
            gaps = {pair: np.abs(pair[0].costs - pair[1].costs) / span for pair in untried}
            if not gaps:
                return
            pair = max(gaps, key=lambda each: float(np.hypot(*gaps[each])))
            tried.add(pair)
            yield int(gaps[pair].argmin()), (pair[0].costs + pair[1].costs) / 2

    def _spread_over_box(self) -> Iterator[tuple[int, Floats]]:
        """For more: limits from a Halton sequence, with each objective optimised in turn."""
        from scipy.stats import qmc

        sequence = qmc.Halton(self._count, scramble=False).fast_forward(1)
        for aim in itertools.cycle(range(self._count)):
            # Fronts bulge towards the best corner, so more of the limits lie near it.
            best, span = self._scale()
            shares = 1.2 * sequence.random(1)[0] ** 1.5
            yield aim, np.where(shares < 1, best + shares * span, np.inf)

    def fill(self) -> None:
        self._drop_beaten()
        trials = self._across_widest_gaps() if self._count == 2 else self._spread_over_box()
        for aim, limits in itertools.islice(trials, _TRIES_FOR_EACH_POINT * self.wanted):
            if len(self.points) >= self.wanted or len(self.points) == 1:
                return
            if time.monotonic() > self.deadline:
                self.out_of_time = True
                return
            limits[aim] = np.inf
            within = [point for point in self.points if (point.costs <= limits).all()]
            start = min(within, key=lambda point: point.costs[aim]).schedule if within else None
            methods = self._solve_for(aim, limits, start)
            if methods.proved or not self.exact_only:
                # Between its two ends, a convex front has no level stretch.
                self._add(methods, self._others(aim) if self._count > 2 else [])
                self._drop_beaten()


def trace_front(problem: Problem, points: int, seconds: float, exact_only: bool = False) -> Reference:
    """Up to so many points, best first in the first objective. With `exact_only`, fails unless it can prove them."""
    require_solvable(problem)
    for objective in problem.objectives if exact_only else ():
        if (relaxation := Relaxation(Physics(problem.aiming_at([objective.name])))).is_loose:
            raise ResqError(f"the front cannot be traced exactly: {relaxation.network.curved[0]}.")
    tracer = _Tracer(problem, points, Physics(problem).start_clock(seconds), exact_only)
    tracer.find_ends()
    tracer.fill()
    ordered = sorted(tracer.points, key=lambda point: tuple(point.costs))
    why_unproved = tracer.doubt or next((point.why_unproved for point in ordered if point.why_unproved), "")
    return Reference(
        ordered[0].schedule.objectives[problem.objective.name],
        "best_known" if why_unproved else "optimal",
        "the epsilon-constraint method",
        front=[schedule_point(point.schedule) for point in ordered],
        why_unproved=why_unproved,
        out_of_time=tracer.out_of_time,
    )
