"""From a date, storages and recent inflows to a problem that starts there, with its past."""

import functools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from resq_core import size_limits
from resq_core.arrays import Floats, Integers
from resq_core.datafiles.dates.calendars import DAY, GREGORIAN, CalendarSystem, calendar_suggested_by
from resq_core.errors import InputError, choices, shorten
from resq_core.hydrology.seasons import season_means, seasons_of
from resq_core.problem.calendar import Calendar, parse_day
from resq_core.problem.limits import LIMITS
from resq_core.problem.limits.limit import Limit
from resq_core.problem.model import Node, Place, Problem
from resq_core.problem.units import unit_named
from resq_core.rules.needs.travel_time import ways_to
from resq_core.rules.operation import operate
from resq_core.rules.rule import Rule

# No family of rules remembers inflows for longer.
_YEARS_REMEMBERED = 5
_RECENT_MONTHS = 3
_DAYS_AROUND = 12 * 31


@dataclass(frozen=True, eq=False)
class Traces:
    """An ensemble forecast, from today's period on."""

    members: list[str]
    # By place: [member, period], in the problem's volume.
    inflows: dict[str, Floats]

    @property
    def periods(self) -> int:
        return len(next(iter(self.inflows.values()))[0])


@dataclass(frozen=True)
class Readings:
    """What the operator knows, by the name of each node."""

    date: str
    storage: Mapping[str, float]
    # Of the periods before this one, the latest last.
    inflow: Mapping[str, Sequence[float]] = field(default_factory=dict)
    # This period's inflow. A rule does not see it, but no more can be released than there is.
    expect: Mapping[str, float] = field(default_factory=dict)
    forecast: Mapping[str, float] = field(default_factory=dict)
    # What a junction with a delay passed on in each of the last periods.
    in_transit: Mapping[str, float] = field(default_factory=dict)
    # What each running limit remembers, by the name of its option and then of the node.
    memories: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    # Of `inflow`, `expect`, `in_transit` and a remembered flow; by default the problem's volume, for each period.
    unit: str | None = None
    traces: Traces | None = None


