"""Tables of the water, rounded for a reader."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from resq_core.arrays import Floats
from resq_core.figures.balance import water_balances
from resq_core.figures.binding import limits_reached
from resq_core.figures.key_figures import main_lakes
from resq_core.figures.performance import flow_targets_of, plants_of, users_of
from resq_core.figures.series import spills
from resq_core.figures.units import FlowUnit, period_word
from resq_core.reporting.briefing.key_figures import key_table
from resq_core.reporting.briefing.model import Briefing, Part
from resq_core.reporting.briefing.observed import fit_table
from resq_core.reporting.table import NO_TABLE, Digits, Row, Table
from resq_core.rounding import rounded, rounded_like, rounded_percent

# A schedule is listed period by period if it has no more than these, and otherwise by its usual year.
_LISTED_PERIODS = 36
_MOST_CONTROLS, _MOST_LAKES = 6, 3
_Columns: TypeAlias = dict[str, Sequence[Any] | Floats]


def _of_columns(title: str, columns: _Columns, note: str) -> Table:
    """A column of numbers is rounded to one decimal place throughout."""

    def cells(column: Sequence[Any] | Floats) -> Sequence[Any]:
        if not isinstance(column, np.ndarray):
            return column
        return [rounded_like(value, float(np.abs(column).max()), 3) for value in column.tolist()]

    return Table(title, list(columns), list(zip(*map(cells, columns.values()), strict=True)), note, Digits.AS_GIVEN)


def supply_table(part: Part) -> Table:
    fared, problem, records = part.answer, part.schedule.problem, []
    step = period_word(problem)
    for name in (*users_of(problem), *flow_targets_of(problem)):
        need, worst = fared.a_year(fared.shortfalls([name])[0]), fared.worst_year_shortfall([name])
        record: Row = {"at": name, "need a year": rounded(need), "met %": fared.share_met([name]).shown}
        if part.baseline:
            record[f"{part.baseline.whose} %"] = part.baseline.share_met([name]).shown
        record[f"{step}s short %"] = fared.periods_short([name]).shown
        record["deepest cut %"] = fared.deepest_cut([name]).shown
        records.append(record | {"worst year": worst.when or None, "its shortfall": worst.shown})
    note = (
        f"Volumes are {problem.units.volume.name}. A {step} counts as short if it lacks more than "
        f"{fared.failure_threshold:g}% of its need."
    )
    return Table.of(part.titled("Demands and flow targets"), records, note, Digits.AS_GIVEN)


def limits_table(part: Part) -> Table:
    """Those that are reached most often come first."""
    step, shares = period_word(part.schedule.problem), dict[tuple[str, str], dict[str, float]]()
    for fared in reversed(part.compared):
        for record in fared.schedule.all_records:
            for key, is_reached in limits_reached(record).items():
                own = shares.setdefault(key, dict.fromkeys([each.whose for each in reversed(part.compared)], 0.0))
                own[fared.whose] += 100 * float(is_reached.mean()) / len(fared.schedule.all_records)
    reached = sorted(
        (key for key in shares if any(shares[key].values())), key=lambda key: -shares[key][part.answer.whose]
    )
    records = [
        {"at": name, "limit": limit}
        | {f"{whose}, %": rounded_percent(share) for whose, share in shares[name, limit].items()}
        for name, limit in reached
    ]
    note = f"The share of {step}s in which each limit is reached or passed. Any other never is."
    return Table.of(part.titled("Limits that bind"), records, note, Digits.AS_GIVEN)


def balance_table(part: Part) -> Table:
    problem, balances = part.schedule.problem, water_balances(part.schedule)
    names = [*(node.name for node in problem.nodes), "the whole river"]
    if len(problem.nodes) == 1:
        names, balances = names[:1], balances[:1]
    volumes = np.array([[*balance, balance.unaccounted] for balance in balances])
    headings = (*(field.replace("_", " ") for field in balances[0]._fields), "unaccounted")
    largest = float(np.abs(volumes).max())
    columns = {
        heading: [rounded_like(value, largest) for value in column.tolist()]
        for heading, column in zip(headings, volumes.T, strict=True)
        if column.any() or heading == "unaccounted"
    }
    note = (
        f"{problem.units.volume.name} in a mean year. What a node gets, of its own and from upstream, equals the "
        "other columns together; what is unaccounted checks that. What is taken from a place goes to its "
        "diversions, and what a diversion takes for good is consumed. Water on its way counts as in store."
    )
    return _of_columns(part.titled("Water balance"), {"at": names, **columns}, note)


def yearly_table(part: Part) -> Table:
    problem, fared = part.schedule.problem, part.answer
    if len(problem.calendar.year_labels) < 2:
        return NO_TABLE
    volume = problem.units.volume.name
    inflow = fared.series(lambda record: np.sum([place.inflow for place in record.problem.places], axis=0))
    columns: _Columns = {"year": problem.calendar.year_labels, f"inflow, {volume}": fared.yearly(inflow)}
    if targets := users_of(problem) or flow_targets_of(problem):
        wanted, short = fared.shortfalls(targets)
        columns |= {f"need, {volume}": fared.yearly(wanted), f"shortfall, {volume}": fared.yearly(short)}
    if plants_of(problem):
        columns["energy, GWh"] = fared.yearly(fared.generation)
    columns[f"spill, {volume}"] = fared.yearly(fared.series(lambda record: spills(record).sum(axis=0)))
    ends = np.flatnonzero(np.diff(problem.calendar.years, append=-1))
    stored = fared.series(lambda record: record.storage.sum(axis=0))
    columns[f"in store at the end, {volume}"] = stored[:, ends].mean(axis=0)
    note = "All lakes and users together." + (" Each figure is the mean of the records." if problem.records else "")
    if problem.calendar.whole_years < len(ends):
        note += " The last year is not whole."
    return _of_columns(part.titled("Year by year"), columns, note)


def plan_table(part: Part) -> Table:
    """The decisions themselves if they are few, and otherwise those of a usual year."""
    schedule, fared, problem = part.schedule, part.answer, part.schedule.problem
    calendar, volume, lakes = problem.calendar, problem.units.volume.name, main_lakes(problem)
    diversions = range(len(problem.reservoirs), len(problem.controls))
    if calendar.periods <= _LISTED_PERIODS and not problem.records:
        controls = sorted([*lakes, *diversions][: 2 * _MOST_CONTROLS])
        columns: _Columns = {"period" if calendar.start is None else "from": calendar.labels}
        columns |= {f"{problem.controls[at].name}, {volume}": schedule.decisions[at] for at in controls}
        note = "Releases and diversions. schedule.csv and the workbook have every figure in full."
        return _of_columns(part.titled("Period by period"), columns, note)

    def usual(series: Floats, at_month_end: bool = False) -> Floats:
        return np.array(list(fared.usual_year(series, at_month_end).values()))

    unit, storages = FlowUnit(problem), fared.series(lambda record: record.storage)
    flows = unit.of(fared.series(lambda record: record.decisions))
    columns = {"month": [calendar.month_names[month] for month in fared.usual_year(flows[:, 0])]}
    for at in sorted([*lakes[:_MOST_LAKES], *diversions][:_MOST_CONTROLS]):
        name = problem.controls[at].name
        columns[f"{name} {'takes' if at in diversions else 'releases'}, {unit.name}"] = usual(flows[:, at])
        if at not in diversions:
            columns[f"{name} ends at, {volume}"] = usual(storages[:, at], at_month_end=True)
    note = "The median of each month. schedule.csv and the workbook have every period."
    return _of_columns(part.titled("A usual year"), columns, note)


def briefing_tables(briefing: Briefing) -> dict[str, Table]:
    """By the names of their files."""
    tables = {"plan": plan_table(briefing.judged)}
    for part in briefing.parts:
        own = {"key_figures": key_table(briefing, part), "supply": supply_table(part)}
        own |= {"balance": balance_table(part), "years": yearly_table(part), "limits": limits_table(part)}
        own["observed"] = fit_table(part.titled("Against the record"), briefing.set_against_the_record(part))
        tables |= {part.years.table_name(name): table for name, table in own.items()}
    return tables
