"""What an operator must be told about a schedule that breaks no limit: floods, great spills, and empty lakes."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from resq_core.figures.series import floods
from resq_core.figures.storage_spent import emptied_for_the_end
from resq_core.figures.units import FlowUnit
from resq_core.figures.years import Years
from resq_core.measures.registry import cost_terms
from resq_core.measures.terms import Shape
from resq_core.problem.model import TOLERANCE, Problem
from resq_core.rounding import some_of, spoken, whole_percent
from resq_core.simulation.outcome import Schedule
from resq_core.simulation.river import FLOW

# An outflow is far beyond the release limit if it is over this many times the largest that the limit ever is.
# A limit that is just the demand, as it is by default, says little about the river below.
_FAR_BEYOND, _FAR_BEYOND_DEMAND = 2, 10
_MOST_OF_A_KIND = 3
_MUCH_OF_THE_SCORE = 0.2


class _Event(NamedTuple):
    """The worst of its kind at one node in one record."""

    node: str
    size: float
    words: str


def _flow_text(problem: Problem, volume: float, period: int) -> str:
    unit = FlowUnit(problem)
    return f"{spoken(volume * unit.per_volume[period])} {unit.name}"


def _share_of_periods(problem: Problem, count: int) -> str:
    return f"{count:,} of {problem.periods:,} periods"


def _floods(schedule: Schedule) -> Iterator[_Event]:
    problem = schedule.problem
    for name, excess in floods(schedule).items():
        if excess.any():
            worst = int(FlowUnit(problem).of(excess).argmax())
            flow = schedule.series(name, FLOW)[worst]
            words = (
                f"the flow at {name} passes its max_flow in {_share_of_periods(problem, np.flatnonzero(excess).size)}; "
                f"at worst, in {problem.calendar.name(worst)}, "
                f"it is {_flow_text(problem, flow, worst)} against {_flow_text(problem, flow - excess[worst], worst)}"
            )
            yield _Event(name, excess[worst], words)


def _spills(schedule: Schedule) -> Iterator[_Event]:
    problem, starts = schedule.problem, schedule.start_storage
    for index, dam in enumerate(problem.reservoirs):
        if not schedule.spill[index].any():
            continue
        most = problem.release_limits(dam, starts[index])[1]
        outflow = np.where(schedule.spill[index] > 0, schedule.release[index] + schedule.spill[index], 0)
        worst = int(outflow.argmax())
        is_demand = dam.demand is not None and np.array_equal(most, dam.demand)
        if outflow[worst] > (_FAR_BEYOND_DEMAND if is_demand else _FAR_BEYOND) * most.max() + TOLERANCE * dam.capacity:
            words = (
                f"{dam.name} spills far beyond its release.max: in {problem.calendar.name(worst)} its outflow is "
                f"{_flow_text(problem, outflow[worst], worst)} against {_flow_text(problem, most[worst], worst)}"
            )
            if all(junction.max_flow is None for junction in problem.junctions):
                words += ". Spill has no limit; if the river below has one, add a junction with a max_flow"
            yield _Event(dam.name, outflow[worst], words)


def _empty_lakes(schedule: Schedule) -> Iterator[_Event]:
    problem = schedule.problem
    for dam, stopped in zip(problem.reservoirs, schedule.stopped_losses, strict=True):
        periods = np.flatnonzero(stopped > TOLERANCE * dam.capacity)
        if periods.size:
            words = (
                f"{dam.name} is empty in {_share_of_periods(problem, periods.size)}, first in "
                f"{problem.calendar.name(periods[0])}; {spoken(stopped.sum(), 4)} {problem.units.volume.name} of "
                "its losses found no water to take"
            )
            yield _Event(dam.name, stopped.sum(), words)


def _charged_surpluses(schedule: Schedule) -> Iterator[_Event]:
    """A score that is read as a deficit, but is largely for releasing more than the demand."""
    problem = schedule.problem
    for objective in problem.objectives:
        score, above = schedule.objectives[objective.name], 0.0
        for term in cost_terms(problem, objective):
            if term.shape == Shape.SQUARED_DEVIATION and term.quantity == FLOW:
                flow = schedule.series(term.node, FLOW)
                above += float(term(flow)[flow > term.target].sum())
        if above > max(_MUCH_OF_THE_SCORE * score, 1e-6):
            words = (
                f"{whole_percent(100 * above / score)} of {objective.name} is for releasing more than the demand, "
                f"which {objective.kind} charges as it does a shortage. To count only shortages, use squared_shortage"
            )
            yield _Event(objective.name, above, words)


def _in_worst_record(schedule: Schedule, find: Callable[[Schedule], Iterator[_Event]]) -> Iterator[str]:
    by_node: dict[str, list[tuple[float, str, str]]] = {}
    for name, own in schedule.records.items():
        for event in find(own):
            by_node.setdefault(event.node, []).append((event.size, name, event.words))
    for events in by_node.values():
        _, name, words = max(events, key=lambda event: event[0])
        yield f"in {len(events):,} of the {len(schedule.records):,} records, and worst in record {name}, {words}"


def cautions(schedule: Schedule) -> list[str]:
    """Each is to follow `Warning:`. Of several records, each node's worst is described."""
    found: list[str] = []
    for find in (_floods, _spills, _empty_lakes, _charged_surpluses):
        own = list(_in_worst_record(schedule, find)) if schedule.records else [event.words for event in find(schedule)]
        found += own[:_MOST_OF_A_KIND]
        if len(own) > _MOST_OF_A_KIND:
            found[-1] += f". The same is so at {len(own) - _MOST_OF_A_KIND:,} more"
    return found


def warnings_on(years: Years, schedule: Schedule) -> list[str]:
    when = "" if years.name == "all" else f"on the {years.name} years, "
    return [f"Warning: {when}{caution}." for caution in cautions(schedule)]


def end_of_record_cautions(schedule: Schedule) -> list[str]:
    """For an optimised schedule, which knows that nothing comes after its last period."""
    if not (lakes := emptied_for_the_end(schedule)):
        return []
    unit, (name, final, usual) = schedule.problem.units.volume.name, lakes[0]
    also = f", and {some_of([lake.name for lake in lakes[1:]])} likewise" if lakes[1:] else ""
    return [
        f"the schedule leaves {name} with {spoken(max(final, 0))} {unit} where {spoken(usual)} is usual{also}: it puts "
        "no value on water after the record ends. To keep some, give storage.final_min"
    ]