def _system_of(date: str, calendar: Calendar) -> CalendarSystem:
    """The problem's calendar, unless the year is plainly a Gregorian one and the problem's years are not."""
    year = re.match(r"\s*(\d{4})\D", date)
    if year is None or calendar.start is None or calendar_suggested_by(int(year[1]), int(year[1])) is not GREGORIAN:
        return calendar.system
    first, last = (calendar.system.month_of(calendar.edges[[0, -1]]) // 12).tolist()
    return GREGORIAN if calendar_suggested_by(first, last) is calendar.system else calendar.system


def period_at(calendar: Calendar, date: str) -> int:
    """The one that holds the date. It may lie beyond the record."""
    longest = replace(calendar, periods=size_limits.PERIODS)
    if calendar.start is None:
        period = calendar.period_from(date)
    else:
        moment = int(parse_day(date, _system_of(date, calendar)).astype(np.int64)) * DAY
        years = max(moment - int(calendar.edges[0]), 0) / (360 * DAY) + 1
        longest = replace(calendar, periods=min(math.ceil(years * calendar.periods_per_year), size_limits.PERIODS))
        period = int(np.searchsorted(longest.edges, moment, side="right")) - 1
    if period < 0:
        raise InputError(f"--date: the problem begins at {calendar.name(0)}. Choose a later date.")
    if period >= longest.periods:
        raise InputError(
            f"--date: that is over {size_limits.PERIODS:,} periods after the problem begins. Check its year."
        )
    return period


def days_of_year(calendar: Calendar) -> Integers:
    """When each period starts, in a year of twelve months of 31 days, so that a leap day moves no other."""
    if calendar.start is None:
        return np.rint(calendar.year_shares * _DAYS_AROUND).astype(np.int64)
    days: Integers = calendar.system.date_of(calendar.edges[:-1])[2]
    return calendar.months * 31 + days - 1


def days_apart(one: Integers, other: Integers) -> Integers:
    apart: Integers = np.abs(one - other)
    return np.where(apart > _DAYS_AROUND / 2, _DAYS_AROUND - apart, apart)


def _latest_like(record: Calendar, wanted: Calendar) -> Integers:
    """For each wanted period, the record's latest at the same time of year, and of the same length if there is one."""
    latest = np.arange(record.periods)[::-1][: math.ceil(4 * record.periods_per_year)]
    apart = days_apart(days_of_year(wanted)[:, None], days_of_year(record)[latest])
    other_length = np.abs(np.diff(wanted.edges)[:, None] - np.diff(record.edges)[latest]) > 1
    nearest: Integers = latest[(2 * apart + other_length).argmin(axis=1)]
    return nearest


class Today:
    """`timeline` has `past` periods before today's and a year from it, and begins that year with today's storages.

    It goes on to the end of any longer forecast, and then for `more_years`.

    Beyond the record, demands and limits are as in its last year, and inflows that are not given are usual;
    but today's is less in proportion if the `recent` ones were.
    """

    def __init__(self, problem: Problem, readings: Readings, rule: Rule | None = None, more_years: int = 0) -> None:
        self.problem, self.readings, calendar = problem, readings, problem.calendar
        _check(problem, readings)
        now = period_at(calendar, readings.date)
        self.date_system = _system_of(readings.date, calendar)
        self.is_beyond_record = now >= calendar.periods
        longest = max(map(len, readings.inflow.values()), default=0)
        self.past = min(max(math.ceil(_YEARS_REMEMBERED * calendar.periods_per_year), longest), now)
        if longest > now:
            raise InputError(
                f"--inflow: there are {longest} values, and the problem has {now} periods before that date. Give fewer."
            )
        self.year = max(round(calendar.periods_per_year), 1)
        ahead = max(self.year, readings.traces.periods if readings.traces else 0) + more_years * self.year
        periods = np.arange(now - self.past, now + ahead)
        self._calendar = replace(calendar, periods=int(periods[-1]) + 1).part(int(periods[0]), int(periods[-1]) + 1)
        source = np.where(periods < calendar.periods, periods, _latest_like(calendar, self._calendar))
        # Of several records, none is what really flowed.
        self.recorded = (periods < calendar.periods) & (len(problem.records) < 2)
        recent_periods = max(round(calendar.periods_per_year * _RECENT_MONTHS / 12), 1)
        self.recent = slice(max(self.past - recent_periods, 0), self.past)
        bare = replace(problem, records=(), requirements=())
        self.timeline = (
            bare.rearranged(source, self._calendar).with_nodes(self._as_read).with_nodes(self._with_memories)
        )
        # The junctions whose water on its way is taken to be what the rule would have sent.
        self.unread_reaches = [
            each.name for each in problem.junctions if each.delay and each.name not in readings.in_transit
        ]
        if self.unread_reaches:
            self.timeline = self._with_water_on_its_way(rule)

    def _with_water_on_its_way(self, rule: Rule | None) -> Problem:
        """The rule is run for each of the last few periods, from today's storages."""
        timeline = self.timeline
        travel = math.ceil(
            max(slowest.delay for _, slowest in ways_to(timeline)) + max(each.delay for each in timeline.junctions)
        )
        for period in range(max(self.past - travel - 1, 0), self.past):
            flows = operate(timeline, rule, period).flow[:, 0].tolist()
            junctions = tuple(
                replace(junction, passed_before=(*junction.passed_before, flow * (1 - junction.loss_share)))
                if junction.name in self.unread_reaches
                else junction
                for junction, flow in zip(timeline.junctions, flows, strict=True)
            )
            timeline = replace(timeline, junctions=junctions)
        return timeline

    @property
    def name(self) -> str:
        return self._calendar.name(self.past)

    @functools.cached_property
    def _volume_per_unit(self) -> Floats:
        if self.readings.unit is None:
            return np.ones(self._calendar.periods)
        unit, size = unit_named(self.readings.unit, "volume", "flow"), self.problem.units.volume.size
        return unit.size / size * (self._calendar.seconds if unit.is_rate else np.ones(self._calendar.periods))

    def usual(self, name: str, series: str = "inflow") -> Floats:
        """For each period of the timeline, a place's mean at that time of year."""
        problem = self.problem
        values = [getattr(record.places[problem.positions[name]], series) for record in problem.all_records]
        return season_means(problem.calendar, np.mean(values, axis=0))[seasons_of(self._calendar)]

    def _with_memories(self, node: Node) -> Node:
        def before(limit: Limit) -> Floats | float:
            given, last = self.readings.memories[limit.reading][node.name], max(self.past - 1, 0)
            if not limit.remembers_a_flow:
                return given
            lengths = self._calendar.relative_lengths
            same_flow: Floats = given * self._volume_per_unit[last] * lengths / lengths[last]
            return same_flow

        limits = {name: values | {"before": before(LIMITS[name])} for name, values in node.limits.items()}
        return replace(node, limits=limits)

    def _as_read(self, node: Node) -> Node:
        if not isinstance(node, Place):
            return node
        readings, name, now, per_unit = self.readings, node.name, self.past, self._volume_per_unit
        inflow, recent = np.where(self.recorded, node.inflow, self.usual(name)), readings.inflow.get(name, ())
        inflow[now - len(recent) : now] = recent * per_unit[now - len(recent) : now]
        if name in readings.expect:
            inflow[now] = readings.expect[name] * per_unit[now]
        elif readings.traces and name in readings.traces.inflows:
            inflow[now] = readings.traces.inflows[name][:, 0].mean()
        elif not self.recorded[now] and (usual := self.usual(name)[self.recent].sum()) > 0:
            inflow[now] *= np.clip(inflow[self.recent].sum() / usual, 0, 1)
        changes: dict[str, Any] = {"inflow": inflow}
        if node.forecast is not None:
            changes["forecast"] = np.where(self.recorded, node.forecast, self.usual(name, "forecast"))
            changes["forecast"][now] = readings.forecast.get(name, changes["forecast"][now])
        if name in readings.storage:
            changes["initial"] = float(readings.storage[name])
        if name in readings.in_transit:
            changes["in_transit"] = float(readings.in_transit[name] * per_unit[now])
        return replace(node, **changes)


def _check(problem: Problem, readings: Readings) -> None:
    owners: dict[str, tuple[str, Sequence[Node]]] = {
        "storage": ("a reservoir", problem.reservoirs),
        "inflow": ("a reservoir or a junction", problem.places),
        "expect": ("a reservoir or a junction", problem.places),
        "forecast": ("a place with a `forecast`", [place for place in problem.places if place.forecast is not None]),
        "in_transit": ("a junction with a delay", [junction for junction in problem.junctions if junction.delay]),
    }
    for key, (kind, nodes) in owners.items():
        option, names = "--" + key.replace("_", "-"), [node.name for node in nodes]
        for name, values in getattr(readings, key).items():
            if name not in names:
                cure = choices(name, names) if names else "The problem has none: remove it."
                raise InputError(f"{option}: '{shorten(name)}' is not {kind}. {cure}")
            if not (np.abs(values) <= size_limits.MAGNITUDE).all():
                raise InputError(f"{option}: a value for {name} is not a finite number. Correct it.")
    for dam in problem.reservoirs:
        if dam.name not in readings.storage:
            raise InputError(f"the storage of {dam.name} is not given. Add --storage {dam.name}=VALUE.")
        if not 0 <= readings.storage[dam.name] <= 2 * dam.capacity:
            raise InputError(
                f"--storage: {readings.storage[dam.name]:g} is far outside what {dam.name} holds, 0 to "
                f"{dam.capacity:g} {problem.units.volume.name}. Give the volume in that unit, or write level:VALUE."
            )
    for key, limit in LIMITS.items():
        given, names = (
            readings.memories.get(limit.reading, {}),
            [node.name for node in problem.nodes if key in node.limits],
        )
        for name in (name for name in names if name not in given):
            raise InputError(
                f"{name} has a {key}, which depends on what went before. Add --{limit.reading} {name}=VALUE."
            )
        for name, value in given.items():
            if name not in names:
                cure = choices(name, names) if names else "The problem has none: remove it."
                raise InputError(f"--{limit.reading}: '{shorten(name)}' has no {key}. {cure}")
            if not 0 <= value <= size_limits.MAGNITUDE:
                raise InputError(
                    f"--{limit.reading}: the value for {name} is negative, or no finite number. Correct it."
                )
    if min(readings.in_transit.values(), default=0) < 0:
        raise InputError("--in-transit: a value is negative. Correct it.")
