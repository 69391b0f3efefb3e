"""The decision for today that does best over a forecast's members, if the rule is followed from then on.

Each candidate is tried on every member, and for two further years from the record, so that water which is left at the
forecast's end has its worth.
"""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from resq_core.arrays import Floats
from resq_core.measures.measuring import deciding_objectives
from resq_core.measures.registry import of_one_record, uses_power
from resq_core.problem.model import Diversion, Node, Objective, Problem, Reservoir
from resq_core.rules.families.standard import STANDARD_RULE
from resq_core.rules.operation import operate
from resq_core.rules.rule import Rule
from resq_core.simulation.outcome import Schedule
from resq_core.studies.advice.outlook import members_continued
from resq_core.studies.advice.today import Readings, Today
from resq_core.studies.by_record import values_by_record

_MORE_YEARS, _FEWEST_TRACES = 2, 40
# Of the rule's own decisions; and of the active storage.
_CUTS = (0.95, 0.9, 0.8, 0.7, 0.5, 0.25)
_SHARES_OF_A_LAKE = (0.03, 0.1, 0.2, 0.4, 0.8)
_NOISE = 1e-9


@dataclass(frozen=True, eq=False)
class ForecastDecision:
    objective: Objective
    # Only its first period counts, which has the inflow that is expected.
    schedule: Schedule
    # The objective's means over the traces, for all the schedule's periods.
    value: float
    by_the_rule: float
    # Of their difference, from member to member.
    standard_error: float

    @property
    def gain(self) -> float:
        return self.objective.sign * (self.by_the_rule - self.value) + 0.0


class _Candidates:
    """Each changes a node in today's period alone, in a way that makes the rule decide otherwise then."""

    def __init__(self, today: Today, own: Schedule) -> None:
        self._now, self._own = today.past, own
        problem = own.problem
        self._decided = dict(zip((each.name for each in problem.controls), own.decisions[:, 0].tolist(), strict=True))
        self._windows = {}
        for index, dam in enumerate(problem.reservoirs):
            least, most = (float(limit[0]) for limit in problem.release_limits(dam, own.start_storage[index]))
            for limit in (limit for node, limit in problem.running_limits if node == index):
                for bound, volumes in limit.bounds(own.release[index]):
                    least, most = (
                        (max(least, volumes[0]), most) if bound is limit.least else (least, min(most, volumes[0]))
                    )
            spare = max(float(own.storage[index, 0] - dam.storage_min[0]), 0.0)
            self._windows[dam.name] = least, min(most, self._decided[dam.name] + spare)

    def _today_at(self, series: Floats, value: float) -> Floats:
        return np.where(np.arange(series.size) == self._now, value, series)

    def _active(self, dam: Reservoir) -> float:
        return float(dam.storage_max[self._now] - dam.storage_min[self._now])

    def _releasing(self, dam: Reservoir, release: float) -> Reservoir:
        decided, (least, most) = self._decided[dam.name], self._windows[dam.name]
        release = min(max(release, min(least, decided)), max(most, decided))
        if release > decided:
            return replace(dam, release_min=self._today_at(dam.release_min, release))
        return replace(dam, release_max=self._today_at(dam.release_max, max(release, dam.release_min[self._now])))

    def _cut(self, share: float, node: Node) -> Node:
        if isinstance(node, Diversion) and not node.share:
            return replace(node, max=self._today_at(node.most, share * self._decided[node.name]))
        return self._releasing(node, share * self._decided[node.name]) if isinstance(node, Reservoir) else node

    def _drawn_down(self, share: float, node: Node) -> Node:
        if not isinstance(node, Reservoir):
            return node
        return self._releasing(node, self._decided[node.name] + share * self._active(node))

    def _as_if_fuller(self, share: float, node: Node) -> Node:
        """The lake is lent water, which it loses again within the period."""
        if not isinstance(node, Reservoir):
            return node
        low, high = min(node.storage_min[self._now], node.initial), max(node.storage_max[self._now], node.initial)
        lent = float(np.clip(node.initial + share * self._active(node), low, high)) - node.initial
        loss = np.zeros(node.inflow.size) if node.loss is None else node.loss
        return replace(node, initial=node.initial + lent, loss=self._today_at(loss, loss[self._now] + lent))

    def __iter__(self) -> Iterator[Callable[[Any], Any]]:
        problem = self._own.problem
        yield from (functools.partial(self._cut, share) for share in _CUTS)
        yield from (functools.partial(self._drawn_down, share) for share in _SHARES_OF_A_LAKE)
        # Lent water would also lend head.
        if not uses_power(problem, deciding_objectives(problem)):
            for share in _SHARES_OF_A_LAKE:
                yield from (functools.partial(self._as_if_fuller, side * share) for side in (1, -1))


def forecast_decision(problem: Problem, readings: Readings, rule: Rule | None) -> ForecastDecision | None:
    """The rule's own, unless another gains more than its standard error and keeps the limits as well.

    None if the problem's objective cannot be measured on a forecast.
    """
    objective, objectives = problem.objective, deciding_objectives(problem)
    if readings.traces is None or of_one_record(objectives):
        return None
    today, members = Today(problem, readings, rule, _MORE_YEARS), len(readings.traces.members)
    traces = members_continued(today, members * math.ceil(_FEWEST_TRACES / members))

    def tried(change: Callable[[Any], Any]) -> tuple[Floats, list[float]]:
        """The objective on each trace, and how far each limit is missed."""
        changed = [trace.with_nodes(change) for trace in traces]
        values, is_feasible = values_by_record(rule or STANDARD_RULE, changed, objectives, today.past)
        misses = [max(each.miss(float(values[each.name].mean())), 0.0) for each in problem.requirements]
        return values[objective.name], [*misses, 1 - float(is_feasible.mean())]

    own, (own_values, own_misses) = operate(today.timeline, rule, today.past), tried(lambda node: node)
    mean = float(own_values.mean())
    best, seen = ForecastDecision(objective, own, mean, mean, 0.0), [own.decisions[:, 0]]
    for change in _Candidates(today, own):
        schedule = operate(today.timeline.with_nodes(change), rule, today.past)
        if any(np.allclose(schedule.decisions[:, 0], other, rtol=1e-4) for other in seen):
            continue
        seen.append(schedule.decisions[:, 0])
        values, misses = tried(change)
        gains = values - own_values
        gains = gains.reshape(-1, members).mean(axis=0) if members > 1 else gains
        found = ForecastDecision(
            objective, schedule, float(values.mean()), mean, float(gains.std(ddof=1)) / math.sqrt(gains.size)
        )
        is_surer = found.gain - found.standard_error > best.gain - best.standard_error + _NOISE * abs(mean)
        if is_surer and all(miss <= before + _NOISE for miss, before in zip(misses, own_misses, strict=True)):
            best = found
    return best
