"""The coming year, from today's storages, with the inflows of each year in the record, or of a forecast's members."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from resq_core.arrays import Flags, Floats
from resq_core.figures import series
from resq_core.problem.model import Place, Problem, Record
from resq_core.rounding import counted
from resq_core.rules.operation import operate
from resq_core.rules.rule import Rule
from resq_core.simulation.outcome import Schedule
from resq_core.studies.advice.today import Today, days_apart, days_of_year

PERCENTILES = (0, 10, 50, 90, 100)
_MOST_STEPS = 2_000_000
_FEWEST_TO_COMPARE = 15


@dataclass(frozen=True, eq=False)
class Outlook:
    # Of the coming year.
    problem: Problem
    # Each trace's first period in the record, after its record's name if there are several.
    traces: list[str]
    # [trace, reservoir, period]
    storage: Floats
    spilling: Flags
    at_minimum: Flags
    # [trace, node with a target, period], as shares of the target.
    cuts: Floats
    targets: list[str]
    # The third of the traces whose months before were the most like today's; none if they would be too few.
    alike: list[int]
    # What a trace is: a past `year`, or a `member` of a forecast.
    trace_word: str = "year"

    @property
    def source(self) -> str:
        if self.trace_word == "year":
            return counted(len(self.traces), "past year")
        return f"the forecast's {counted(len(self.traces), 'member')}"

    @property
    def bands(self) -> Floats:
        """[percentile, reservoir, period]"""
        return np.percentile(self.storage, PERCENTILES, axis=0)

    def rationing(self, percent: float) -> Flags:
        """Whether each target is short by more than this."""
        return series.is_deeper(self.cuts, percent)


def chance(happens: Flags) -> float:
    """The percentage of traces in which it happens anywhere, at any time."""
    return 100 * float(happens.reshape(len(happens), -1).any(axis=1).mean())


def chance_by_period(happens: Flags) -> Floats:
    """From [trace, node, period]: the percentage of traces in which it happens anywhere."""
    chances: Floats = 100 * happens.any(axis=1).mean(axis=0)
    return chances


def cuts_of(schedule: Schedule) -> Floats:
    """[node with a target, period]"""
    wanted = np.array(list(series.targets(schedule.problem).values()))
    short = np.array(list(series.shortfalls(schedule).values()))
    return series.cuts(wanted, short).reshape(-1, schedule.problem.periods)


def _starts(today: Today) -> list[int]:
    """In each year of the record that has a whole year after it, the period that is at today's time of year."""
    calendar, ahead = today.problem.calendar, today.year
    apart = days_apart(days_of_year(calendar), days_of_year(today.timeline.calendar)[today.past])
    half_a_period = 12 * 31 / calendar.periods_per_year / 2
    near = np.flatnonzero(apart <= max(half_a_period + 1, apart.min()))
    years = np.split(near, np.flatnonzero(np.diff(near) > calendar.periods_per_year / 2) + 1)
    starts = [int(year[apart[year].argmin()]) for year in years]
    return [start for start in starts if start + ahead <= calendar.periods]


def past_years(today: Today) -> list[tuple[str, Problem, int]]:
    """The name, the record and the first period of each whole year from today's time of year."""
    labels, by_name = today.problem.calendar.labels, today.problem.each_record or {"": today.problem}
    return [(f"{name} {labels[at]}".strip(), own, at) for at in _starts(today) for name, own in by_name.items()]


def followed_by(today: Today, years: Sequence[tuple[str, Problem, int]], member: int | None = None) -> Problem:
    """Today's past, then any member of the forecast, and where that ends, these years of the record in turn.

    Today's value of a `forecast` stays, and so does an inflow that is given. With no years, the inflows are usual.
    """
    timeline, now, traces = today.timeline, today.past, today.readings.traces

    def joined(place: Place) -> Place:
        changes, at = {}, timeline.positions[place.name]
        for key, kept in (("inflow", int(place.name in today.readings.expect)), ("loss", 0), ("forecast", 1)):
            if (own := getattr(place, key, None)) is None:
                continue
            parts = [getattr(record.places[at], key)[start : start + today.year] for _, record, start in years]
            later = np.resize(np.concatenate(parts), own.size - now) if parts else today.usual(place.name, key)[now:]
            if key == "inflow" and traces and member is not None and place.name in traces.inflows:
                later = np.r_[traces.inflows[place.name][member], later[traces.periods :]]
            changes[key] = np.r_[own[: now + kept], later[kept:]]
        return replace(place, **changes)

    return timeline.with_nodes(lambda node: joined(node) if isinstance(node, Place) else node)


def members_continued(today: Today, count: int) -> list[Problem]:
    """So many traces, going round the forecast's members, each continued with other years of the record."""
    traces, years = today.readings.traces, past_years(today)
    assert traces is not None
    needed = math.ceil((today.timeline.periods - today.past) / today.year) if years else 0
    # Evenly through the record, however few or many the traces are.
    firsts = np.arange(count) * len(years) // count if count < len(years) else np.arange(count)
    return [
        followed_by(today, [years[(first + at) % len(years)] for at in range(needed)], number % len(traces.members))
        for number, first in enumerate(firsts.tolist())
    ]


def _alike(today: Today, sources: list[tuple[str, Problem, int]]) -> list[int]:
    count = today.recent.stop - today.recent.start

    def flowed(record: Problem, end: int) -> float:
        return sum(float(place.inflow[end - count : end].sum()) for place in record.places)

    now = flowed(today.timeline, today.past)
    apart = {at: abs(flowed(record, start) - now) for at, (_, record, start) in enumerate(sources) if start >= count}
    return sorted(apart, key=apart.__getitem__)[: len(apart) // 3] if count and len(apart) >= _FEWEST_TO_COMPARE else []


def _sampled(today: Today, sources: list[tuple[str, Problem, int]]) -> list[tuple[str, Problem, int]]:
    most = int(np.clip(_MOST_STEPS // (today.timeline.periods * len(today.problem.nodes)), 100, 500))
    kept = np.unique(np.linspace(0, len(sources) - 1, min(most, len(sources))).round().astype(int))
    return [sources[at] for at in kept.tolist()]


def outlook_of(today: Today, rule: Rule | None) -> Outlook | None:
    """None with no forecast and no whole year from this time of year. Of very many years, an even sample is run."""
    problem, timeline, forecast = today.problem, today.timeline, today.readings.traces
    sources = [] if forecast else _sampled(today, past_years(today))
    traces = {source[0]: followed_by(today, [source]) for source in sources}
    if forecast:
        traces = dict(zip(forecast.members, members_continued(today, len(forecast.members)), strict=True))
    if not traces:
        return None
    records = tuple(Record(name, each.reservoirs, each.junctions, each.diversions) for name, each in traces.items())
    schedules = operate(replace(timeline, records=records), rule, today.past).records
    year = next(iter(schedules.values())).problem
    return Outlook(
        year,
        list(schedules),
        np.array([schedule.storage for schedule in schedules.values()]),
        np.array([series.spills(schedule) > 0 for schedule in schedules.values()]),
        np.array([series.at_minimum(schedule) for schedule in schedules.values()]),
        np.array([cuts_of(schedule) for schedule in schedules.values()]),
        [node.name for node in problem.nodes if node.target is not None],
        _alike(today, sources),
        "member" if forecast else "year",
    )
