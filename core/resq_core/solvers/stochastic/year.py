"""The typical year that the programme plans for, and its stages."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

import numpy as np

from resq_core.arrays import Integers
from resq_core.hydrology.seasons import season_count, season_starts, seasons_of
from resq_core.problem.model import GROUPS, Calendar, Problem
from resq_core.rules.families.sdp.kernel import lags_below

# Demands, limits and prices change over the decades, and the rule is for the years to come.
_RECENT_YEARS = 10


@dataclass(frozen=True)
class Stage:
    """The periods of the typical year from one season's start to that of the season `then`."""

    season: int
    then: int
    first: int
    end: int

    @property
    def periods(self) -> slice:
        return slice(self.first, self.end)


def stages_of(calendar: Calendar, span: int) -> list[Stage]:
    """One for each season, in their order, each lasting `span` seasons. So with a span over 1 they overlap."""
    starts, seasons = season_starts(calendar).tolist(), seasons_of(calendar).tolist()
    pairs = list(zip(starts, starts[span:], strict=False))[: season_count(calendar)]
    stages = [Stage(seasons[first], seasons[end], first, end) for first, end in pairs]
    return sorted(stages, key=lambda stage: stage.season)


def typical_year(problem: Problem, periods: int) -> Problem:
    """The problem's first periods, with each series replaced by its mean at that time of year, and no delays.

    Water that is on its way is no part of the state. Instead, each target below is moved to when the dam serves it.
    Nor is the memory of a running limit, which the rule is held to only when it is run.
    """
    per_year, lags = problem.calendar.periods_per_year, lags_below(problem)
    years = math.floor((problem.periods - periods) / per_year) + 1
    firsts = np.rint(np.arange(max(years - _RECENT_YEARS, 0), years) * per_year).astype(np.int64)
    same_time = firsts[:, None] + np.arange(periods)
    holders: Sequence[Any] = problem.records or [problem]
    groups: dict[str, Any] = {}
    for group in GROUPS:
        nodes = zip(*(getattr(holder, group) for holder in holders), strict=True)
        groups[group] = tuple(_averaged(twins, same_time + lags.get(twins[0].name, 0)) for twins in nodes)
    groups["junctions"] = tuple(replace(junction, delay=0.0, in_transit=0.0) for junction in groups["junctions"])
    return replace(problem, calendar=problem.calendar.part(0, periods), records=(), **groups).without_running_limits()


def _averaged(twins: Sequence[Any], same_time: Integers) -> Any:
    """One node, or its plant or pump, from what it is in each record."""
    changes = {}
    for name in (field.name for field in fields(twins[0])):
        values = [getattr(twin, name) for twin in twins]
        if isinstance(values[0], np.ndarray):
            seen = np.vstack([series.take(same_time, mode="clip") for series in values])
            changes[name] = np.clip(seen.mean(axis=0), seen.min(axis=0), seen.max(axis=0))
        elif name in ("plant", "pump") and is_dataclass(values[0]):
            changes[name] = _averaged(values, same_time)
    return replace(twins[0], **changes)
