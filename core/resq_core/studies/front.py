"""Searching for a front: from the fronts that runs found to one front, and to a hypervolume for each run.

The hypervolume stands as the run's `objective`, so the tables and tests of one objective serve for fronts too.
"""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from resq_core import size_limits
from resq_core.arrays import Floats
from resq_core.figures.years import Years
from resq_core.optimisers.islands.front_arms import FrontArms
from resq_core.optimisers.islands.front_record import Found, kept_of
from resq_core.problem.objective import Objective
from resq_core.records import FrontPoint, Run, Scored, Scores, finite
from resq_core.results.front import Front, costs_of
from resq_core.results.model import Results
from resq_core.results.run_store import stored_runs
from resq_core.solvers.reference import Reference
from resq_core.studies.options import NO_PENALTIES, Options
from resq_core.studies.search import Search


class FrontSearch(Search):
    keeps_runs_whole = False

    @abstractmethod
    def points_at(self, points: Floats, costs: Floats) -> list[FrontPoint]:
        """What a user keeps of points in the unit cube: rules, schedules or variables, with their scores."""

    def standard_scores(self) -> Scored | None:
        return None

    def conflicts(self, options: Options) -> Iterator[str]:
        names, most = [objective.name for objective in self.experiment.problem.objectives], size_limits.OBJECTIVES
        yield from super().conflicts(options)
        if options.constraints == "penalty":
            yield NO_PENALTIES
        if len(names) > most:
            yield f"there are {len(names)} objectives, and a front may have {most}. Choose with --objective."
        for column in ("point", "beats_standard", "beats_practice", *(f"validation_{name}" for name in names)):
            if column in names:
                yield f"front.csv has a column '{column}' of its own. Rename that objective."

    def arm_maker(self, evals: int) -> FrontArms:
        return FrontArms(self.variables, len(self.experiment.problem.objectives), evals)

    def algorithms_needed(self) -> list[str]:
        return []

    def replayer(self, years: Years) -> None:
        return None

    def joined(self, results: Results, references: list[Reference | None]) -> Results:
        objectives, reference = self.experiment.problem.objectives, results.reference
        exact = [point["objectives"] for point in (reference and reference.front) or ()]
        front = Front(
            objectives, self._merged_points(results.runs), self.standard_scores(), exact, self.experiment.searched
        )
        reference = None
        if exact:
            reference = Reference(front.scale.hypervolume(costs_of(objectives, exact)), "optimal", "the exact front")
        runs = stored_runs(_measured(run, front) for run in results.runs)
        return replace(results, runs=runs, front=front, reference=reference)

    def _merged_points(self, runs: Sequence[Run]) -> list[FrontPoint]:
        """A run at a time, as all their points together may not fit in memory."""
        objectives = self.experiment.problem.objectives
        # Each row has a point's costs, the position of its run, and its place.
        kept, origin, names = None, len(objectives), []
        for position, run in enumerate(runs):
            found = Found.from_text(run["found"])
            rows = np.column_stack([found.costs, np.full(len(found.costs), position), found.points])
            rows = rows if kept is None else np.concatenate([kept, rows])
            kept = rows[kept_of(rows[:, :origin], objectives, self.experiment.arms)]
            names.append((run["algorithm"], run["replicate"]))
        if kept is None:
            return []
        points = self.points_at(kept[:, origin + 1 :], kept[:, :origin])
        for point, position in zip(points, kept[:, origin].astype(int), strict=True):
            point["algorithm"], point["replicate"] = names[position]
        return points


def in_own_signs(objectives: Sequence[Objective], costs: Sequence[float]) -> Scores:
    return {each.name: finite(each.sign * cost + 0.0) for each, cost in zip(objectives, costs, strict=True)}


def _measured(run: Run, front: Front) -> Run:
    run = run.copy()
    found = Found.from_text(run.pop("found"))
    run["history"] = [front.scale.hypervolume(costs) if len(costs) else None for costs in (*found.earlier, found.costs)]
    run["objective"] = run["history"][-1]
    run["front"] = {
        objective.name: (objective.sign * costs + 0.0).tolist()
        for objective, costs in zip(front.objectives, found.costs.T, strict=True)
    }
    return run
