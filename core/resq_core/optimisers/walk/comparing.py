"""How much better or worse each trial is than the held schedule, from the stretch alone.

The *goals* are the objective and each requirement. For a sum, the answer is the change in the stretch. A worst or a
firm value is the cost of a single period, and no one move can lower it while other periods are as bad. So such a goal
is judged by the root of the summed squares of all costs above a threshold: a little below the value if it is the
objective, and at the limit if it is a requirement. The periods that a firm value lets fail are left out.

A missed requirement adds to the cost, by a weight that rises while it is missed and falls while it is met. So the walk
can follow a limit by crossing it to and fro. Only the true values decide which schedule is the best.
"""

from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import Lanes, first_lane, load, maximum, spread, square_root, store
from resq_core.measures.tally import firm_cost
from resq_core.measures.terms import Combine
from resq_core.optimisers.walk.state import DEPTH, EXCESS, IGNORED_ABOVE, MISSED, THRESHOLD, WEIGHT, Walk
from resq_core.simulation.river import ROUNDING, UNBOUNDED

# At greater depths no period is left out, so that those which are in the end are the hardest to mend.
_CHOOSING_DEPTH = 0.3
_WEIGHT_STEP = 1.03
# As multiples of the objective.
_LEAST_WEIGHT, _MOST_WEIGHT = 1e-3, 1e5


@inline
def change_in(walk: Walk, row: int, first: int, end: int) -> Lanes:
    change = spread(0.0)
    for period in range(first, end):
        change += load(walk.trials.tried, (row, period, 0)) - walk.trials.held[row, period]
    return change


@inline
def _objective_of(walk: Walk, goal: int) -> int:
    return int(walk.trials.schedules.tally.requirements[goal - 1].row) if goal > 0 else 0


@inline
def is_sum(walk: Walk, objective: int) -> bool:
    return bool(walk.trials.schedules.tally.rows[objective].combine == Combine.SUM)


@helper
def _judged(walk: Walk, goal: int, first: int, end: int) -> tuple[float, Lanes]:
    """The held schedule's cost, or its excess over the threshold; and how much more each trial has."""
    objective, held = _objective_of(walk, goal), walk.trials.held
    if is_sum(walk, objective):
        return walk.values[objective], change_in(walk, walk.cost_rows[objective], first, end)
    threshold, excess, change = walk.goals[goal, THRESHOLD], walk.goals[goal, EXCESS], spread(0.0)
    for row in range(walk.cost_rows[objective], walk.cost_rows[objective + 1]):
        for period in range(first, end):
            if held[row, period] <= walk.goals[goal, IGNORED_ABOVE]:
                before = max(held[row, period] - threshold, 0.0)
                after = maximum(load(walk.trials.tried, (row, period, 0)) - threshold, 0.0)
                change += after * after - before * before
    root = first_lane(square_root(spread(excess)))
    return root, square_root(maximum(change + excess, 0.0)) - root


@inline
def worsening(walk: Walk, first: int, end: int) -> Lanes:
    """Negative for a trial that is better."""
    requirements, worse = walk.trials.schedules.tally.requirements, _judged(walk, 0, first, end)[1]
    for goal in range(1, walk.goals.shape[0]):
        requirement = requirements[goal - 1]
        held, change = _judged(walk, goal, first, end)
        factor, offset = requirement.factor, requirement.offset
        if not is_sum(walk, requirement.row):
            factor, offset = max(factor, 0.0), 0.0
        more_missed = maximum((change + held) * factor + offset, 0.0) - max(held * factor + offset, 0.0)
        worse += more_missed * walk.goals[goal, WEIGHT]
    return worse


@helper
def _value_of(walk: Walk, objective: int) -> tuple[float, float]:
    """A worst or a firm value, and the lowest of the costs that it is taken from."""
    tally, held = walk.trials.schedules.tally, walk.trials.held
    lowest, highest = UNBOUNDED, -UNBOUNDED
    for row in range(walk.cost_rows[objective], walk.cost_rows[objective + 1]):
        for period in range(held.shape[1]):
            lowest, highest = min(lowest, held[row, period]), max(highest, held[row, period])
    if tally.rows[objective].combine == Combine.WORST:
        return highest, lowest
    pool = tally.pools[tally.rows[objective].pool]
    for period in range(held.shape[1]):
        store(pool, (period, 0), held[walk.cost_rows[objective], period])
    return first_lane(firm_cost(pool, tally.rows[objective].let_fail, 0)), lowest


@helper
def take_stock(walk: Walk, least_amount: float) -> None:
    """Of the goals that are not sums. The objective's threshold nears its value as the moves get finer."""
    depth = min(walk.settings[DEPTH] * least_amount, 1.0)
    requirements, held = walk.trials.schedules.tally.requirements, walk.trials.held
    for goal in range(walk.goals.shape[0]):
        objective = _objective_of(walk, goal)
        if is_sum(walk, objective):
            continue
        value, lowest = _value_of(walk, objective)
        threshold = value - depth * (value - lowest + 0.01 * abs(value))
        ignored_above = value if depth < _CHOOSING_DEPTH else UNBOUNDED
        if goal > 0:
            threshold, ignored_above = -requirements[goal - 1].offset / requirements[goal - 1].factor, value
        excess = 0.0
        for row in range(walk.cost_rows[objective], walk.cost_rows[objective + 1]):
            for period in range(held.shape[1]):
                above = held[row, period] - threshold
                excess += above * above if above > 0.0 and held[row, period] <= ignored_above else 0.0
        walk.values[objective], walk.goals[goal, EXCESS] = value, excess
        walk.goals[goal, THRESHOLD], walk.goals[goal, IGNORED_ABOVE] = threshold, ignored_above


@inline
def _miss(walk: Walk, goal: int) -> float:
    """Half of what may be put down to rounding is left for when the schedule is evaluated whole."""
    requirement = walk.trials.schedules.tally.requirements[goal - 1]
    return max(float(walk.values[requirement.row] * requirement.factor + requirement.offset) - ROUNDING / 2, 0.0)


@inline
def violation_of(walk: Walk) -> float:
    violation: float = walk.ledger[MISSED]
    for goal in range(1, walk.goals.shape[0]):
        violation += _miss(walk, goal)
    return violation


@inline
def adjust_weights(walk: Walk) -> None:
    scale = abs(walk.values[0]) + ROUNDING
    for goal in range(1, walk.goals.shape[0]):
        weight = (walk.goals[goal, WEIGHT] or scale) * (_WEIGHT_STEP if _miss(walk, goal) > 0.0 else 1 / _WEIGHT_STEP)
        walk.goals[goal, WEIGHT] = min(max(weight, _LEAST_WEIGHT * scale), _MOST_WEIGHT * max(scale, 1.0))
