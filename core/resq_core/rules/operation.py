"""The rule kernel with its arrays allocated; replaying a rule, or the standard operating policy."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from resq_core.arrays import WIDTH, Floats, Integers, aligned, padded
from resq_core.compiled.kernel import Step
from resq_core.problem.model import Problem
from resq_core.rules.policy import (
    COST,
    FAMILIES,
    LAKE_ROWS,
    NET_INFLOW,
    SEEN_INFLOW,
    WORK_ROWS,
    Policies,
    score_policies,
)
from resq_core.rules.rule import Rule
from resq_core.rules.space import RuleSpace, natural_inflows
from resq_core.simulation.layout import lay_out
from resq_core.simulation.outcome import Schedule
from resq_core.simulation.simulator import TILE, new_trace, traced_schedule

_RECENT_PERIODS = 3


def standard_targets(problem: Problem) -> Floats:
    """[period, reservoir]: the demand; else full power, or all that earns; else what the dam below aims at."""
    targets = np.zeros((problem.periods, len(problem.reservoirs)))
    for index in reversed(problem.upstream_first):
        dam = problem.reservoirs[index]
        if dam.demand is not None:
            targets[:, index] = dam.demand
        elif dam.plant and dam.level and problem.objective.kind != "supply_deficit":
            head = np.maximum(dam.level((dam.storage_min + dam.storage_max) / 2) - dam.plant.tailwater, 1e-9)
            full_power = dam.plant.capacity_mw / (problem.megawatts_per_unit(dam.plant) * head)
            targets[:, index] = full_power if dam.plant.max_flow is None else np.minimum(full_power, dam.plant.max_flow)
        elif dam.benefit is not None:
            targets[:, index] = np.where(dam.benefit > 0, dam.release_max, 0)
        elif dam.release_to is not None:
            sharing = sum(other.release_to == dam.release_to for other in problem.reservoirs)
            targets[:, index] = targets[:, problem.positions[dam.release_to]] / sharing
        targets[:, index] = np.minimum(targets[:, index], dam.release_max)
    return targets


def _seen_inflows(problem: Problem, rule: Rule, inflows: Floats) -> Floats:
    """What a rule knows at each period's start. Before the record begins, inflow is taken to have been usual."""
    months, lag = problem.calendar.months, _RECENT_PERIODS
    usual = np.column_stack([rows["usual_inflow"] for rows in rule.reservoirs.values()])
    if rule.family == "linear":
        seen = np.roll(natural_inflows(problem, inflows), 1, axis=1)
        seen[:, 0] = usual[months[0]]
        return seen
    earlier = (months[0] - np.arange(lag, 0, -1) * (problem.calendar.step == "month")) % 12
    before = np.broadcast_to(usual[earlier], (len(inflows), lag, usual.shape[1]))
    actual, expected = np.concatenate([before, inflows], axis=1), usual[np.r_[earlier, months]]
    recent, normal = np.zeros(inflows.shape[:2]), np.zeros(problem.periods)
    for back in range(lag):
        for index in range(usual.shape[1]):
            recent += actual[:, back : back + problem.periods, index]
            normal += expected[back : back + problem.periods, index]
    recent = np.maximum(recent, 0)
    wetness: Floats = (recent / np.maximum(recent + np.maximum(normal, 0), 1e-300))[..., None]
    return wetness


class Operation:
    """`resampled` adds synthetic records, of which the `worst` give the score."""

    def __init__(
        self, problem: Problem, space: RuleSpace | None, resampled: Integers | None = None, worst: int = 0
    ) -> None:
        self.problem, self._space, self._worst = problem, space, worst
        real = np.arange(problem.periods)[None, :]
        periods = real if resampled is None else np.vstack([real, resampled])
        self._water = np.zeros((*periods.shape, len(problem.reservoirs), 2))
        self._water[..., NET_INFLOW] = np.column_stack([dam.net_inflow for dam in problem.reservoirs])[periods]
        if space is not None and space.template.family != "hedging":
            inflows = np.column_stack([dam.inflow for dam in problem.reservoirs])[periods]
            self._water[..., SEEN_INFLOW] = _seen_inflows(problem, space.template, inflows)
        self._system, self._targets = lay_out(problem), standard_targets(problem)
        self.score = Step(score_policies, self.model(1), aligned(1, WIDTH), aligned(WIDTH), 0)

    def model(self, agents: int, traced: bool = False) -> Policies:
        space, lanes = self._space, min(padded(agents), TILE)
        low, span, free = (
            (space.low, space.span, space.free) if space else (np.zeros(1), np.zeros(1), np.zeros(0, np.int64))
        )
        parameters = aligned(low.size, lanes)
        parameters[:] = low[:, None]
        return Policies(
            self._system, FAMILIES.index(space.template.family if space else "standard"), self._worst, self._water,
            self.problem.calendar.months, self._targets, low, span, free, parameters,
            aligned(len(LAKE_ROWS), len(self.problem.reservoirs), lanes), aligned(WORK_ROWS + self._worst, lanes),
            new_trace(self.problem, agents * traced),
        )  # fmt: skip


def operate(problem: Problem, rule: Rule | None) -> Schedule:
    """The schedule that a rule makes; with none, the standard operating policy's."""
    space = None
    if rule is not None:
        values = rule.parameters()
        space = RuleSpace(rule, values, np.zeros(values.size), np.zeros(0, np.int64))
    operation = Operation(problem, space)
    model = operation.model(1, traced=True)
    operation.score(model, aligned(1, WIDTH), aligned(WIDTH), 1)
    return replace(traced_schedule(problem, model.trace, float(model.work[COST, 0])), by_rule=True)


def with_scaled_inflow(problem: Problem, factor: float) -> Problem:
    return replace(problem, reservoirs=tuple(replace(dam, inflow=dam.inflow * factor) for dam in problem.reservoirs))
