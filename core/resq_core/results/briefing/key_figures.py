"""The few figures by which a manager judges an answer, each beside the standard policy's."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from resq_core.analysis.performance import Performance, flow_targets_of, users_of
from resq_core.measures.registry import cost_terms, label_of, unit_of
from resq_core.measures.terms import FIRM_PERCENT
from resq_core.problem.model import Problem
from resq_core.results.briefing.flows import FlowUnit
from resq_core.results.briefing.model import Briefing, Part
from resq_core.results.table import Table
from resq_core.rounding import rounded, rounded_percent, spoken
from resq_core.simulation.river import LEVEL, STORAGE

# A user's name holds no control character, and so never holds this.
VALUE = "\0"
_MOST_USERS, _MOST_JUNCTIONS, _MOST_LAKES = 6, 2, 2


def _to_a_tenth(value: float) -> float:
    return round(value, 1) + 0.0


def _count(value: float) -> float:
    """A mean over records need not be whole."""
    return value if value.is_integer() else rounded(value, 2)


class Wording(NamedTuple):
    # What the answer does, with VALUE for the value and its unit.
    does: str
    # What it means if that is better than the standard policy, and if it is worse.
    better: str
    worse: str


@dataclass(frozen=True)
class KeyFigure:
    label: str
    unit: str
    wording: Wording
    higher_is_better: bool
    value: float
    # When it happens, or what it is to be set against.
    remark: str = ""
    rounding: Callable[[float], float] = rounded
    standard: float | None = None
    # Whether it must be told even if the standard policy does no better.
    is_harm: bool = False
    # The lower, the sooner it is mentioned in words.
    rank: int = 2
    is_objective: bool = False


def period_word(problem: Problem) -> str:
    calendar = problem.calendar
    return calendar.step if calendar.days is None and calendar.has_lengths else "period"


def main_lakes(problem: Problem) -> list[int]:
    """Those whose level or storage is an objective, and then the others by their active storage."""
    terms = [term for objective in problem.listed for term in cost_terms(problem, objective)]
    measured = {term.node for term in terms if term.quantity in (LEVEL, STORAGE)}
    dams = problem.reservoirs
    return sorted(
        range(len(dams)), key=lambda at: (dams[at].name not in measured, dams[at].storage_min.min() - dams[at].capacity)
    )


class _Figures:
    """Which figures there are depends on the answer alone, so that the standard policy gets the same ones."""

    def __init__(self, part: Part, failure_threshold: float) -> None:
        self._problem, self._threshold = part.schedule.problem, failure_threshold
        self._users, self._targets = users_of(self._problem), flow_targets_of(self._problem)
        by_service = sorted(self._users, key=lambda name: part.performance.supply([name], 0).percent_met)
        self._named_users = [name for name in self._users if name in by_service[:_MOST_USERS]]

    def of(self, performance: Performance) -> list[KeyFigure]:
        groups = (self._shares_met, self._cuts, self._energy, self._floods, self._lakes)
        return [figure for group in groups for figure in group(performance)]

    def _shares_met(self, performance: Performance) -> Iterator[KeyFigure]:
        def met(names: list[str], label: str, need: str, whom: str, rank: int = 2) -> KeyFigure:
            words = Wording(f"meets {VALUE} of {need}", f"More water for {whom}", f"Less water for {whom}")
            share = performance.supply(names, self._threshold).percent_met
            return KeyFigure(label, "%", words, True, share, rounding=rounded_percent, rank=rank)

        users, targets = self._users, self._targets
        if users:
            yield met(users, "Demand met" if len(users) == 1 else "All demands met", "the demand", "users")
        for name in self._named_users if len(users) > 1 else ():
            yield met([name], f"Demand met at {name}", "the demand there", name, rank=4)
        if len(targets) == 1:
            yield met(targets, f"Flow target met at {targets[0]}", f"the flow target at {targets[0]}", "the river")
        elif targets:
            yield met(targets, "Flow targets met", "the flow targets", "the river")

    def _cuts(self, performance: Performance) -> Iterator[KeyFigure]:
        if not self._users and not self._targets:
            return
        supply, step = performance.supply(self._users or self._targets, self._threshold), period_word(self._problem)
        worst, cut, volume = supply.worst_year, supply.deepest_cut, self._problem.units.volume.name
        words = Wording(f"falls {VALUE} short in its worst year", "A milder worst year", "A harder worst year")
        remark = f"{worst.when}, {rounded_percent(supply.worst_year_percent):g}% of its need" if worst.value else ""
        yield KeyFigure(
            "Shortfall in the worst year", volume, words, False, worst.value, remark, is_harm=worst.value > 0
        )
        words = Wording(f"cuts the supply by {VALUE} at most", f"A milder worst {step}", f"A harder worst {step}")
        when = cut.when if cut.value else ""
        yield KeyFigure(f"Cut in the worst {step}", "%", words, False, cut.value, when, rounded_percent, rank=3)
        words = Wording(f"cuts the supply by over half in {VALUE}", "Fewer deep cuts", "More deep cuts")
        label, among = f"{step.capitalize()}s cut by over half", f"of {self._problem.periods:,}"
        yield KeyFigure(label, f"{step}s", words, False, supply.periods_halved, among, _count, rank=1)
        words = Wording(f"falls short in {VALUE} of {step}s", "Less rationing", "More frequent rationing")
        label, share = f"{step.capitalize()}s with any cut", supply.percent_of_periods_short
        yield KeyFigure(label, "%", words, False, share, rounding=rounded_percent, rank=1)

    def _energy(self, performance: Performance) -> Iterator[KeyFigure]:
        if not any(dam.plant for dam in self._problem.reservoirs):
            return
        energy, words = performance.energy(), Wording(f"generates {VALUE}", "More energy", "Less energy")
        yield KeyFigure("Energy", "GWh a year", words, True, energy.mean_gwh)
        if lowest := energy.lowest_year_gwh:
            words = Wording(
                f"generates {VALUE} in its poorest year", "More energy in droughts", "Less energy in droughts"
            )
            yield KeyFigure("Energy in the poorest year", "GWh", words, True, lowest.value, lowest.when, rank=3)
        remark = f"in {FIRM_PERCENT}% of {period_word(self._problem)}s"
        words = Wording(f"makes at least {VALUE} {remark}", "Steadier power", "Less steady power")
        yield KeyFigure("Firm power", "MW", words, True, energy.firm_mw, f"met {remark}", rank=3)

    def _floods(self, performance: Performance) -> Iterator[KeyFigure]:
        problem, unit = self._problem, FlowUnit(self._problem)
        watched = [index for index, junction in enumerate(problem.junctions) if junction.max_flow is not None]
        for index in watched[:_MOST_JUNCTIONS]:
            peak, name = performance.peak(index), problem.junctions[index].name
            assert peak.threshold is not None
            floods, flow = peak.periods_over > 0, peak.flow.value / unit.size
            side = "over" if floods else "within"
            remark = f"{peak.flow.when}, {side} the threshold of {spoken(peak.threshold / unit.size)}"
            words = Wording(f"lets the flow at {name} reach {VALUE}", "A lower flood peak", "A higher flood peak")
            yield KeyFigure(f"Peak flow at {name}", unit.name, words, False, flow, remark, is_harm=floods, rank=1)

    def _lakes(self, performance: Performance) -> Iterator[KeyFigure]:
        problem, volume, length = self._problem, self._problem.units.volume.name, self._problem.units.length.name
        for index in main_lakes(problem)[:_MOST_LAKES]:
            dam, lowest = problem.reservoirs[index], performance.lowest_storage(index)
            at_minimum = lowest.value <= dam.storage_min.min() + 1e-4 * problem.volume_scales[index]
            remark = f"{lowest.when}, at its minimum" if at_minimum else lowest.when
            words = Wording(f"lets {dam.name} fall to {VALUE}", "A larger reserve", "A smaller reserve")
            if dam.level is None:
                yield KeyFigure(f"Lowest storage of {dam.name}", volume, words, True, lowest.value, remark, rank=3)
            else:
                label, level = f"Lowest level of {dam.name}", float(dam.level(lowest.value))
                yield KeyFigure(label, length, words, True, level, remark, _to_a_tenth, rank=3)
        if any(dam.final is not None or dam.final_min is not None for dam in problem.reservoirs):
            words = Wording(f"ends with {VALUE} in store", "More water left", "Less water left")
            remark = "the standard policy ignores the final storage"
            yield KeyFigure("In store at the end", volume, words, True, performance.final_storage(), remark)


def _with_objectives(figures: list[KeyFigure], part: Part) -> list[KeyFigure]:
    """An objective that is among the figures already is mentioned first; any other is added."""
    problem = part.schedule.problem
    for objective in problem.objectives:
        value, unit = part.schedule.objectives[objective.name], unit_of(problem, objective)
        if not math.isfinite(value):
            continue
        standard = part.standard.objectives[objective.name] if part.standard else None
        if unit == "GWh":
            # A total over the record says less than the same by the year.
            value, standard, unit = value / problem.years, standard and standard / problem.years, "GWh a year"
        same = [
            at for at, each in enumerate(figures) if each.unit == unit and math.isclose(each.value, value, rel_tol=1e-6)
        ]
        if same:
            figures[same[0]] = replace(figures[same[0]], rank=0, is_objective=True)
            continue
        kind, higher = label_of(objective), objective.sense == "max"
        words = kind if objective.name == objective.kind else f"{kind} ({objective.name})"
        remark = (
            "the mean of the records"
            if problem.records
            else ""
            if unit
            else f"{'higher' if higher else 'lower'} is better"
        )
        is_level = unit == problem.units.length.name
        # What is left of a zero after a solver's tolerance is no figure.
        noise = 1e-7 * max(abs(value), abs(standard or 0.0), 1e-2)
        if abs(value) < noise:
            value = 0.0
        if standard is not None and abs(standard) < noise:
            standard = 0.0
        up, down = f"{'More' if unit else 'A higher'} {words}", f"{'Less' if unit else 'A lower'} {words}"
        if is_level:
            up, down = "A higher lake", "A lower lake"
        better, worse = (up, down) if higher else (down, up)
        wording = Wording(f"brings the {words} to {VALUE}" if is_level else f"comes to {VALUE}", better, worse)
        label, rounding = words[0].upper() + words[1:], _to_a_tenth if is_level else rounded
        figure = KeyFigure(label, unit, wording, higher, value, remark, rounding, standard, is_objective=True)
        figures.append(replace(figure, rank=0 if unit else 3))
    return figures


def key_figures(briefing: Briefing, part: Part) -> list[KeyFigure]:
    chosen = _Figures(part, briefing.failure_threshold)
    figures = chosen.of(part.performance)
    if part.standard_performance:
        theirs = chosen.of(part.standard_performance)
        figures = [replace(ours, standard=other.value) for ours, other in zip(figures, theirs, strict=True)]
    return _with_objectives(figures, part)


def key_table(briefing: Briefing, part: Part) -> Table:
    records = []
    for figure in key_figures(briefing, part):
        record = {"figure": figure.label, "unit": figure.unit, briefing.label: figure.rounding(figure.value)}
        if figure.standard is not None:
            record["standard policy"] = figure.rounding(figure.standard)
        records.append(record | {"remark": figure.remark})
    note = "The standard policy meets every demand in full while there is water, and holds nothing back for later."
    if part.schedule.records:
        note += " Shares and means are over all records, and an extreme is the worst in any."
    return replace(Table.of(part.titled("Key figures"), records, note), is_rounded=True)
