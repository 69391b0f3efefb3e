"""The few figures by which a manager judges an answer, each beside the baseline's."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from resq_core.figures.figure import TRIFLING, Figure
from resq_core.figures.performance import Performance, flow_targets_of, plants_of, users_of
from resq_core.measures.registry import cost_terms
from resq_core.problem.model import Objective, Problem
from resq_core.simulation.river import LEVEL, STORAGE

_MOST_USERS, _MOST_JUNCTIONS, _MOST_LAKES = 6, 2, 2
_MOST_GAINS, _MOST_RISKS = 3, 4
# So many more losses of this size are among the key figures, though there is no room to name them.
_LARGE, _MOST_LARGE = 0.1, 6
# Of figures that tell of the same thing, only the one with the largest loss is a risk to be named.
_TOPICS = {
    **dict.fromkeys(["worst_year", "worst_shortage", "deepest_cut", "periods_halved", "periods_short"], "supply"),
    **dict.fromkeys(["demand_met", "user_met"], "users"),
    **dict.fromkeys(["flow_targets_met", "flow_target_met"], "river"),
    **dict.fromkeys(["annual_energy", "poorest_year", "firm_power"], "energy"),
}
_OF_A_LAKE = ("lowest_storage", "lowest_level", "periods_near_minimum")


@dataclass(frozen=True, eq=False)
class KeyFigure:
    ours: Figure
    # None if the answer is itself the baseline.
    baseline: Figure | None
    is_objective: bool = False

    @property
    def size(self) -> float:
        """Of the difference, as a weighted share of what is at stake; or with no such whole, of the larger figure."""
        ours, theirs = self.ours, self.baseline
        if theirs is None or ours.shown == theirs.shown:
            return 0.0
        weight = max(ours.weight, theirs.weight)
        if ours.share is None or theirs.share is None:
            return weight * abs(ours.value - theirs.value) / max(abs(ours.value), abs(theirs.value))
        return min(weight * abs(ours.share - theirs.share), 1.0)

    @property
    def lead(self) -> int:
        """1 if the answer is the better by enough to matter, -1 if the baseline is, else 0."""
        ours, theirs = self.ours, self.baseline
        # Any change that shows counts in the one thing that is aimed at, unless that is a bare score.
        is_the_aim = self.is_objective and bool(ours.unit) and len(ours.years.problem.objectives) == 1
        if theirs is None or self.size <= (0.0 if is_the_aim else TRIFLING):
            return 0
        return 1 if (ours.value > theirs.value) == ours.higher_is_better else -1

    @property
    def risk(self) -> float:
        """The size of a loss; or of a harm, which counts half where the baseline has it too."""
        harm = self.ours.harm
        return max(self.size if self.lead < 0 else 0.0, harm / 2 if self.baseline and self.baseline.harm else harm)


def _one_for_each(figures: Iterable[KeyFigure], topic_of: Callable[[KeyFigure], object]) -> list[KeyFigure]:
    first: dict[object, KeyFigure] = {}
    for key in figures:
        first.setdefault(topic_of(key), key)
    return list(first.values())


def largest_gains(figures: Iterable[KeyFigure]) -> list[KeyFigure]:
    """The objectives first; but a bare score tells a reader least, and comes last. A lake is named once."""
    gains = sorted(
        (key for key in figures if key.lead > 0), key=lambda key: (not key.ours.unit, not key.is_objective, -key.size)
    )
    return _one_for_each(gains, lambda key: key.ours.at if key.ours.kind in _OF_A_LAKE else key)[:_MOST_GAINS]


def largest_risks(figures: Sequence[KeyFigure]) -> list[KeyFigure]:
    """One of each topic. A harm that is named as a gain, for being less than the baseline's, is not named again."""

    def topic_of(key: KeyFigure) -> object:
        topic = _TOPICS.get(key.ours.kind, key.ours.label)
        # The supply may both lose in one way and still be harmed in another.
        return key.ours.at if key.ours.kind in _OF_A_LAKE else (topic, topic == "supply" and key.lead < 0)

    named = largest_gains(figures)
    risks = (key for key in figures if key.lead < 0 or (key.risk > TRIFLING and key not in named))
    return _one_for_each(sorted(risks, key=lambda key: -key.risk), topic_of)[:_MOST_RISKS]


