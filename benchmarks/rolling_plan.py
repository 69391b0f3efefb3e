"""A trial of the usual method for several lakes, a rolling plan: `python -m benchmarks.rolling_plan [SEED ...]`.

Each month it solves for the next two years on the inflows to be expected, and takes the first month's decisions. The
plan must end with the lakes where perfect foresight kept them, at that time of year, in the training years: that is how
it values stored water. It is set beside a `guide` rule that was fitted to the same years.
"""

import math
import sys
from dataclasses import replace

import numpy as np

from benchmarks.measuring import hardware, show
from benchmarks.power_rivers import power_river
from resq_core import load_problem
from resq_core.loading import aimed
from resq_core.problem.model import Diversion, Junction
from resq_core.rules.inflow_statistics import monthly_means
from resq_core.rules.operation import operate_asking
from resq_core.solvers.foresight import find_foresight
from resq_core.solvers.physics import Physics
from resq_core.solvers.programmes.successive import QUICK, improve
from tests.support.problems import runs_of

TRAINING, UNSEEN, HORIZON = 240, 240, 24
# What is left of a month's departure from normal a month later. The generator's own figure, which favours the plan.
PERSISTENCE = 0.8


def expected(inflow, months, now):
    normal = monthly_means(inflow[:TRAINING], months[:TRAINING])[months]
    ratio = inflow[now - 1] / normal[now - 1] if normal.any() else 1.0
    return normal[now : now + HORIZON] * ratio ** (PERSISTENCE ** np.arange(1, HORIZON + 1))


def outlook(river, now, so_far, usual_storages):
    """The next two years, as they look from the end of the schedule so far."""
    months = river.calendar.months
    coming = np.column_stack([expected(place.inflow, months, now) for place in river.places])

    def from_now(node):
        if isinstance(node, Diversion):
            return node
        at = river.positions[node.name]
        node = replace(node, inflow=coming[:, at])
        if isinstance(node, Junction):
            sent = so_far.node_flows[at][-round(node.delay) :].mean() if node.delay and so_far else node.in_transit
            return replace(node, in_transit=sent)
        start = so_far.storage[at, -1] if so_far else node.initial
        usual = usual_storages[at][months[now + HORIZON - 1]]
        return replace(node, initial=start, final_min=min(usual, (start + usual) / 2))

    return river.part(now, now + HORIZON).with_nodes(from_now)


def rolling_plan(river, usual_storages):
    plan, taken, so_far = np.zeros((len(river.controls), HORIZON)), [], None
    for now in range(TRAINING, TRAINING + UNSEEN):
        physics = Physics(outlook(river, now, so_far, usual_storages))
        start = physics.realise(np.column_stack([plan[:, 1:], plan[:, -12]]))
        plan = improve(physics, start, math.inf, replace(QUICK, steps=3)).decisions
        taken.append(plan[:, 0].copy())
        # What would spill goes through the turbines instead. That takes the month's own inflow, which no rule sees.
        past = river.part(TRAINING, now + 1)
        taken[-1][: len(river.reservoirs)] += operate_asking(past, np.column_stack(taken)).spill[:, -1]
        so_far = operate_asking(past, np.column_stack(taken))
    return so_far.objective


def measure(seed):
    river = aimed(load_problem(power_river(seed, TRAINING + UNSEEN + HORIZON)), ["energy"], [])
    training, record = river.part(0, TRAINING), river.part(0, TRAINING + UNSEEN)
    best = find_foresight(training, 8)
    storages = operate_asking(training, training.stacked(best.releases, best.diversions)).storage
    rolling = rolling_plan(river, [monthly_means(each, training.calendar.months) for each in storages])
    (run,) = runs_of(record, "lshade", decide="guide", runs=1, validate_from=river.calendar.labels[TRAINING])
    rule = run["validation"]["objective"]
    row = [seed, rule, rolling, 100 * (rolling / rule - 1)]
    print(*row, file=sys.stderr, flush=True)
    return row


if __name__ == "__main__":
    print(hardware())
    rows = [measure(int(seed)) for seed in sys.argv[1:] or range(5000, 5005)]
    show("Energy on 20 unseen years, GWh a year", ["seed", "guide", "rolling plan", "difference, %"], rows)
