"""Measuring inside kernels: each period's terms go into running totals, and the records' totals into evaluations.

An evaluation is a column of `evaluations[row, agent]`: the cost of each objective, and last the violation, which is 0
for a feasible point.
"""

from typing import NamedTuple

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.functions import exp, log
from resq_core.compiled.kernel import helper, inline, kernel
from resq_core.compiled.lanes import Lanes, any_lane, load, maximum, minimum, spread, store, where
from resq_core.compiled.references import by_reference
from resq_core.compiled.structs import Structs, struct
from resq_core.measures.terms import Combine, Shape
from resq_core.simulation.river import ROUNDING, UNBOUNDED

TERM = struct(node=int, quantity=int, shape=int, exponent=float, row=int, combine=int, pool=int)
SPAN = struct(first=int, end=int)
FACTORS = struct(weight=float, target=float)
# A firm value or a frequency has a pool, which keeps its sum in each period.
ROW = struct(combine=int, pool=int, let_fail=int)
# The miss is cost * factor + offset.
REQUIREMENT = struct(row=int, factor=float, offset=float)


class Tally(NamedTuple):
    """A row is an objective that is measured; those being optimised come first. After them comes the violation."""

    terms: Structs  # by place; a diversion's go with the place that it takes from
    spans: Structs  # [place]: its terms
    factors: Structs  # [variant, term, period]
    rows: Structs
    requirements: Structs
    # The first records are real, and alone decide feasibility. If there are others, those give the objectives.
    real_records: int
    running: Floats  # [row, agent of the tile]
    pools: Floats  # [pool, period, agent of the tile]
    totals: Floats  # [record, row, agent]
    # Room for the worst costs of the synthetic records, if only those count. Empty if all do.
    worst: Floats


@inline
def start_record(tally: Tally, lanes: int) -> None:
    for row in range(tally.running.shape[0]):
        is_worst = row < tally.rows.size and tally.rows[row].combine == Combine.WORST
        for lane in range(0, lanes, WIDTH):
            store(tally.running, (row, lane), -UNBOUNDED if is_worst else 0.0)


@inline
def add_to_row(tally: Tally, row: int, lane: int, amount: Lanes) -> None:
    store(tally.running, (row, lane), load(tally.running, (row, lane)) + amount)


@inline
def add_violation(tally: Tally, lane: int, amount: Lanes) -> None:
    add_to_row(tally, tally.rows.size, lane, amount)


@helper
def _raised(base: Lanes, exponent: float) -> Lanes:
    return where(base > 0.0, exp(log(base) * exponent), 0.0)


@inline
def shaped(shape: int, value: Lanes, weight: float, target: float, exponent: float) -> Lanes:
    if shape == Shape.LINEAR:
        return value * weight
    if shape == Shape.SQUARED_DEVIATION:
        deviation = (target - value) * weight
        return deviation * deviation
    if shape == Shape.EXCESS:
        return maximum(value - target, 0.0) * weight
    if shape == Shape.UNUSED_SHARE:
        unused = 1.0 - value / target
        if exponent == 2.0:
            return unused * unused
        return unused if exponent == 1.0 else _raised(unused, exponent)
    shortfall = maximum(target - value, 0.0) * weight
    return shortfall if shape == Shape.SHORTFALL else shortfall * shortfall


@inline
def measure_place(tally: Tally, state: Floats, place: int, variant: int, period: int, lanes: int) -> None:
    """After the place's step of the water balance."""
    running, pools = tally.running, tally.pools
    for index in range(tally.spans[place].first, tally.spans[place].end):
        term, factors = tally.terms[index], tally.factors[variant, index, period]
        node, quantity, shape, row, combine = term.node, term.quantity, term.shape, term.row, term.combine
        weight, target, exponent = factors.weight, factors.target, term.exponent
        for lane in range(0, lanes, WIDTH):
            cost = shaped(shape, load(state, (node, quantity, lane)), weight, target, exponent)
            if combine == Combine.SUM:
                store(running, (row, lane), load(running, (row, lane)) + cost)
            elif combine == Combine.WORST:
                store(running, (row, lane), maximum(load(running, (row, lane)), cost))
            else:
                store(pools, (term.pool, period, lane), load(pools, (term.pool, period, lane)) + cost)


