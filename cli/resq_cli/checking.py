"""What `resq check` says about a problem."""

import time
from collections.abc import Iterator
from dataclasses import replace

from resq_cli import terminal
from resq_core.errors import shorten
from resq_core.measures.registry import measure_of, unit_of
from resq_core.problem.model import Problem
from resq_core.problem.nodes.reader import Reading
from resq_core.problem.observed_balance import closures
from resq_core.reporting.table import Digits, Table
from resq_core.rounding import counted
from resq_core.solvers.feasibility import stands_alone

_SECONDS = 20
_EXTREME_RECORDS = 1_000
_OUT = "out of the system"


def _headline(problem: Problem) -> str:
    calendar = problem.calendar
    groups = {"reservoir": problem.reservoirs, "junction": problem.junctions, "diversion": problem.diversions}
    parts = [counted(len(group), kind) for kind, group in groups.items() if group]
    parts.append(counted(problem.periods, "period" if calendar.start is None else calendar.step))
    if calendar.start is not None:
        parts.append(f"{calendar.labels[0]} to {calendar.labels[-1]}")
    if calendar.is_named:
        parts.append(f"{calendar.system.title} calendar")
    if problem.records:
        names = shorten(", ".join(record.name for record in problem.records), 40)
        parts.append(f"in each of {counted(len(problem.records), 'record')} ({names})")
    aim = f"{problem.objective.sense}imise {problem.objective.kind}"
    if problem.lists_objectives:
        aim = counted(len(problem.listed), "objective")
    return f"{problem.name}{' (synthetic)' if problem.synthetic else ''}: {', '.join(parts)}; {aim}."


def _routes(problem: Problem) -> Iterator[list[str]]:
    """Upstream first, so that it reads as the river runs."""
    dams = len(problem.reservoirs)
    for place in problem.upstream_first:
        if place < dams:
            dam = problem.reservoirs[place]
            words = f"releases {f'to {dam.release_to}' if dam.release_to else _OUT}"
            if dam.spill and dam.spill_to != dam.release_to:
                words += f", and spills {f'to {dam.spill_to}' if dam.spill_to else _OUT}"
            yield [dam.name, "reservoir", words]
        else:
            junction = problem.junctions[place - dams]
            words = f"flows {f'to {junction.to}' if junction.to else _OUT}"
            if junction.delay:
                words += f", taking {junction.delay:g} period{'' if junction.delay == 1 else 's'}"
            if junction.loss_share:
                words += f", and loses {100 * junction.loss_share:g}% on the way"
            yield [junction.name, "junction", words]
        for number in problem.diversions_at[place]:
            diversion = problem.diversions[number]
            gone = "it leaves the system" if diversion.share else "all is consumed"
            fate = f"{100 * diversion.return_share:g}% reaches {diversion.to}" if diversion.to else gone
            takes = f"takes {100 * diversion.share:g}% of the flow at" if diversion.share else "takes from"
            lift = f", pumped {diversion.pump.head:g} {problem.units.length.name}" if diversion.pump else ""
            yield [
                diversion.name,
                "fork" if diversion.share else "diversion",
                f"{takes} {diversion.source}{lift}; {fate}",
            ]


def _objectives(problem: Problem) -> Iterator[list[str]]:
    for objective in problem.listed:
        measure = measure_of(objective)
        at = ", ".join(node.name for node in measure.nodes(problem, objective)) if measure else ""
        yield [objective.name, objective.sense, objective.kind, unit_of(problem, objective), shorten(at, 70)]


def _as_in_its_file(reading: Reading) -> list[object]:
    first = "; ".join(f"{when}: {value:.7g}" for when, value in reading.first_values)
    return [reading.reservoir, reading.series, first, reading.mean_in_file, reading.unit]


def _as_it_is_run(problem: Problem) -> Iterator[str]:
    if problem.practice is not None:
        yield f"Gains are measured against its practice, a {problem.practice['rule']} rule."
    told = {each.lake: each.words for each in closures(problem)}
    for dam in (dam for dam in problem.reservoirs if dam.observed):
        untested = (
            "the record's water balance cannot be tested without its storage and release, and those of any dam above"
        )
        yield terminal.wrapped(f"{dam.name}: {told.get(dam.name, untested)}.")


def description(problem: Problem) -> str:
    readings = [[at.reservoir, at.series, at.unit, at.mean, at.mean_unit, at.source] for at in problem.readings]
    columns = ["node" if problem.has_river else "reservoir", "series", "given_in", "mean", "unit", "read_from"]
    tables = [Table("", columns, readings, digits=Digits.SEVEN)]
    if in_files := [_as_in_its_file(at) for at in problem.readings if at.first_values]:
        headings = [columns[0], "series", "first_values_in_the_file", "mean_of_its_rows", "taken_as"]
        headings[3] = "mean_in_the_first_record" if problem.records else headings[3]
        tables.append(Table("", headings, in_files, digits=Digits.SEVEN))
    if problem.has_river:
        tables.append(Table("", ["node", "kind", "its_water"], list(_routes(problem))))
    if problem.lists_objectives:
        tables.append(Table("", ["objective", "aim", "kind", "unit", "at"], list(_objectives(problem))))
    return "\n\n".join([_headline(problem), *(table.to_text() for table in tables), *_as_it_is_run(problem)])


def _on_records(problem: Problem) -> str:
    """No one schedule serves several records, so the standard policy stands in for a rule."""
    from resq_core.rules.operation import operate

    records, which = problem.records, "all of them"
    if len(records) > 2 * _EXTREME_RECORDS:
        by_inflow = sorted(
            records, key=lambda each: sum(place.inflow.sum() for place in each.reservoirs + each.junctions)
        )
        records = (*by_inflow[:_EXTREME_RECORDS], *by_inflow[-_EXTREME_RECORDS:])
        which = f"the {_EXTREME_RECORDS:,} driest and the {_EXTREME_RECORDS:,} wettest"
    tried = operate(replace(problem, records=records), None).records
    missed = [name for name, schedule in tried.items() if not schedule.feasible]
    finding = f"keeps within the limits in {which}."
    if missed:
        among = "" if records is problem.records else f" of {which}"
        finding = (
            f"breaks a limit in {len(missed):,}{among}, first in {missed[0]}; `resq simulate --standard` lists them."
        )
    return f"With several records the problem is for rules: use `resq run --decide`. The standard policy {finding}"


def feasibility(problem: Problem) -> tuple[bool, str]:
    """Whether a problem that was not proved infeasible passes, and why."""
    if problem.records:
        return True, _on_records(problem)
    # For a reservoir that none feeds that proof is exact; anything more is shown feasible by a schedule.
    if problem.requirements or not all(stands_alone(problem, index) for index in range(len(problem.reservoirs))):
        from resq_core.solvers.physics import Physics
        from resq_core.solvers.starts import feasible_schedule

        if not feasible_schedule(Physics(problem), time.monotonic() + _SECONDS).feasible:
            return False, "No feasible schedule was found, though none was proved impossible. Try looser limits."
    return True, "The problem is feasible."
