"""The rules of one family that a search may choose among. Ranges come from the training years alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.problem.model import Problem, Reservoir
from resq_core.rules.rule import ROWS, SHARED_ROWS, Rule, row_length

Range = tuple[Floats | float, Floats | float]


@dataclass(frozen=True, eq=False)
class RuleSpace:
    """Parameter i is low[i] + coordinate * span[i], for the coordinate that `free` lists it under."""

    template: Rule
    low: Floats
    span: Floats
    free: Integers

    def rule_at(self, point: Floats) -> Rule:
        values = self.low.copy()
        values[self.free] += point * self.span[self.free]
        template, taken = self.template, 0

        def take(name: str) -> Floats:
            nonlocal taken
            length = row_length(name, len(template.reservoirs))
            taken += length
            return values[taken - length : taken]

        reservoirs = {}
        for dam, present in template.reservoirs.items():
            rows = {name: take(name) for name in ROWS[template.family]}
            reservoirs[dam] = {name: row for name, row in rows.items() if name in present}
        return Rule(template.family, reservoirs, {name: take(name) for name in template.shared})


def monthly_means(series: Floats, months: Integers) -> Floats:
    counts = np.bincount(months, minlength=12)
    totals = np.bincount(months, series, minlength=12)
    return np.where(counts > 0, totals / np.maximum(counts, 1), totals.sum() / counts.sum())


def natural_inflows(problem: Problem, inflows: Floats) -> Floats:
    """What would reach each dam with none above it. The last axis is the reservoir."""
    natural = np.zeros_like(inflows)
    for index, catchment in enumerate(problem.catchments()):
        for other in catchment:
            natural[..., index] += inflows[..., other]
    return natural


def _ranges(family: str, problem: Problem, dam: Reservoir, natural: Floats) -> dict[str, Range]:
    months = problem.calendar.months
    bottom, top = float(dam.storage_min.min()), float(dam.storage_max.max())
    active, usual = (top - bottom) or 1.0, monthly_means(natural, months)
    follows_demand = dam.demand is not None and problem.objective.kind == "supply_deficit"
    plenty = max(float(usual.sum()) / 12, active / problem.periods)
    scale = monthly_means(dam.demand, months) if dam.demand is not None and follows_demand else np.full(12, plenty)
    if family == "hedging":
        ranges: dict[str, Range] = {"curve": (bottom, top), "ration": (0.0, 1.0)}
        if not follows_demand:
            ranges["target"] = 0.0, np.minimum(3 * scale, monthly_means(dam.release_max, months))
        return ranges | ({} if follows_demand and dam.spill else {"surplus": (0.0, 1.0)})
    if family == "linear":
        # A month's row holds the usual inflow of the period before it, which is what the rule sees.
        usual = monthly_means(natural[:-1], months[1:])
        centre, per_inflow = (bottom + top) / 2, scale / np.maximum(usual, 0.1 * plenty)
        return {
            "base": (0.0 if follows_demand else -2 * scale, 2 * scale),
            "per_storage": (0.0, (2 if follows_demand else 8) * scale / active),
            "per_inflow": (0.0, per_inflow),
            "usual_storage": (centre, centre),
            "usual_inflow": (usual, usual),
        }
    local, limits = monthly_means(dam.inflow, months), np.array([bottom, bottom + active])
    reach = 1.5 if follows_demand else 3.0
    fixed: dict[str, Range] = {
        "scale": (scale, scale),
        "usual_inflow": (local, local),
        "storage_range": (limits, limits),
    }
    return fixed | {"bias": (0.0, reach), "weights": (-reach, reach)}


def rule_space(family: str, problem: Problem) -> RuleSpace:
    natural = natural_inflows(problem, np.column_stack([dam.inflow for dam in problem.reservoirs]))
    ranges = {dam.name: _ranges(family, problem, dam, natural[:, at]) for at, dam in enumerate(problem.reservoirs)}
    shared: dict[str, Range] = dict(zip(SHARED_ROWS, [(0.0, 1.0), (0.0, 3.0)], strict=True)) if family == "rbf" else {}

    def rows(own: dict[str, Range], side: int) -> dict[str, Floats]:
        return {name: np.full(row_length(name, len(ranges)), ends[side], float) for name, ends in own.items()}

    def corner(side: int) -> Rule:
        return Rule(family, {dam: rows(own, side) for dam, own in ranges.items()}, rows(shared, side))

    low = corner(0).parameters()
    span = corner(1).parameters() - low
    return RuleSpace(corner(0), low, span, np.flatnonzero(span > 0))
