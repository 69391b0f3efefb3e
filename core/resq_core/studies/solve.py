"""Solving: the best schedule by LP, QP or DP, or with several objectives, their front."""

from __future__ import annotations

from dataclasses import replace

from resq_core import size_limits
from resq_core.errors import InputError
from resq_core.problem.model import Problem
from resq_core.results.experiment import Experiment
from resq_core.results.front import Front
from resq_core.results.judging import Judging
from resq_core.results.model import Results
from resq_core.solvers.feasibility import require_within_limits
from resq_core.solvers.front import trace_front
from resq_core.solvers.optimum import find_reference
from resq_core.solvers.reference import Reference
from resq_core.studies.study import Study

_POINTS = 20


class Solve(Study):
    """It has no runs: the solvers work in the caller's process."""

    @classmethod
    def of(cls, problem: Problem) -> Solve:
        return cls(Experiment(problem.name, problem, "solve front" if len(problem.objectives) > 1 else "solve"))

    def solve(self, seconds: float, points: int | None = None) -> Reference:
        problem = self.experiment.training
        if points is not None and not 2 <= points <= size_limits.TRACED_POINTS:
            raise InputError(f"points: {points} is out of range. It must be from 2 to {size_limits.TRACED_POINTS:,}.")
        problem.require_one_record()
        require_within_limits(problem)
        if len(problem.objectives) > 1:
            return trace_front(problem, points or _POINTS, seconds)
        return find_reference(problem, seconds, with_water_values=True)

    def results_of(self, reference: Reference) -> Results:
        problem = self.experiment.problem
        front = Front(problem.objectives, reference.front, problem=problem) if reference.front else None
        return replace(self.results({}, [replace(reference, front=None)], Judging()), front=front)
