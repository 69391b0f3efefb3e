"""The kernel that operates a river by the standard policy, by manuals, or by decisions that are made already."""

from typing import NamedTuple

from resq_core.arrays import Floats
from resq_core.compiled.kernel import inline, kernel
from resq_core.compiled.references import by_reference
from resq_core.measures.tally import Tally, end_record, evaluate
from resq_core.rules.families.standard.kernel import Asking, give_orders, release_by_manual
from resq_core.rules.kernel import begin_record, operate_and_trace
from resq_core.rules.manual.kernel import Grid, add_crossings, choose_numbers, enter_zones
from resq_core.rules.orders import Operator, find_limits
from resq_core.simulation.river import NONE


class Manuals(NamedTuple):
    operator: Operator
    tally: Tally
    rule: Asking
    numbers: Floats  # [number, agent]
    grid: Grid
    # The records to run.
    first_record: int
    end_record: int


@inline
def _run_record(model: Manuals, record: int, first: int, lanes: int) -> None:
    operator, river, rule = model.operator, model.operator.river, model.rule
    if rule.periods[0] == 0:
        begin_record(model, lanes)
    for period in range(rule.periods[0], rule.periods[1]):
        find_limits(operator, river.variant[record], period, lanes)
        enter_zones(rule.manual, operator, model.numbers, record, period, lanes)
        give_orders(rule, operator, record, period, lanes)
        for place in river.order:
            if place < river.dams.size and rule.manual.listed_at[place] != NONE:
                release_by_manual(rule, operator, place, record, period, lanes)
            operate_and_trace(model, place, record, period, first, lanes)
    if rule.periods[1] == operator.months.size:
        end_record(model.tally, record, first, lanes)


@kernel
def score_manuals(manuals: Manuals, points: Floats, evaluations: Floats, count: int) -> int:
    """Scores the first `count` agents, a tile at a time."""
    model = by_reference(manuals)
    tile, tally = model.numbers.shape[1], model.tally
    for first in range(0, count, tile):
        lanes = min(count - first, tile)
        choose_numbers(model.grid, points, first, lanes, model.numbers)
        for record in range(model.first_record, model.end_record):
            _run_record(model, record, first, lanes)
        if model.first_record == 0:
            add_crossings(model.grid, model.numbers, tally.totals[0, tally.rows.size], first, lanes)
    return evaluate(tally, evaluations, count)