def main_lakes(problem: Problem) -> list[int]:
    """Those whose level or storage is an objective, and then the others by their active storage."""
    terms = [term for objective in problem.listed for term in cost_terms(problem, objective)]
    measured = {term.node for term in terms if term.quantity in (LEVEL, STORAGE)}
    dams = problem.reservoirs
    active = [dam.capacity - dam.storage_min.min() for dam in dams]
    return sorted(range(len(dams)), key=lambda at: (dams[at].name not in measured, -active[at]))


def _figures(fared: Performance, named_users: list[str]) -> Iterator[tuple[Figure | None, bool]]:
    """Of every target and lake, each with whether it is always given."""
    problem = fared.problem
    users, targets = users_of(problem), flow_targets_of(problem)
    if users:
        yield fared.share_met(users, label="Demand met" if len(users) == 1 else "All demands met"), True
    for name in users if len(users) > 1 else ():
        yield fared.share_met([name], "user_met", f"Demand met at {name}"), name in named_users
    if len(targets) > 1:
        yield replace(fared.share_met(targets, "flow_targets_met", "Flow targets met"), harm=0.0), True
    for name in targets:
        yield fared.share_met([name], "flow_target_met", f"Flow target met at {name}"), len(targets) == 1
    usual: list[Figure | None] = []
    if served := users or targets:
        usual += [fared.worst_year_shortfall(served), fared.deepest_cut(served)]
        usual += [fared.periods_halved(served), fared.periods_short(served)]
    if plants_of(problem):
        usual += [fared.energy(), fared.poorest_year_energy(), fared.firm_power()]
    if any(diversion.pump for diversion in problem.diversions):
        usual.append(fared.pumping_energy())
    yield from ((figure, True) for figure in usual)
    watched = [index for index, junction in enumerate(problem.junctions) if junction.max_flow is not None]
    yield from ((fared.peak_flow(index), at < _MOST_JUNCTIONS) for at, index in enumerate(watched))
    for at, lake in enumerate(main_lakes(problem)):
        yield from ((fared.lowest(lake), at < _MOST_LAKES), (fared.periods_near_minimum(lake), False))
        if problem.reservoirs[lake].flood_pool is not None:
            yield fared.encroachment(lake), at < _MOST_LAKES
    yield fared.final_storage(), has_final_storage(problem)


def has_final_storage(problem: Problem) -> bool:
    return any(dam.final is not None or dam.final_min is not None for dam in problem.reservoirs)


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
    """The usual ones, each objective, and any other that is among the largest gains or risks."""
    problem, users = answer.problem, users_of(answer.problem)
    named = sorted(users, key=lambda name: answer.share_met([name]).value)[:_MOST_USERS]
    ours = [(figure, is_usual) for figure, is_usual in _figures(answer, named) if figure]
    theirs = [figure for figure, _ in _figures(baseline, named) if figure] if baseline else [None] * len(ours)
    found = [KeyFigure(own, other) for (own, _), other in zip(ours, theirs, strict=True)]
    usual = {own for own, is_usual in ours if is_usual}
    for objective in problem.objectives:
        if same := [at for at, (each, _) in enumerate(ours) if _is_the_objective(each, objective, problem)]:
            found[same[0]] = replace(found[same[0]], is_objective=True)
        elif math.isfinite(answer.schedule.objectives[objective.name]):
            own, *other = _without_noise([fared.objective(objective) for fared in (answer, baseline) if fared])
            found.append(KeyFigure(own, next(iter(other), None), is_objective=True))
    large = sorted((key for key in found if key.risk >= _LARGE and key.ours not in usual), key=lambda key: -key.risk)
    largest = {*largest_gains(found), *largest_risks(found), *large[:_MOST_LARGE]}
    return [key for key in found if key.is_objective or key.ours in usual or key in largest]
