"""The best schedule that is known, whether a search or a solver found it."""

import functools
from collections.abc import Iterator

from resq_core.figures.years import Years
from resq_core.records import Run
from resq_core.reporting.briefing.model import Briefing
from resq_core.reporting.studies.searches import SearchReport, gap_text
from resq_core.simulation.outcome import Schedule
from resq_core.solvers.reference import EQUAL_WITHIN_PERCENT, Reference
from resq_core.studies.replay import replay

OUT_OF_TIME = "The solvers ran out of time, so a better schedule may exist."
# A difference below this share is rounding.
_SAME = 1e-6
_NAMED = 4


class ScheduleReport(SearchReport):
    what = "schedule"

    @functools.cached_property
    def _baseline_schedule(self) -> Schedule:
        """The baseline's decisions, held to a schedule's limits."""
        problem = self.experiment.training
        return replay(problem, self.baseline.operate(problem).decisions)

    def brief(self) -> Briefing | None:
        problem, reference, run = self.experiment.training, self.results.reference, self.results.shown
        found: list[tuple[Schedule, str]] = []
        if reference is not None and reference.releases is not None:
            schedule = replay(problem, problem.stacked(reference.releases, reference.diversions))
            found.append((schedule, self._solver_origin(reference)))
        if run is not None:
            found.append((self.run_schedules[0], self._search_origin(run, reference)))
        if not found:
            return None
        words = f"This is the {self.baseline.name}'s schedule, as nothing that was found is better."
        best, origin = found[0]
        for schedule, its_origin in (*found[1:], (self._baseline_schedule, words)):
            gain = problem.sign * (best.objective - schedule.objective)
            if schedule.feasible and (not best.feasible or gain > 1e-7 * abs(best.objective) + self.results.noise):
                best, origin = schedule, its_origin
        return self.schedule_briefing(best, origin, is_best=reference is not None and reference.kind == "optimal")

    def caveats(self, years: Years) -> Iterator[str]:
        yield from super().caveats(years)
        if self.results.reference and self.results.reference.out_of_time:
            yield OUT_OF_TIME

    def _solver_origin(self, reference: Reference) -> str:
        origin, run = f"This schedule was found by the solver ({reference.method})", self.results.best
        if reference.kind == "optimal":
            origin += ", which proved that none is better."
        else:
            origin += f". It is the best known{_near_a_bound(', and', reference.gap_to_bound(self.results.sign))}."
        if run is None or run["objective"] is None:
            return origin
        gap, search = self.results.gap(run["objective"]), f"The best search, by {run['algorithm']},"
        if abs(run["objective"] - reference.value) <= self.results.noise or (
            gap is not None and abs(gap) < EQUAL_WITHIN_PERCENT
        ):
            return f"{origin} {search} equalled it."
        return origin if gap is None else f"{origin} {search} is {gap_text(gap)} worse."

    def _search_origin(self, run: Run, reference: Reference | None) -> str:
        if not run["feasible"]:
            return f"This schedule, from {run['algorithm']}, is the nearest to feasible that was found."
        origin = f"This schedule was found by {run['algorithm']}"
        if reference is None:
            return f"{origin}. There is no reference to say how near it is to the best."
        if reference.releases is not None:
            return f"{origin}, and is better than the solver's ({reference.method})."
        return f"{origin}{_near_a_bound(', and is', self.results.gap(run['objective']))}."

    def findings(self) -> Iterator[str]:
        yield from super().findings()
        arms = self.experiment.arms
        if len(arms) < 2 or not self.results.runs:
            return
        kept = f"Each algorithm kept the limits by {'penalties' if self.experiment.penalty else 'repair'}"
        walkers = [arm.label for arm in arms if arm.walk]
        if len(walkers) in (0, len(arms)):
            yield f"{kept}, and had {'a water walk as well as its own moves' if walkers else 'its own moves alone'}."
        else:
            named = "; ".join(walkers) if len(walkers) <= _NAMED else f"{len(walkers)} of them"
            cure = "For equal terms, give them all moves=water, or all moves=coordinates."
            yield f"{kept}, but only {named} had a water walk. {cure}"

    def notices(self) -> Iterator[str]:
        if self._is_worse_than_baseline():
            cure = "Raise --evals" if any(arm.walk for arm in self.experiment.arms) else "Use the default search"
            yield (
                f"Warning: the search ended worse than the {self.baseline.name}, which scores "
                f"{self.score_text(self._baseline_schedule.objective)} with no search at all. {cure}, add --start-from "
                "standard, or use `resq solve`."
            )
        yield from super().notices()

    def _is_worse_than_baseline(self) -> bool:
        run, reference = self.results.best, self.results.reference

        def is_better(value: float, than: float) -> bool:
            return self.results.sign * (than - value) > _SAME * abs(than)

        if run is None or run["objective"] is None:
            return False
        if reference and reference.kind == "optimal" and not is_better(reference.value, run["objective"]):
            return False
        theirs = self._baseline_schedule
        # It takes no notice of a final storage. Where that is how it beats the optimum, it is no rival.
        is_rival = theirs.feasible or (reference is not None and not is_better(theirs.objective, reference.value))
        return is_rival and is_better(theirs.objective, run["objective"])


class SolveReport(ScheduleReport):
    def findings(self) -> Iterator[str]:
        return iter(())


def _near_a_bound(joint: str, gap: float | None) -> str:
    return "" if gap is None else f"{joint} within {gap_text(gap)} of a bound that none can beat"
