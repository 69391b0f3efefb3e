"""What comes of each choice in one stage, from each storage and for each case of inflow, by the rules' own physics."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from resq_core.arrays import WIDTH, Floats, aligned
from resq_core.compiled.kernel import Step, kernel
from resq_core.compiled.lanes import load, store
from resq_core.compiled.references import by_reference
from resq_core.measures.measuring import Measuring
from resq_core.measures.tally import Tally, start_record
from resq_core.problem.model import Problem
from resq_core.rules.kernel import operate_place
from resq_core.rules.needs.travel_time import REACH
from resq_core.rules.orders import ORDERS_AND_LIMITS, OVERFLOW, Operator, find_limits
from resq_core.simulation.layout import Layout
from resq_core.simulation.reservoir_step import fill_lake_to
from resq_core.simulation.river import STORAGE, TILE, UNBOUNDED
from resq_core.solvers.stochastic.year import Stage

# The choices that are tried side by side.
CHOICES = TILE


class _Model(NamedTuple):
    operator: Operator
    tally: Tally


@kernel
def _try(given: _Model, orders: Floats, first: int, storages: Floats, results: Floats) -> int:
    """Follows `orders` from the period `first` on, and fills results[field of Outcomes, storage, case, choice]."""
    model = by_reference(given)
    operator, tally, river = model.operator, model.tally, model.operator.river
    for row in range(storages.size):
        for case in range(results.shape[2]):
            start_record(tally, CHOICES)
            fill_lake_to(river, 0, storages[row], CHOICES)
            for step in range(orders.shape[0]):
                for node in range(orders.shape[1]):
                    for order in range(orders.shape[2]):
                        for lane in range(0, CHOICES, WIDTH):
                            store(operator.orders, (node, order, lane), load(orders, (step, node, order, lane)))
                find_limits(operator, 0, first + step, CHOICES)
                for place in river.order:
                    operate_place(model, place, case, first + step, CHOICES)
            for lane in range(0, CHOICES, WIDTH):
                store(results, (0, row, case, lane), load(tally.running, (0, lane)))
                store(results, (1, row, case, lane), load(tally.running, (1, lane)))
                store(results, (2, row, case, lane), load(river.state, (0, STORAGE, lane)))
    return 0


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Each is [storage, case, choice]."""

    cost: Floats
    # Of the least release or a hard storage limit, as a share of the capacity.
    missed: Floats
    end_storage: Floats


class Transitions:
    """With `no_top`, the lake keeps all that it is not asked for, however much that is."""

    def __init__(self, year: Problem, cases: int, no_top: bool = False) -> None:
        self.year, dam = year, year.reservoirs[0]
        self._overflow = -UNBOUNDED if dam.spill or no_top else UNBOUNDED
        if no_top:
            year = replace(year, reservoirs=(replace(dam, spill=False),))
        measuring, nothing = Measuring(year, [year]), np.zeros(0)
        river = Layout([year], by_place=False).river(CHOICES, measuring.measured, traced=False)
        river = river._replace(variant=np.zeros(cases, np.int64), inflow=np.zeros((cases, *river.inflow.shape[1:])))
        operator = Operator(
            river, year.calendar.months, nothing, np.zeros((0, 0, 0)),
            aligned(len(year.nodes), ORDERS_AND_LIMITS, CHOICES),
            np.zeros((0, 0, 0, 0)), nothing, np.zeros(0, REACH), np.zeros((0, 0, 0, 0)), np.zeros((0, 0, 0)),
        )  # fmt: skip
        self._model = _Model(operator, measuring.tally(CHOICES))
        self._kernel = Step(_try, self._model, np.zeros((0, 0, 0, 0)), 0, nothing, np.zeros((0, 0, 0, 0)))

    def outcomes(self, stage: Stage, orders: Floats, storages: Floats, traces: Floats) -> Outcomes:
        """`orders` are [period, node, order, choice], and `traces` are the inflows, [case, period, place]."""
        orders[:, 0, OVERFLOW] = self._overflow
        inflow, loss = self._model.operator.river.inflow[: len(traces), stage.periods], self.year.reservoirs[0].loss
        inflow[:] = traces
        if loss is not None:
            inflow[:, :, 0] -= loss[stage.periods]
        results = aligned(3, storages.size, len(traces), CHOICES)
        self._kernel(self._model, orders, stage.first, np.array(storages, float), results)
        return Outcomes(*results)
