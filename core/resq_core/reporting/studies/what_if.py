"""What the reports of scenarios and of stress tests share."""

import functools
from collections.abc import Iterator

from resq_core.measures.registry import label_of, unit_of
from resq_core.problem.model import Objective
from resq_core.records import Cell
from resq_core.reporting.report import Report
from resq_core.reporting.table import Row, Table
from resq_core.rounding import spoken
from resq_core.studies.what_if.study import WhatIfStudy


class WhatIfReport(Report):
    study: WhatIfStudy

    @functools.cached_property
    def cells(self) -> list[Cell]:
        return self.study.cells(self.results)

    @property
    def compares_optimisers(self) -> bool:
        return False

    def headed_lines(self) -> dict[str, list[str]]:
        """The first screen's sentences."""
        raise NotImplementedError

    def basis(self) -> str:
        """What the figures are for."""
        raise NotImplementedError

    def data_table(self) -> Table:
        """A row for each cell, in full."""
        raise NotImplementedError

    def findings(self) -> Iterator[str]:
        yield self.basis()
        for heading, lines in self.headed_lines().items():
            yield f"{heading}: {' '.join(lines)}"

    def notices(self) -> Iterator[str]:
        yield from super().notices()
        if self.study.problem.practice is None:
            yield 'The standard policy only stands in for how the river is run today: give that as "practice".'

    def named(self, objective: Objective) -> str:
        label = label_of(objective)
        return label if objective.name == objective.kind else f"{objective.name} ({label})"

    def with_unit(self, objective: Objective, joint: str = ", ") -> str:
        return joint.join(filter(None, (self.named(objective), unit_of(self.study.problem, objective))))

    def amount(self, objective: Objective, value: float) -> str:
        return f"{spoken(value)} {unit_of(self.study.problem, objective)}".strip().replace(" %", "%")

    def row_of(self, where: Row, cell: Cell, last: Row) -> Row:
        """An objective keeps its name, unless another column has it."""
        taken = {*where, "policy", *last}
        names = (objective.name for objective in self.study.problem.listed)
        scores = {f"objective {name}" if name in taken else name: cell["objectives"].get(name) for name in names}
        return {**where, "policy": cell["policy"], **scores, **last}

    def tables_of_runs(self) -> list[Table]:
        return []

    @functools.cached_property
    def tables(self) -> dict[str, Table]:
        return {name: table for name, table in (self.own_tables() | self.data_tables()).items() if table.rows}

    def to_document(self) -> dict[str, object]:
        ending = {"verdict": self.verdict, "failures": self.results.failures}
        return {"complete": self.results.complete, "cells": self.data_table().records(), **self.own_json(), **ending}
