"""What `resq solve` prints of a reference."""

from collections.abc import Iterator

from resq_core.measures.registry import unit_of
from resq_core.problem.model import Problem
from resq_core.reporting.studies.searches import gap_text
from resq_core.reporting.table import Table
from resq_core.rounding import precisely, quiet, rounded_like
from resq_core.solvers.reference import Reference

_KINDS = {
    "optimal": "the proved optimum",
    "best_known": "the best found; not proved optimal",
    "bound": "a bound, with no schedule",
}


def points_table(problem: Problem, reference: Reference) -> Table:
    units = [unit_of(problem, objective) for objective in problem.objectives]
    names = [objective.name for objective in problem.objectives]
    headings = [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)]
    columns = [[point["objectives"][name] or 0.0 for point in reference.front or ()] for name in names]
    # A solver's noise is shown as zero.
    columns = [[rounded_like(value, max(1e-3, *map(abs, column)), 8) for value in column] for column in columns]
    rows = [[number, *row] for number, row in enumerate(zip(*columns, strict=True), start=1)]
    return Table("Front", ["point", *headings], rows)


def _of_front(reference: Reference, name: str, limits: str) -> Iterator[str]:
    count = len(reference.front or ())
    if count == 1 and reference.kind == "optimal":
        yield f"{name}: one schedule is the best in every objective{limits}, so there is no trade-off to make."
    elif count == 1:
        yield f"{name}: one schedule is the best found in every objective{limits}. There may still be a trade-off."
    elif reference.kind == "optimal":
        yield f"{name}: {count:,} points of the exact front{limits}. No schedule beats any of them in every objective."
    else:
        yield f"{name}: {count:,} points of the best front found{limits}. A search may beat some of them."


def _of_value(problem: Problem, reference: Reference, name: str, limits: str) -> Iterator[str]:
    value = precisely(quiet(reference.value), 9)
    if problem.lists_objectives:
        value = f"{problem.objective.name} is {value} {unit_of(problem, problem.objective)}".strip()
    line = f"{name}: {value}{limits}, {_KINDS[reference.kind]} ({reference.kind}, by {reference.method})."
    if reference.bound and reference.kind == "best_known":
        gap = reference.gap_to_bound(problem.sign)
        near = f", and this is within {gap_text(gap)} of that" if gap else ""
        line += f" None can beat {precisely(reference.bound)}{near}."
    yield line


def findings(problem: Problem, reference: Reference) -> Iterator[str]:
    name = problem.name + (" (synthetic)" if problem.synthetic else "")
    limits = f" with {' and '.join(map(str, problem.requirements))}" if problem.requirements else ""
    yield from _of_front(reference, name, limits) if reference.front else _of_value(problem, reference, name, limits)
    if reference.why_unproved:
        yield f"There is no proof, because {reference.why_unproved}."
    labels = problem.calendar.labels
    if problem.calendar.start is not None:
        yield f"This is for {labels[0]} to {labels[-1]}, with every inflow known beforehand."


def time_warnings(reference: Reference, seconds: float) -> list[str]:
    """Each is to follow `Warning:`."""
    if not reference.out_of_time:
        return []
    gain = "more points or better ones" if reference.front else "a better answer, or a proof"
    return [f"the solvers ran out of time. More than --seconds {seconds:g} may give {gain}"]
