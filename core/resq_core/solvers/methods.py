"""Trying the methods that fit a problem, in turn, until a schedule meets a bound or the time is up."""

from __future__ import annotations

import time

import numpy as np

from resq_core.measures.measuring import deciding_objectives
from resq_core.measures.registry import uses_power
from resq_core.simulation.outcome import Schedule
from resq_core.solvers import dynamic
from resq_core.solvers.physics import Physics, merit
from resq_core.solvers.programmes.backends import Status
from resq_core.solvers.programmes.costs import least_conceivable
from resq_core.solvers.programmes.programme import ProgrammeSolution
from resq_core.solvers.programmes.relaxation import Relaxation
from resq_core.solvers.programmes.successive import POLISH, QUICK, THOROUGH, improve
from resq_core.solvers.starts import MOST_SEARCHED, feasible_schedule, searched_schedule, uniform_schedule

_LOCAL = "successive linearisation"


class MethodSequence:
    """The best schedule and the tightest bound so far. Costs are the objective times its sign."""

    def __init__(self, physics: Physics, deadline: float, thorough: bool = True) -> None:
        """Unless it is `thorough`, the local methods have one start and stop sooner."""
        self.physics, self.problem, self.deadline, self._thorough = physics, physics.problem, deadline, thorough
        self.best: Schedule | None = None
        self.method = ""
        self.bound = least_conceivable(self.problem, self.problem.objective)
        # Whether the solver says that not even the relaxation has a solution.
        self.seems_impossible = False
        # What the relaxation leaves out, in words.
        self.curved: list[str] = []
        # Whether the best schedule is the only one that is so good, or the one of its equals that keeps most water.
        self.is_tidy = False
        self._switched: list[str] = []
        self._uses_power = uses_power(self.problem, deciding_objectives(self.problem))
        self._rounding, self._stage_end, self._cut_short = 1e-10, deadline, False

    def run(self, start: Schedule | None = None) -> MethodSequence:
        if start is not None:
            self.offer(start, _LOCAL)
        if not self.proved:
            self._relax()
        if not self.proved and not self.seems_impossible:
            self.search_locally()
        return self

    @property
    def found(self) -> Schedule | None:
        """The best schedule, if it is feasible."""
        return self.best if self.best is not None and self.best.feasible else None

    @property
    def proved(self) -> bool:
        return self.best is not None and self._meets_bound(self.best)

    @property
    def is_convex(self) -> bool:
        """Whether a plain programme proved the answer."""
        return self.proved and not self.curved and not self._switched

    @property
    def out_of_time(self) -> bool:
        return not self.proved and (self._cut_short or time.monotonic() > self._stage_end)

    @property
    def why_unproved(self) -> str:
        """Words to follow "because"; none if it is proved."""
        if self.proved:
            return ""
        if self.curved or self._switched:
            return f"the problem is not convex: {[*self.curved, *self._switched][0]}"
        return "the time ran out" if self.out_of_time else "the solver fell short of the accuracy that one needs"

    def _meets_bound(self, schedule: Schedule) -> bool:
        if not schedule.feasible or not np.isfinite(self.bound):
            return False
        return merit(schedule)[1] <= self.bound + 1e-7 * abs(self.bound) + self._rounding

    def _share(self, part: float) -> float:
        """The deadline of the next stage, which leaves time for what follows."""
        now = time.monotonic()
        self._cut_short |= now > self._stage_end
        self._stage_end = now + (self.deadline - now) * part
        return self._stage_end

    def offer(self, schedule: Schedule, method: str) -> None:
        if self.best is None or merit(schedule) < merit(self.best):
            self.best, self.method, self.is_tidy = schedule, method, False

    def _relax(self) -> None:
        relaxation = Relaxation(self.physics)
        self._rounding = relaxation.rounding
        self.curved, self._switched = relaxation.network.curved, relaxation.switched
        solution = relaxation.solve(self._share(0.3 if relaxation.is_loose else 1.0))
        self.seems_impossible = solution.status == Status.INFEASIBLE
        self._take(relaxation, solution)
        if solution.values is None or relaxation.is_loose:
            return
        if self.proved and not relaxation.may_have_equals(solution):
            self.is_tidy = True
            return
        solution = self._tidy(relaxation, solution)
        while not self.proved and solution.values is not None and relaxation.tighten(solution):
            solution = relaxation.solve(self._share(0.5))
            self._take(relaxation, solution)
            if self.proved:
                self._tidy(relaxation, solution)

    def _take(self, relaxation: Relaxation, solution: ProgrammeSolution) -> None:
        self.bound = max(self.bound, relaxation.bound_from(solution))
        if solution.values is not None:
            self.offer(relaxation.network.schedule(solution), relaxation.method)

    def _tidy(self, relaxation: Relaxation, solution: ProgrammeSolution) -> ProgrammeSolution:
        """Returns the last that it tried."""
        last = solution
        for last in relaxation.equally_good(solution, self._share(0.5)):
            schedule = relaxation.network.schedule(last)
            self.offer(schedule, relaxation.method)
            if self._meets_bound(schedule):
                self.best, self.method, self.is_tidy = schedule, relaxation.method, True
                break
        return last

    def search_locally(self) -> None:
        physics = self.physics
        if self.best is not None and not self.found:
            self._improve(self.best, 0.5)
        if not self.found:
            self.offer(feasible_schedule(physics, self._share(0.5)), _LOCAL)
        assert self.best is not None
        if self.proved:
            return
        if self.found and dynamic.applies(self.problem):
            self.offer(dynamic.best_path(physics, self.best, self._share(0.6)), "DP")
            self.offer(improve(physics, self.best, self._share(1.0), POLISH), "DP")
            return
        if not self._thorough:
            self._improve(self.best, 1.0)
            return
        can_search = self.problem.variables <= MOST_SEARCHED
        self._improve(self.best, 0.5 if self._uses_power or can_search else 1.0)
        # Head, and spill only when full, make a river non-convex, so other starts may end elsewhere.
        if self._uses_power and not self.proved:
            self._improve(uniform_schedule(physics, 0.0), 0.5 if can_search else 1.0)
        if can_search and not self.proved and time.monotonic() < self.deadline:
            self._improve(searched_schedule(physics), 1.0)

    def _improve(self, start: Schedule, share: float) -> None:
        patience = THOROUGH if self._thorough else QUICK
        self.offer(improve(self.physics, start, self._share(share), patience), _LOCAL)
