"""The answer, in plain words."""

from __future__ import annotations

from collections.abc import Iterator

from resq_core.analysis.statistics import fewest_runs
from resq_core.experiment.model import SDP
from resq_core.measures.registry import unit_of
from resq_core.records import Indices
from resq_core.reference.answer import EQUAL_WITHIN_PERCENT
from resq_core.results.cautions import cautions
from resq_core.results.choice import choice_line, gain_line, sdp_line
from resq_core.results.comparison import NO_DIFFERENCE, comparisons
from resq_core.results.front_verdict import front_verdict
from resq_core.results.model import Results
from resq_core.results.provenance import mixture_note
from resq_core.results.search_notes import terms_of_comparison, worse_than_standard
from resq_core.results.summary import algorithms_best_first
from resq_core.results.table import number_text

_REFERENCES = {"optimal": "the proved optimum", "best_known": "the best known value", "bound": "a bound on the optimum"}
_NAMED = 4


def _gap(results: Results, value: float) -> str:
    reference = results.reference
    if reference is None:
        return "There is no reference to measure it against."
    name = "perfect foresight" if results.experiment.decide != "schedule" else _REFERENCES[reference.kind]
    name, gap = f"{name}, {number_text(reference.value)}", results.gap(value)
    if value == reference.value or (gap is not None and abs(gap) < EQUAL_WITHIN_PERCENT):
        return f"That equals {name}."
    if gap is None:
        return f"That is {number_text(abs(value), 3)} from {name}."
    return f"That is {number_text(abs(gap), 3)}% {'worse' if gap > 0 else 'better'} than {name}."


def _best(results: Results) -> str:
    run, experiment = results.shown, results.experiment
    if run is None:
        return "No run has finished."
    if not run["feasible"] or run["objective"] is None:
        cure = (
            "Penalties allow small misses; --constraints repair does not."
            if experiment.penalty
            else "Try more --evals."
        )
        if experiment.decide == SDP:
            cure = "It was made as cautious as it can be: `resq check` says whether any operation meets the limits."
        return (
            f"No run is feasible. The nearest misses a limit by {100 * run['violation']:.3g}% of that reservoir's "
            f"capacity. {cure}"
        )
    what = "point" if not results.has_reservoirs else "schedule" if experiment.decide == "schedule" else "rule"
    problem, objective = experiment.problem, experiment.problem.objective
    value = f"{number_text(run['objective'])} {unit_of(problem, objective)}".strip()
    name = objective.kind.replace("_", " ") if objective.name == objective.kind else objective.name
    scope = " on the training years" if experiment.validation is not None else ""
    if "records" in run:
        scope += f", as a mean over {len(run['records']):,} records"
    return (
        f"The best {what}, from {run['algorithm']}, is feasible and scores {value} ({name}){scope}. "
        f"{_gap(results, run['objective'])}"
    )


def _listed(labels: list[str]) -> str:
    mark = "; " if any("," in label for label in labels) else ", "
    return mark.join(labels[:_NAMED]) + (f" and {len(labels) - _NAMED} more" if len(labels) > _NAMED else "")


def _winner(results: Results) -> Iterator[str]:
    if len(results.by_algorithm) < 2 or results.best is None:
        return
    leader = algorithms_best_first(results)[0]
    tests = [test for test in comparisons(results) if test.first == leader]
    beaten = [test for test in tests if test.winner == leader]
    level = [test.second for test in tests if test.winner is None]
    ahead = [test.second for test in tests if test.winner == test.second]
    sure = f"p at most {max((test.holm_p for test in beaten), default=1):.2g}, after Holm's correction"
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


def _service(indices: Indices) -> str:
    parts = []
    if (reliability := indices.get("volumetric_reliability")) is not None:
        parts.append(f"meets {reliability:.1f}% of the demand")
        parts.append(f"is {indices['vulnerability']:.1f}% short in its worst period")
    if "energy_gwh" in indices:
        parts.append(f"makes {number_text(indices['energy_gwh'], 4)} GWh in all")
    return ", and ".join(parts)


def _service_by_years(results: Results) -> Iterator[str]:
    """A rule can look far safer on the years that it was fitted to than it is."""
    if results.best is None or results.experiment.validation is None:
        return
    for years in results.years:
        if service := _service(years.outcome(results.best).get("indices", {})):
            mean = ", as a mean over the records" if years.problem.records else ""
            yield f"On the {years.name} years, {years.span}, it {service}{mean}."


def _cautions(results: Results) -> Iterator[str]:
    if results.best is None:
        return
    for years in results.years:
        when = "" if years.name == "all" else f"on the {years.name} years, "
        for caution in cautions(results.schedules["validation" if years.name == "unseen" else "training"]):
            yield f"Warning: {when}{caution}."


def _against_standard(results: Results) -> Iterator[str]:
    run, standard, foresight = (results.best, results.baselines.get("standard"), results.baselines.get("foresight"))
    if run is None or standard is None:
        return
    judged, years = (
        run.get("validation", run),
        "the unseen years" if "validation" in run else "the years that it was fitted to",
    )
    if judged["objective"] is None or standard["objective"] is None:
        return
    ours, theirs = judged["objective"], standard["objective"]
    best = f" and {number_text(foresight['objective'], 5)} for perfect foresight" if foresight else ""
    yield (
        f"On {years} it scores {number_text(ours, 5)}, against {number_text(theirs, 5)} for the standard policy{best}."
    )
    if results.sign * (ours - theirs) >= -1e-9 * abs(theirs):
        yield f"Warning: on {years} the rule does no better than the standard policy."
    if not judged["feasible"]:
        limits = (
            "a least release, a hard storage limit or a requirement"
            if results.experiment.training.requirements
            else "a least release or a hard storage limit"
        )
        yield f"Warning: on {years} the rule misses {limits}."
    if "validation" not in run:
        yield "It has not been tried on unseen years; --validate-from does that."


def findings(results: Results) -> list[str]:
    """What the search found."""
    if results.front:
        return [*front_verdict(results, results.front), *_winner(results)]
    baselines = [*_against_standard(results), *gain_line(results), *sdp_line(results)]
    lines = [*choice_line(results), _best(results), *baselines, *_service_by_years(results)]
    # Candidates are compared by cross-validation, and not by how well they fit.
    return lines if results.standings else [*lines, *_winner(results), *terms_of_comparison(results)]


def notices(results: Results) -> list[str]:
    """What a reader must know before trusting any figure."""
    lines = list(worse_than_standard(results))
    if not results.complete:
        total = results.experiment.total_runs
        failed = f"; {len(results.failures):,} failed ({results.failures[0]['reason']})" if results.failures else ""
        lines.append(f"These results are partial: {len(results.runs):,} of {total:,} runs finished{failed}.")
    if note := mixture_note(results):
        lines.append(note)
    if results.experiment.problem.synthetic:
        lines.append("The problem's data are synthetic: its figures describe no real dam.")
    return lines


def verdict(results: Results) -> list[str]:
    found = findings(results) if results.experiment.arms else []
    return [*found, *([] if results.front else _cautions(results)), *notices(results)]
