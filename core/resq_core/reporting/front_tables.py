"""Tables of a front."""

from collections.abc import Sequence

import numpy as np

from resq_core.measures.registry import unit_of
from resq_core.problem.model import AnyProblem
from resq_core.records import Scored
from resq_core.reporting.table import Cell, Row, Table
from resq_core.results.front import Front, scores_of


def front_table(front: Front) -> Table:
    names = [objective.name for objective in front.objectives]
    columns: dict[str, Sequence[Cell]] = {"point": range(1, len(front.points) + 1)}
    columns |= {name: [point["objectives"][name] for point in front.points] for name in names}
    if front.validated:
        columns |= {f"validation_{name}": [scores_of(point, True)[name] for point in front.points] for name in names}
        columns["validation_feasible"] = [point["validation"]["feasible"] for point in front.points]
    for name, policy in (("standard", front.standard), ("practice", front.practice)):
        if policy is not None:
            columns[f"beats_{name}"] = front.beats(policy)
            if front.validated:
                columns[f"validation_beats_{name}"] = front.beats(policy, unseen=True)
    return Table("Front", list(columns), list(zip(*columns.values(), strict=True)))


def variables_table(front: Front) -> Table:
    """Of a user's simulator."""
    rows = [[number, *point["variables"]] for number, point in enumerate(front.points, start=1) if "variables" in point]
    return Table("Points", ["point", *(f"x{number}" for number in range(1, len(rows[0]) if rows else 0))], rows)


def _score_columns(heading: str, scored: Scored, name: str) -> dict[str, float | None]:
    if "validation" not in scored:
        return {heading: scored["objectives"][name]}
    return {f"{heading}, training": scored["objectives"][name], f"{heading}, unseen": scores_of(scored, True)[name]}


def scores_table(front: Front, problem: AnyProblem, position: int, baseline: str = "standard") -> Table:
    """One point's scores, beside the front's range and the scores of the baseline that has this key."""
    records = []
    years = ", training" if front.validated else ""
    for objective, costs in zip(front.objectives, front.costs().T, strict=True):
        record: Row = {"objective": objective.name, "sense": objective.sense}
        record["unit"] = unit_of(problem, objective)
        record[f"front's best{years}"] = objective.sign * float(np.min(costs)) + 0.0
        record[f"front's worst{years}"] = objective.sign * float(np.max(costs)) + 0.0
        record |= _score_columns(f"point {position + 1}", front.points[position], objective.name)
        if front.baseline is not None:
            record |= _score_columns(baseline.replace("_", " "), front.baseline, objective.name)
        records.append(record)
    table = Table.of(f"The front's range, and point {position + 1}", records)
    if any(record["unit"] for record in records):
        return table
    return table.only(*(column for column in table.columns if column != "unit"))
