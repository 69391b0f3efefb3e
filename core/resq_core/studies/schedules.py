"""Searching for a schedule: every release and diversion of a record whose inflows are all known."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from resq_core.arrays import Floats
from resq_core.figures.outcomes import schedule_point, solution_of
from resq_core.figures.years import Years
from resq_core.measures.measuring import deciding_objectives
from resq_core.measures.registry import combine_of, only_about_supply
from resq_core.measures.terms import Combine
from resq_core.optimisers.islands.arms import Arm, SingleArms
from resq_core.optimisers.islands.front_arms import FrontArms
from resq_core.optimisers.islands.landscape import Landscape, objective_of
from resq_core.optimisers.islands.scaling import scaled
from resq_core.optimisers.walk.walker import Walks
from resq_core.problem.schedule_file import ScheduleReader
from resq_core.records import FrontPoint, Run, Solution
from resq_core.results.experiment import Experiment
from resq_core.rules.operation import operate
from resq_core.rules.purposes import Purposes
from resq_core.schedules.penalties import finite_release_limits
from resq_core.schedules.scoring import REPAIRED
from resq_core.schedules.simulator import Simulator
from resq_core.simulation.outcome import Schedule
from resq_core.solvers.background import Method, PendingReferences
from resq_core.solvers.feasibility import require_feasible
from resq_core.studies.front import FrontSearch
from resq_core.studies.options import Options
from resq_core.studies.search import Search

# A ramp ties each release to the next, and a worst shortage ties all the cuts of a drought, so fewer moves gain.
_MORE_WHERE_TIED = 5


class ScheduleSearch(Search):
    reference_method: Method = "optimum"

    @functools.cached_property
    def _simulator(self) -> Simulator:
        return Simulator(self.experiment.training, self.experiment.penalty)

    def conflicts(self, options: Options) -> Iterator[str]:
        adds_up = all(combine_of(each) == Combine.SUM for each in self.experiment.problem.objectives)
        if options.constraints == "penalty" and not adds_up:
            yield "penalties are added up period by period, and so need objectives that are. Remove --constraints."
        yield from options.only_for_rules()

    def default_evaluations(self) -> int:
        problem = self.experiment.training
        is_tied = any(dam.limits for dam in problem.reservoirs) or any(
            combine_of(aim) == Combine.WORST and only_about_supply(problem, [aim]) for aim in problem.objectives
        )
        return super().default_evaluations() * (_MORE_WHERE_TIED if is_tied else 1)

    def arm_maker(self, evals: int) -> SingleArms | FrontArms:
        # The water walk knows nothing of counting periods.
        problem = self.experiment.training
        counts = any(combine_of(each) == Combine.FREQUENCY for each in deciding_objectives(problem))
        can_walk = self.experiment.constraints == "repair" and not counts
        return SingleArms(self.variables, can_walk)

    def planned(self, options: Options) -> Experiment:
        problem = self.experiment.training
        problem.require_one_record()
        experiment = super().planned(options)
        if options.constraints == "penalty" and options.penalty is None:
            experiment = replace(experiment, penalty="hybrid" if problem.objective.kind == "supply_deficit" else "bat")
        if options.start_from not in (None, "standard"):
            decisions = ScheduleReader(problem).from_file(Path(str(options.start_from)))
            experiment = replace(experiment, start_from=problem.by_name(decisions, problem.controls))
        return experiment

    def require_feasible(self) -> None:
        require_feasible(self.experiment.training)

    def make_landscape(self) -> Landscape:
        simulator, problem, known = self._simulator, self.experiment.training, self.experiment.start_from

        def describe(point: Floats, score: float) -> Solution:
            found = solution_of(simulator.decode(point))
            if self.experiment.penalty:
                found["penalised"] = objective_of(score, problem.sign)
            return found

        start = None
        if known is not None:
            decisions = operate(problem, None).decisions if isinstance(known, str) else problem.stacked(known)
            start = simulator.encode(decisions)
        walks = Walks(simulator)
        return Landscape(self.variables, problem.sign, simulator.model, simulator.score, describe, start, walks=walks)

    def references(self, seconds: float) -> PendingReferences:
        return PendingReferences([self.experiment.training], seconds, self.reference_method)

    def replayer(self, years: Years) -> Callable[[Run], Schedule] | None:
        simulator = Simulator(years.problem)
        return lambda run: simulator.replay(years.problem.stacked(run["releases"], run.get("diversions")))

    def terms_of(self, arm: Arm) -> dict[str, str]:
        return {"moves": arm.moves, "decoding": self.experiment.constraints}


class ScheduleFront(FrontSearch, ScheduleSearch):
    """Here a coordinate is a volume, which is then moved into its feasible window.

    A place in the window, as one objective is searched by, means another volume in every schedule. Volumes can be
    mixed: between two schedules of a front lies another, and a steady release is a row of equal coordinates.
    """

    reference_method = "front"

    @functools.cached_property
    def _largest_volumes(self) -> Floats:
        """What a coordinate of 1 stands for. Equal ones are equal flows, or equal shares of a diversion's demand."""
        problem = self.experiment.training
        water = sum(dam.capacity for dam in problem.reservoirs)
        water += np.maximum(problem.known_inflows(), 0).max(axis=1).sum()
        lengths = problem.calendar.relative_lengths
        releases = [(np.minimum(limit, water) / lengths).max() * lengths for limit in finite_release_limits(problem)]
        return np.concatenate([*releases, *(np.minimum(diversion.most, water) for diversion in problem.diversions)])

    def arm_maker(self, evals: int) -> FrontArms:
        return replace(super().arm_maker(evals), calendar=self.experiment.training.calendar)

    def make_landscape(self) -> Landscape:
        windows, simulator, sizes = super().make_landscape(), self._simulator, self._largest_volumes
        # Only where floods count is it worth losing an ask that the lake cannot meet.
        problem = simulator.problem
        releases = len(problem.reservoirs) * problem.periods if Purposes(problem).flooding else 0
        model, score = scaled(
            lambda agents: simulator.model(agents)._replace(mode=REPAIRED), simulator.score, sizes, releases
        )
        start = windows.start
        if start is not None:
            start = np.clip(simulator.decode(start).decisions.ravel() / np.where(sizes > 0, sizes, 1.0), 0, 1)
        return replace(windows, model=model, score=score, start=start, walks=None)

    def points_at(self, points: Floats, costs: Floats) -> list[FrontPoint]:
        return [schedule_point(self._simulator.repair(point * self._largest_volumes)) for point in points]
