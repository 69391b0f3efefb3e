"""Tables of the objectives and the performance indices over some years."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from resq_core.figures.indices import indices_by_place, scalar_indices
from resq_core.figures.performance import flow_targets_of, users_of
from resq_core.figures.statistics import mean_of
from resq_core.figures.years import Years
from resq_core.measures.registry import unit_of
from resq_core.problem.model import Problem
from resq_core.records import Outcome
from resq_core.reporting.table import Digits, Row, Table
from resq_core.results.model import Results
from resq_core.rounding import NOISE


def _figures(outcomes: Iterable[Outcome]) -> dict[str | None, dict[str, list[float | None]]]:
    """Every run's value of each index, for the system (under None) and then for each place."""
    figures: dict[str | None, dict[str, list[float | None]]] = {}
    for system in (outcome["indices"] for outcome in outcomes if "indices" in outcome):
        for name, indices in [(None, system), *indices_by_place(system).items()]:
            for key, value in scalar_indices(indices).items():
                figures.setdefault(name, {}).setdefault(key, []).append(value)
    return figures


def indices_table(results: Results, years: Years) -> Table:
    records: list[Row] = []
    for label, runs in results.by_algorithm.items():
        figures = _figures(map(years.outcome, runs))
        if len(figures) <= 2:
            # With one place, the system is that place.
            figures.pop(None, None)
        for name, values in figures.items():
            means = {key: mean_of(own) for key, own in values.items()}
            records.append({"algorithm": label, "reservoir": "system" if name is None else name, **means})
    note = "Means over runs and records." if years.problem.records else "Means over runs."
    if any("resilience" in record for record in records):
        note += (
            f" A period fails if it is short by more than {results.judging.failure_threshold:g}% of its demand. "
            "Reliability, resilience and vulnerability are percentages."
        )
    if flow_targets_of(years.problem) and users_of(years.problem):
        note += " The system's figures pool the demands with the flow targets."
    if any("flood_volume" in record for record in records):
        note += (
            f" Flood volume is the total above max_flow, in {years.problem.units.volume.name}; "
            "peak flow % is the largest flow as a share of it."
        )
    return Table.of(years.titled("Performance indices"), records, note).with_columns(years.column)


def objectives_table(results: Results, years: Years) -> Table:
    """Every listed objective of the run that is shown; for a rule, beside the standard policy's."""
    title, run, problem = years.titled("Objectives"), results.shown, years.problem
    values = years.outcome(run).get("objectives") if run else None
    if values is None:
        return Table(title, [], [])
    table = listed_objectives(problem, values)
    if standard := results.baselines.get("standard"):
        theirs = years.baseline_outcome(standard)["objectives"]
        records = [row | {"standard": theirs[str(row["objective"])]} for row in table.records()]
        if (baseline := results.baseline_outcome) and baseline is not standard:
            theirs = years.baseline_outcome(baseline)["objectives"]
            records = [row | {results.baseline: theirs[str(row["objective"])]} for row in records]
        table = Table.of("", records, digits=table.digits)
    note = f"The search was for {', '.join(objective.name for objective in problem.objectives)}."
    if problem.records:
        note += f" Each is a mean over the {len(problem.records):,} records."
    return replace(table, title=title, note=note).with_columns(years.column)


def listed_objectives(problem: Problem, values: Mapping[str, float | None]) -> Table:
    rows = [[each.name, each.sense, unit_of(problem, each), values[each.name]] for each in problem.listed]
    return Table("Objectives", ["objective", "aim", "unit", "value"], rows, digits=Digits.SEVEN, noise=NOISE)


def deficits_table(results: Results, years: Years) -> Table:
    """Of the run that is shown."""
    title, run = years.titled("Deficit by year"), results.shown
    places = indices_by_place(years.outcome(run).get("indices", {})) if run else {}
    calendar, unit = years.problem.calendar, years.problem.units.volume.name
    deficits = {f"{name} ({unit})": own["deficit_by_year"] for name, own in places.items() if "deficit_by_year" in own}
    if not deficits:
        return Table(title, [], [])
    starts = [calendar.labels[first] for first in np.unique(calendar.years, return_index=True)[1]]
    rows = list(zip(starts, *deficits.values(), strict=True))
    note = "Means over the records." if years.problem.records else ""
    return Table(title, ["year_from", *deficits], rows, note).with_columns(years.column)
