"""What a search for one objective found, and which algorithm did best."""

from collections.abc import Iterator

from resq_core.figures.statistics import fewest_runs
from resq_core.measures.registry import unit_of
from resq_core.reporting.report import Report
from resq_core.reporting.runs.comparison import NO_DIFFERENCE
from resq_core.results.model import Results
from resq_core.results.summaries import algorithms_best_first, comparisons
from resq_core.rounding import precisely, quiet
from resq_core.solvers.reference import EQUAL_WITHIN_PERCENT, Reference

_REFERENCES = {"optimal": "the proved optimum", "best_known": "the best known value", "bound": "a bound on the optimum"}
_NAMED = 4


def gap_text(percent: float) -> str:
    return f"{precisely(abs(percent), 3)}%"


class SearchReport(Report):
    # What a run finds.
    what = "point"

    def findings(self) -> Iterator[str]:
        yield self.best_line()
        yield from winner_lines(self.results)

    def score_text(self, value: float, figures: int = 7) -> str:
        return precisely(quiet(value, self.results.noise), figures)

    def reference_name(self, reference: Reference) -> str:
        return _REFERENCES[reference.kind]

    def cure_for_infeasible(self) -> str:
        if self.experiment.penalty:
            return "Penalties allow small misses; --constraints repair does not."
        return "Try more --evals."

    def best_line(self) -> str:
        run, problem = self.results.shown, self.experiment.problem
        if run is None:
            return "No run has finished."
        if not run["feasible"] or run["objective"] is None:
            return (
                f"No run is feasible. The nearest misses a limit by {precisely(100 * run['violation'], 3)}% of that "
                f"reservoir's capacity. {self.cure_for_infeasible()}"
            )
        objective = problem.objective
        value = f"{self.score_text(run['objective'])} {unit_of(problem, objective)}".strip()
        name = objective.kind.replace("_", " ") if objective.name == objective.kind else objective.name
        scope = " on the training years" if self.experiment.validation is not None else ""
        if "records" in run:
            scope += f", as a mean over {len(run['records']):,} records"
        return (
            f"The best {self.what}, from {run['algorithm']}, is feasible and scores {value} ({name}){scope}. "
            f"{self._gap_line(run['objective'])}"
        )

    def _gap_line(self, value: float) -> str:
        reference, gap = self.results.reference, self.results.gap(value)
        if reference is None:
            return "There is no reference to measure it against."
        name = f"{self.reference_name(reference)}, {self.score_text(reference.value)}"
        is_same = abs(value - reference.value) <= self.results.noise
        if is_same or (gap is not None and abs(gap) < EQUAL_WITHIN_PERCENT):
            return f"That equals {name}."
        if gap is None:
            return f"That is {precisely(abs(value), 3)} from {name}."
        return f"That is {gap_text(gap)} {'worse' if gap > 0 else 'better'} than {name}."


def _listed(labels: list[str]) -> str:
    mark = "; " if any("," in label for label in labels) else ", "
    return mark.join(labels[:_NAMED]) + (f" and {len(labels) - _NAMED} more" if len(labels) > _NAMED else "")


def winner_lines(results: Results) -> Iterator[str]:
    if len(results.by_algorithm) < 2 or results.best is None:
        return
    leader = algorithms_best_first(results)[0]
    if results.experiment.runs == 1:
        needed = fewest_runs(len(results.by_algorithm))
        yield f"{leader} leads, but one run of each cannot show a difference: use --runs {needed} or more."
        return
    tests = [test for test in comparisons(results) if test.first == leader]
    beaten = [test for test in tests if test.winner == leader]
    level = [test.second for test in tests if test.winner is None]
    ahead = [test.second for test in tests if test.winner == test.second]
    sure = f"p at most {precisely(max((test.holm_p for test in beaten), default=1), 2)}, after Holm's correction"
    if len(beaten) == len(tests):
        yield (
            f"{leader} wins: it is significantly better than "
            f"{'every other algorithm' if len(tests) > 1 else tests[0].second} ({sure})."
        )
        return
    parts = [f"{leader} leads on average."]
    if beaten:
        parts.append(f"It is significantly better than {_listed([test.second for test in beaten])} ({sure}).")
    if level:
        parts.append(f"There is {NO_DIFFERENCE} between it and {_listed(level)}.")
    if ahead:
        parts.append(f"By rank, it is significantly behind {_listed(ahead)}.")
    if not beaten and results.experiment.runs < (needed := fewest_runs(len(results.by_algorithm))):
        parts.append(f"So few runs can hardly show a difference: use --runs {needed} or more.")
    yield " ".join(parts)
