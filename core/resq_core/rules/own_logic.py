"""A Python function as the rule. It is called once a period, and the kernel carries out what it asks."""

import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from resq_core.arrays import Floats
from resq_core.errors import InputError, choices, shorten
from resq_core.problem.model import Problem
from resq_core.rules.families.standard.scoring import Manuals
from resq_core.rules.operation import Model, Operation
from resq_core.simulation.outcome import Schedule
from resq_core.simulation.river import FLOW, STORAGE


@dataclass(frozen=True)
class State:
    """What the operator knows at a period's start, by the names of nodes, in the problem's units."""

    # From 0; its label, such as `1985-10`; and its month, from 1.
    period: int
    date: str
    month: int
    # Its length, or None if periods have none.
    days: float | None
    storage: dict[str, float]
    # Of the lakes that have a `level` curve.
    level: dict[str, float]
    # Each place's own, in this period, and each demand or min_flow.
    inflow: dict[str, float]
    demand: dict[str, float]
    # What each reservoir released and each diversion took in the period before. Empty in the first.
    previous: dict[str, float]


OwnLogic: TypeAlias = Callable[[State], float | Mapping[str, float]]


def _state(record: Problem, period: int, nodes: Floats, days: Floats | None) -> State:
    storage = {
        dam.name: float(nodes[at, STORAGE]) if period else dam.initial for at, dam in enumerate(record.reservoirs)
    }
    return State(
        period, record.calendar.labels[period], int(record.calendar.months[period]) + 1,
        None if days is None else float(days[period]), storage,
        {dam.name: float(dam.level(storage[dam.name])) for dam in record.reservoirs if dam.level},
        {place.name: float(place.inflow[period]) for place in record.places},
        {node.name: float(node.target[period]) for node in record.nodes if node.target is not None},
        {each.name: float(nodes[record.positions[each.name], FLOW]) for each in record.controls if period},
    )  # fmt: skip


def _asks(record: Problem, period: int, answer: object) -> list[float]:
    """A diversion that is not named takes all that it may."""

    def refuse(fault: str) -> InputError:
        return InputError(f"rule: in {record.calendar.name(period)} the function {fault}")

    names = [control.name for control in record.controls]
    if not isinstance(answer, Mapping) and len(record.reservoirs) > 1:
        raise refuse(f"returned '{shorten(answer)}'. Return a dict, with a release for each reservoir by its name.")
    given: dict[str, Any] = dict(answer) if isinstance(answer, Mapping) else {names[0]: answer}
    for name, value in given.items():
        if name not in names:
            raise refuse(f"named '{shorten(name)}', which is no reservoir or diversion. {choices(str(name), names)}")
        if not isinstance(value, numbers.Real) or math.isnan(value):
            raise refuse(f"gave '{shorten(value)}' for {name}. Return a volume for the period.")
    for dam in (dam for dam in record.reservoirs if dam.name not in given):
        raise refuse(f"gave no release for {dam.name}. Return one for each reservoir.")
    given = {diversion.name: diversion.most[period] for diversion in record.diversions} | given
    return [float(given[name]) for name in names]


class _ByFunction(Operation):
    def __init__(self, problem: Problem, logic: OwnLogic) -> None:
        super().__init__(problem, np.zeros((len(problem.controls), problem.periods)), everything=True)
        self._logic = logic

    def run_record(self, model: Model, number: int, points: Floats, evaluations: Floats, count: int = 1) -> None:
        assert isinstance(model, Manuals)
        record, river = self._records[number], model.operator.river
        days = record.calendar.seconds / 86_400 if record.calendar.has_lengths else None
        for period in range(record.periods):
            answer = self._logic(_state(record, period, river.state[..., 0], days))
            model.rule.asks[river.variant[number], period] = _asks(record, period, answer)
            model.rule.periods[:] = period, period + 1
            super().run_record(model, number, points, evaluations, count)


def operate_by_function(problem: Problem, logic: OwnLogic) -> Schedule:
    return _ByFunction(problem, logic).schedule()
