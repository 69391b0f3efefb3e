"""The arrays of a walk."""

from typing import NamedTuple

from resq_core.arrays import Floats, Integers, Words
from resq_core.optimisers.walk.loops import LoopGraph
from resq_core.optimisers.walk.move_odds import MoveOdds
from resq_core.optimisers.walk.steering import Trials

# Fields of the ledger. The trials differ from the held schedule from FIRST up to END, and the held schedule from the
# best one from UNSAVED_FIRST up to UNSAVED_END.
(
    FIRST, END, STEPS, TEMPERATURE, USUAL_GAIN, MISSED, BEST_COST, BEST_VIOLATION, UNSAVED_FIRST, UNSAVED_END,
) = LEDGER_FIELDS = range(10)  # fmt: skip
# The settings. DESCENT is how much of the way from the first amount to the last a run goes. DEPTH is the
# threshold's share of the way from the value to the lowest cost, as a multiple of the least amount.
HEAT, FIRST_AMOUNT, LAST_AMOUNT, DESCENT, DEPTH = range(5)
# Rows of `controls`. USUAL is its mean flow, and LEAD is how many periods its water takes to leave the system.
IS_LAKE, USUAL, LARGEST, LEAD = CONTROL_FIELDS = range(4)
# Columns of `goals`; see comparing.py.
THRESHOLD, IGNORED_ABOVE, EXCESS, WEIGHT = GOAL_FIELDS = range(4)


class Walk(NamedTuple):
    trials: Trials
    network: LoopGraph
    move_odds: MoveOdds
    controls: Floats  # [field, control]
    partners: Floats  # [0, control * count + rank]: the controls nearest to each
    # [objective]: its first row of costs in the series. The next objective's first ends them.
    cost_rows: Integers
    values: Floats  # [objective]: the held schedule's cost
    goals: Floats  # [the objective and then each requirement, field]
    earlier: Floats  # [control, period]: the aims of some time ago
    best: Floats  # [node, period]: the flows of the best schedule so far
    ledger: Floats
    settings: Floats
    generator: Words
    # [lane]: room for one number of each trial.
    notes: Floats
