"""Reading a rule file for a problem."""

import math
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import ConfigDict, Field

from resq_core.arrays import Floats
from resq_core.datafiles.dates.calendars import CalendarName
from resq_core.errors import InputError, choices, shorten
from resq_core.problem.calendar import Step
from resq_core.problem.document import Document, read_document
from resq_core.problem.model import GROUPS, Node, Problem
from resq_core.problem.nodes.reader import errors_at
from resq_core.problem.schema import Format, Number, Schema, Text, validated
from resq_core.problem.units import unit_named
from resq_core.records import RuleDocument
from resq_core.rounding import counted
from resq_core.rules.family import Family, Row
from resq_core.rules.manual import model as manual
from resq_core.rules.manual.manual_file import manual_in
from resq_core.rules.registry import FAMILIES
from resq_core.rules.rule import Rows, Rule

_Values = Annotated[list[Number], Field(max_length=10_000_000, fail_fast=True)]


class _Heading(Schema):
    """Any other key is one of the family's shared rows."""

    model_config = ConfigDict(extra="ignore")

    format: Format = 1
    rule: Text
    unit: Text
    step: Step = "month"
    calendar: CalendarName = "gregorian"
    reservoirs: dict[str, dict[str, _Values]]
    junctions: dict[str, dict[str, _Values]] = Field({})
    diversions: dict[str, dict[str, _Values]] = Field({})


class _SharedRows(Schema):
    model_config = ConfigDict(extra="allow")

    __pydantic_extra__: dict[str, _Values | None]


def rule_in(document: Document, problem: Problem) -> Rule:
    if isinstance(document.data, dict) and document.data.get("rule") == manual.NAME:
        return manual_in(document, problem)
    heading = validated(_Heading, document)
    if heading.rule not in FAMILIES:
        message = f"'{shorten(heading.rule)}' is not a family of rules. {choices(heading.rule, FAMILIES)}"
        raise document.error(["rule"], message)
    if heading.step != problem.calendar.step:
        message = f"the rule gives releases by the {heading.step}, but the problem by the {problem.calendar.step}."
        raise document.error(["step"], f"{message} Fit a rule at this step.")
    with errors_at(document, "calendar"):
        problem.calendar.require_system(heading.calendar)
    with errors_at(document, "unit"):
        factor = unit_named(heading.unit, "volume").size / problem.units.volume.size
    reader = _RowReader(document, problem, FAMILIES[heading.rule], factor)
    nodes = {}
    for group in GROUPS:
        given = getattr(heading, group)
        keys = _keys(document, problem, reader.family, group, given)
        for node, key in zip(getattr(problem, group), keys, strict=True):
            if rows := reader.node_rows(node, given.get(key, {}), group, key):
                nodes[node.name] = rows
    return Rule(heading.rule, nodes, reader.shared_rows())


def _keys(document: Document, problem: Problem, family: Family, group: str, given: dict[str, object]) -> list[str]:
    """The key under which the file has each node of a group."""
    names = [node.name for node in getattr(problem, group)]
    if group != "reservoirs":
        for key in sorted(given.keys() - set(names)):
            cure = choices(key, names) if names else "Remove it, or use the problem that the rule was made for."
            raise document.error([group, key], f"the problem has no such {group[:-1]}. {cure}")
        return names
    if len(names) == len(given) == 1:
        return list(given)
    if set(names) != set(given) or (family.ordered and names != list(given)):
        message = f"the rule is for {', '.join(given)}, but the problem has {', '.join(names)}."
        raise document.error([group], f"{message} Use the same names, in the same order.")
    return names


class _RowReader:
    def __init__(self, document: Document, problem: Problem, family: Family, volume_factor: float) -> None:
        self._document, self._problem, self.family, self._volume_factor = document, problem, family, volume_factor

    def node_rows(self, node: Node, given: dict[str, list[float]], *location: str) -> Rows:
        known = {name: row for name, row in self.family.rows.items() if isinstance(node, row.owners)}
        for name in sorted(given.keys() - known.keys()):
            raise self._document.error([*location, name], f"unknown key. {choices(name, known)}")
        return self._rows(known, given, node, *location)

    def shared_rows(self) -> Rows:
        document, known = self._document, {name: row for name, row in self.family.rows.items() if not row.owners}
        others = {key: value for key, value in document.data.items() if key not in _Heading.model_fields}
        # Another family's shared rows do no harm.
        of_any_family = {name for family in FAMILIES.values() for name, row in family.rows.items() if not row.owners}
        for name in sorted(others.keys() - of_any_family):
            raise document.error([name], f"unknown key. {choices(name, [*_Heading.model_fields, *known])}")
        given = validated(_SharedRows, Document(others, document.name, lines=document.lines)).model_extra or {}
        return self._rows(known, given, None)

    def _rows(self, known: dict[str, Row], given: dict[str, list[float]], node: Node | None, *location: str) -> Rows:
        wanted = [name for name, row in known.items() if name in given or row.needed(self._problem, node)]
        return {name: self._row(known[name], given.get(name), *location, name) for name in wanted}

    def _row(self, row: Row, values: list[float] | None, *location: str) -> Floats:
        length = row.length_in(self._problem)
        if values is None or len(values) != length:
            message = f"this needs {counted(length, 'value')}, and has {len(values or [])}. Complete it."
            raise self._document.error(location, message)
        if min(values) < row.least or max(values) > row.most:
            fault = "is negative" if row.least == 0 else f"is below {row.least:g}"
            if row.most < math.inf:
                fault += ", or is a share above 1" if row.most == 1 else f", or above {row.most:g}"
            raise self._document.error(location, f"a value {fault}. Correct it.")
        return np.array([value * self._volume_factor for value in values] if row.is_volume else values)


def stored_rule(document: RuleDocument, problem: Problem) -> Rule:
    """From the record of a run, or from a dict that a user gives."""
    return rule_in(Document(document, "rule"), problem)


def rule_document(path: Path) -> Document:
    """A rule file, or the recommended rule of a results folder."""
    if path.is_dir():
        path = path / "rule.yaml"
    elif path.name == "results.json":
        path = path.with_name("rule.yaml")
    return read_document(path)


def load_rule(path: Path, problem: Problem) -> Rule:
    return rule_in(rule_document(path), problem)


def practice_of(problem: Problem) -> Rule:
    if problem.practice is None:
        raise InputError(
            f"{problem.name} has no `practice`. Write the dam's manual, or fit one with `resq calibrate`, and name it "
            "in the problem file: practice: manual.yaml."
        )
    return rule_in(Document(problem.practice, "practice"), problem)
