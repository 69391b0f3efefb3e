"""Searching what is no river: a test function, or a user's own simulator."""

from collections.abc import Iterator
from dataclasses import replace

from resq_core import plugins
from resq_core.arrays import WIDTH, Floats, aligned
from resq_core.compiled.kernel import Step
from resq_core.optimisers.islands.landscape import INFEASIBLE, Landscape, objective_of
from resq_core.optimisers.islands.simulator_scorer import SimulatorScorer
from resq_core.problem.function import FunctionProblem
from resq_core.problem.simulator import SimulatorProblem
from resq_core.records import FrontPoint, Solution
from resq_core.results.model import Results
from resq_core.simulation.functions import function_model, score_function
from resq_core.solvers.reference import Reference
from resq_core.studies.front import FrontSearch, in_own_signs
from resq_core.studies.options import NO_PENALTIES, Options
from resq_core.studies.search import Search


class _BlackBoxSearch(Search):
    def conflicts(self, options: Options) -> Iterator[str]:
        if options.decide != "schedule" or options.start_from:
            yield f"{self.experiment.problem.name} has no releases. Remove --decide and --start-from."
        yield from options.only_for_rules()


class FunctionSearch(_BlackBoxSearch):
    def conflicts(self, options: Options) -> Iterator[str]:
        yield from super().conflicts(options)
        if options.objective or options.require:
            yield "a test function has one objective. Remove --objective and --require."

    def make_landscape(self) -> Landscape:
        problem = self.experiment.problem
        assert isinstance(problem, FunctionProblem)
        model, (low, high) = function_model(problem), problem.box()

        def describe(point: Floats, score: float) -> Solution:
            place = (low + point * (high - low)).tolist()
            return {"objective": score, "feasible": True, "violation": 0.0, "releases": {}, "point": place}

        step = Step(score_function, model, aligned(1, WIDTH), aligned(2, WIDTH), 0)
        return Landscape(problem.variables, problem.sign, lambda agents: model, step, describe)

    def joined(self, results: Results, references: list[Reference | None]) -> Results:
        return replace(results, reference=Reference(0.0, "optimal", "construction", 0.0))


class SimulatorSearch(_BlackBoxSearch):
    @property
    def _problem(self) -> SimulatorProblem:
        assert isinstance(self.experiment.problem, SimulatorProblem)
        return self.experiment.problem

    def conflicts(self, options: Options) -> Iterator[str]:
        yield from super().conflicts(options)
        if options.constraints == "penalty":
            yield NO_PENALTIES

    def plugins_needed(self) -> list[str]:
        return [plugins.identity(plugins.PROBLEMS, self._problem.name)] if self._problem.registered else []

    def make_landscape(self) -> Landscape:
        problem = self._problem

        def describe(point: Floats, score: float) -> Solution:
            value = objective_of(score, problem.sign)
            return {
                "objective": value,
                "feasible": value is not None,
                "violation": 0.0 if value is not None else score / INFEASIBLE - 1,
                "releases": {},
                "objectives": {problem.objective.name: value},
                "point": point.tolist(),
            }

        score = SimulatorScorer(problem).score
        return Landscape(
            problem.variables, problem.sign, lambda agents: None, score, describe, in_batches=True, batch=problem.batch
        )


class SimulatorFront(FrontSearch, SimulatorSearch):
    def points_at(self, points: Floats, costs: Floats) -> list[FrontPoint]:
        return [
            {"objectives": in_own_signs(self._problem.objectives, row), "variables": point}
            for point, row in zip(points.tolist(), costs.tolist(), strict=True)
        ]
