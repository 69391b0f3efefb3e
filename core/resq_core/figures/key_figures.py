"""The few figures by which a manager judges an answer, each beside the baseline's."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from resq_core.figures.figure import Figure
from resq_core.figures.performance import Performance, flow_targets_of, plants_of, users_of
from resq_core.measures.registry import cost_terms
from resq_core.problem.model import Objective, Problem
from resq_core.simulation.river import LEVEL, STORAGE

_MOST_USERS, _MOST_JUNCTIONS, _MOST_LAKES = 6, 2, 2
# A difference of less than this share of the baseline's figure is not worth a sentence.
TRIFLING = 0.005


@dataclass(frozen=True, eq=False)
class KeyFigure:
    ours: Figure
    # None if the answer is itself the baseline.
    baseline: Figure | None
    is_objective: bool = False

    @property
    def lead(self) -> int:
        """1 if the answer is the better by enough to matter, -1 if the baseline is, else 0."""
        ours, theirs = self.ours, self.baseline
        if theirs is None or ours.shown == theirs.shown:
            return 0
        # Any change that shows counts in an objective with a unit. A small share of a level, say, is a large change.
        if abs(ours.value - theirs.value) < TRIFLING * abs(theirs.value) and not (self.is_objective and ours.unit):
            return 0
        return 1 if (ours.value > theirs.value) == ours.higher_is_better else -1


def main_lakes(problem: Problem) -> list[int]:
    """Those whose level or storage is an objective, and then the others by their active storage."""
    terms = [term for objective in problem.listed for term in cost_terms(problem, objective)]
    measured = {term.node for term in terms if term.quantity in (LEVEL, STORAGE)}
    dams = problem.reservoirs
    active = [dam.capacity - dam.storage_min.min() for dam in dams]
    return sorted(range(len(dams)), key=lambda at: (dams[at].name not in measured, -active[at]))


def _figures(fared: Performance, named_users: list[str]) -> Iterator[Figure | None]:
    problem = fared.problem
    users, targets = users_of(problem), flow_targets_of(problem)
    if users:
        yield fared.share_met(users, label="Demand met" if len(users) == 1 else "All demands met")
    yield from (fared.share_met([name], "user_met", f"Demand met at {name}") for name in named_users)
    if len(targets) == 1:
        yield fared.share_met(targets, "flow_target_met", f"Flow target met at {targets[0]}")
    elif targets:
        yield fared.share_met(targets, "flow_targets_met", "Flow targets met")
    if served := users or targets:
        yield from (fared.worst_year_shortfall(served), fared.deepest_cut(served))
        yield from (fared.periods_halved(served), fared.periods_short(served))
    if plants_of(problem):
        yield from (fared.energy(), fared.poorest_year_energy(), fared.firm_power())
    watched = [index for index, junction in enumerate(problem.junctions) if junction.max_flow is not None]
    yield from map(fared.peak_flow, watched[:_MOST_JUNCTIONS])
    yield from map(fared.lowest, main_lakes(problem)[:_MOST_LAKES])
    if any(dam.final is not None or dam.final_min is not None for dam in problem.reservoirs):
        yield fared.final_storage()


def _is_the_objective(figure: Figure, objective: Objective, problem: Problem) -> bool:
    """Of the same measure, at the same nodes. Over several records an objective is a mean, so it is no extreme."""
    kind = "annual_energy" if objective.kind == "energy" else objective.kind
    at_its_nodes = figure.kind == kind and set(figure.at) == {term.node for term in cost_terms(problem, objective)}
    return at_its_nodes and objective.unit in (None, figure.unit) and not (problem.records and figure.when)


def _without_noise(figures: list[Figure]) -> list[Figure]:
    """What is left of a zero after a solver's tolerance is no figure."""
    noise = 1e-7 * max(1e-2, *(abs(figure.value) for figure in figures))
    return [figure if abs(figure.value) >= noise else replace(figure, value=0.0) for figure in figures]


def key_figures(answer: Performance, baseline: Performance | None) -> list[KeyFigure]:
    """Which there are depends on the answer alone. Each objective is among them."""
    problem, users = answer.problem, users_of(answer.problem)
    worst_served = sorted(users, key=lambda name: answer.share_met([name]).value)[:_MOST_USERS]
    named = [name for name in users if name in worst_served] if len(users) > 1 else []
    ours = list(filter(None, _figures(answer, named)))
    theirs = list(filter(None, _figures(baseline, named))) if baseline else [None] * len(ours)
    found = [KeyFigure(*pair) for pair in zip(ours, theirs, strict=True)]
    for objective in problem.objectives:
        if same := [at for at, each in enumerate(ours) if _is_the_objective(each, objective, problem)]:
            found[same[0]] = replace(found[same[0]], is_objective=True)
        elif math.isfinite(answer.schedule.objectives[objective.name]):
            own, *other = _without_noise([fared.objective(objective) for fared in (answer, baseline) if fared])
            found.append(KeyFigure(own, next(iter(other), None), is_objective=True))
    return found