@helper
def firm_cost(pool: Floats, let_fail: int, lane: int) -> Lanes:
    """The least cost that only `let_fail` periods exceed. Bisection, unlike sorting, serves all lanes at once."""
    periods = pool.shape[0]
    low, high = spread(UNBOUNDED), spread(-UNBOUNDED)
    for period in range(periods):
        low, high = minimum(load(pool, (period, lane)), low), maximum(load(pool, (period, lane)), high)
    while any_lane(low < high):
        middle = (low + high) * 0.5
        middle = where(middle < high, middle, low)
        exceeding, next_below, next_above = spread(0.0), low, high
        for period in range(periods):
            cost = load(pool, (period, lane))
            exceeding += where(cost > middle, 1.0, 0.0)
            next_above = where(cost > middle, minimum(cost, next_above), next_above)
            next_below = where(cost <= middle, maximum(cost, next_below), next_below)
        too_many = exceeding > let_fail
        low, high = where(too_many, next_above, low), where(too_many, high, next_below)
    for period in range(periods):
        store(pool, (period, lane), 0.0)
    return high


@helper
def _frequency(pool: Floats, lane: int) -> Lanes:
    count = spread(0.0)
    for period in range(pool.shape[0]):
        count += where(load(pool, (period, lane)) > 0.0, 100.0, 0.0)
        store(pool, (period, lane), 0.0)
    return count / pool.shape[0]


@inline
def end_record(tally: Tally, record: int, first: int, lanes: int) -> None:
    """The tile's agents are those from `first` on."""
    for row in range(tally.running.shape[0]):
        is_objective = row < tally.rows.size
        for lane in range(0, lanes, WIDTH):
            total = load(tally.running, (row, lane))
            if is_objective and tally.rows[row].combine == Combine.FIRM:
                total = firm_cost(tally.pools[tally.rows[row].pool], tally.rows[row].let_fail, lane)
            elif is_objective and tally.rows[row].combine == Combine.FREQUENCY:
                total = _frequency(tally.pools[tally.rows[row].pool], lane)
            store(tally.totals, (record, row, first + lane), total)


@inline
def _sum(totals: Floats, first: int, end: int, row: int, lane: int) -> Lanes:
    total = spread(0.0)
    for record in range(end - 1, first - 1, -1):
        total += load(totals, (record, row, lane))
    return total


@inline
def _mean_of_worst(tally: Tally, row: int, lane: int) -> Lanes:
    worst, kept = tally.worst, tally.worst.shape[0]
    for rank in range(kept):
        store(worst, (rank, 0), -UNBOUNDED)
    for record in range(tally.real_records, tally.totals.shape[0]):
        cost = load(tally.totals, (record, row, lane))
        for rank in range(kept):
            held = load(worst, (rank, 0))
            store(worst, (rank, 0), maximum(held, cost))
            cost = minimum(held, cost)
    total = spread(0.0)
    for rank in range(kept):
        total += load(worst, (rank, 0))
    return total / kept


@helper
def evaluate(tally: Tally, evaluations: Floats, count: int) -> int:
    """From the totals of every record."""
    totals, real, records = tally.totals, tally.real_records, tally.totals.shape[0]
    objectives = evaluations.shape[0] - 1
    first_scored = real if records > real else 0
    for lane in range(0, count, WIDTH):
        for row in range(objectives):
            if tally.worst.shape[0] > 0:
                cost = _mean_of_worst(tally, row, lane)
            else:
                cost = _sum(totals, first_scored, records, row, lane) / (records - first_scored)
            store(evaluations, (row, lane), cost)
        violation = _sum(totals, 0, real, tally.rows.size, lane)
        for index in range(tally.requirements.size):
            requirement = tally.requirements[index]
            mean = _sum(totals, 0, real, requirement.row, lane) / real
            violation += maximum(mean * requirement.factor + requirement.offset - ROUNDING, 0.0)
        store(evaluations, (objectives, lane), violation)
    return count


@kernel
def evaluate_again(tally: Tally, evaluations: Floats, count: int) -> int:
    """For when plug-ins have added to the totals since a kernel ended."""
    return evaluate(by_reference(tally), evaluations, count)
