"""What a rule does in today's period, and what it would do if things stood otherwise."""

import functools
from dataclasses import replace
from typing import Literal

import numpy as np

from resq_core.arrays import Floats
from resq_core.figures.figure import TRIFLING
from resq_core.figures.series import is_deeper
from resq_core.problem.model import TOLERANCE, Node, Place, Problem
from resq_core.rules.manual.model import Manual
from resq_core.rules.operation import operate
from resq_core.rules.rule import Rule
from resq_core.simulation.outcome import Schedule
from resq_core.studies.advice.outlook import cuts_of
from resq_core.studies.advice.today import Today
from resq_core.studies.advice.zones import InZone, zones_today

_HALVINGS = 12


class Decision:
    """Only the first period of each schedule counts. They run on, as a rule may aim at later demands downstream."""

    def __init__(self, today: Today, rule: Rule | None, failure_threshold: float) -> None:
        self.today, self.rule, self._failure_threshold = today, rule, failure_threshold
        dams = today.timeline.reservoirs
        self.storage = np.array([dam.initial for dam in dams])
        self.bottom = np.array([dam.storage_min[today.past] for dam in dams])
        self.top = np.array([dam.storage_max[today.past] for dam in dams])
        self.schedule = self._on(today.timeline)

    def _on(self, timeline: Problem) -> Schedule:
        return operate(timeline, self.rule, self.today.past)

    def with_storage(self, storage: Floats) -> Schedule:
        timeline = self.today.timeline
        dams = (replace(dam, initial=own) for dam, own in zip(timeline.reservoirs, storage.tolist(), strict=True))
        return self._on(replace(timeline, reservoirs=tuple(dams)))

    def with_fill_changed(self, share: float) -> Schedule:
        """With every lake fuller by this share of its active storage, as far as its limits allow."""
        wanted = self.storage + share * (self.top - self.bottom)
        lowest, highest = np.minimum(self.bottom, self.storage), np.maximum(self.top, self.storage)
        return self.with_storage(np.clip(wanted, lowest, highest))

    def _after_inflows(self, share_of_usual: float) -> Schedule:
        today = self.today

        def changed(node: Node) -> Node:
            if not isinstance(node, Place):
                return node
            past = share_of_usual * today.usual(node.name)[: today.past]
            return replace(node, inflow=np.r_[past, node.inflow[today.past :]])

        return self._on(today.timeline.with_nodes(changed))

    @functools.cached_property
    def after_usual_inflows(self) -> Schedule:
        return self._after_inflows(1.0)

    @property
    def heeds_recent_inflow(self) -> bool:
        """Whether today's decisions would be others after usual inflows, a drought or a flood."""
        decided = self.schedule.decisions[:, 0]
        others = np.array([self._after_inflows(share).decisions[:, 0] for share in (1.0, 0.25, 3.0)])
        return bool((np.abs(others - decided) > TRIFLING * decided.max()).any())

    @functools.cached_property
    def standard(self) -> Schedule:
        return operate(self.today.timeline, None, self.today.past)

    @functools.cached_property
    def zones(self) -> list[InZone]:
        return list(zones_today(self.today, self.rule)) if isinstance(self.rule, Manual) else []

    def _rations(self, schedule: Schedule) -> bool:
        return bool(is_deeper(cuts_of(schedule)[:, 0], self._failure_threshold).any())

    @property
    def is_rationing(self) -> bool:
        return self._rations(self.schedule)

    @functools.cached_property
    def cause_of_shortage(self) -> Literal["water", "limits", "rationing", "rule"]:
        """By whether the standard policy would serve more, a lake runs dry, or the rule gives more from full lakes."""

        def lacking(schedule: Schedule) -> float:
            return float(cuts_of(schedule)[:, 0].sum())

        def drawn(schedule: Schedule) -> float:
            from_lakes = [number for numbers in schedule.problem.diversions_at[: len(self.top)] for number in numbers]
            return float(schedule.release[:, 0].sum() + schedule.diverted[from_lakes, 0].sum())

        if lacking(self.standard) >= lacking(self.schedule) - 1e-3:
            runs_dry = self.standard.storage[:, 0] <= self.bottom + 1e-3 * (self.top - self.bottom)
            return "water" if runs_dry.any() else "limits"
        full, cuts = self.with_storage(np.maximum(self.top, self.storage)), cuts_of(self.schedule)[:, 0]
        eases_the_worst = cuts_of(full)[cuts.argmax(), 0] < cuts.max() - 1e-3
        return "rationing" if eases_the_worst and drawn(full) > drawn(self.schedule) * (1 + TRIFLING) else "rule"

    @functools.cached_property
    def turning_storage(self) -> Floats | None:
        """Where the shortage would end as the lakes rose together, or begin as they fell; None if it would not."""
        end: Floats = np.maximum(self.top, self.storage) if self.is_rationing else np.minimum(self.bottom, self.storage)
        if self._rations(self.with_storage(end)) == self.is_rationing:
            return None
        same = self.storage
        for _ in range(_HALVINGS):
            middle = (same + end) / 2
            if self._rations(self.with_storage(middle)) == self.is_rationing:
                same = middle
            else:
                end = middle
        return end

    def held_by(self, reservoir: int) -> str | None:
        """What the release stands against, if anything: `water`, `least`, `most` or `overflow`."""
        schedule = self.schedule
        problem, release, end = schedule.problem, schedule.release[reservoir, 0], schedule.storage[reservoir, 0]
        dam, slack = problem.reservoirs[reservoir], TOLERANCE * problem.volume_scales[reservoir]
        least, most = (limit[0] for limit in problem.release_limits(dam, schedule.start_storage[reservoir]))
        if end <= self.bottom[reservoir] + slack < self.top[reservoir]:
            return "water"
        if not dam.spill and end >= self.top[reservoir] - slack:
            return "overflow"
        if slack < least and release <= least + slack:
            return "least"
        is_the_demand = dam.demand is not None and most == dam.demand[0]
        return "most" if release >= most - slack > 0 and not is_the_demand else None
