"""The parts of a rule that its monthly table of reservoirs leaves out: single numbers, and the diversions."""

from collections.abc import Iterator
from typing import Any

from resq_core.problem.model import Problem
from resq_core.reporting.table import Table
from resq_core.rules.registry import FAMILIES
from resq_core.rules.rule import Rows, Rule


def _settings(rule: Rule, problem: Problem, owner: str, rows: Rows) -> Iterator[list[Any]]:
    declared = FAMILIES[rule.family].rows
    for name, row in rows.items():
        if row.size == 1 and declared[name].label:
            yield [owner, name, float(row[0]), declared[name].label.format(unit=problem.units.volume.name)]


def settings_table(rule: Rule, problem: Problem) -> Table:
    rows = list(_settings(rule, problem, "all", rule.shared))
    for node in problem.nodes:
        rows += _settings(rule, problem, node.name, rule.nodes.get(node.name, {}))
    note = f"They hold all year. Shares and flows are for each {problem.calendar.step}."
    if problem.diversions:
        note += f" {FAMILIES[rule.family].diversion_reading} One that is not listed takes all that it may."
    return Table("The rule's settings", ["for", "setting", "amount", "meaning"], rows, note)


def diversions_table(rule: Rule, problem: Problem) -> Table:
    family, records = FAMILIES[rule.family], []
    for diversion in problem.diversions:
        columns = family.diversion_table(problem, rule, diversion)
        for month, name in enumerate(problem.calendar.month_names if columns else ()):
            values = {key: round(float(row[month]), 4) for key, row in columns.items()}
            records.append({"diversion": diversion.name, "month": name[:3]} | values)
    note = "The share of its demand or capacity that each asks for, with every reservoir equally full."
    return Table.of("The rule for diversions", records, note)
