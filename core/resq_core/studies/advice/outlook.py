"""The coming year, from today's storages, if it should bring the inflows of each year in the record."""

from dataclasses import dataclass, replace

import numpy as np

from resq_core.arrays import Flags, Floats
from resq_core.figures import series
from resq_core.problem.model import Place, Problem, Record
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
    calendar, ahead = today.problem.calendar, today.timeline.periods - today.past
    apart = days_apart(days_of_year(calendar), days_of_year(today.timeline.calendar)[today.past])
    half_a_period = 12 * 31 / calendar.periods_per_year / 2
    near = np.flatnonzero(apart <= max(half_a_period + 1, apart.min()))
    years = np.split(near, np.flatnonzero(np.diff(near) > calendar.periods_per_year / 2) + 1)
    starts = [int(year[apart[year].argmin()]) for year in years]
    return [start for start in starts if start + ahead <= calendar.periods]


def _followed_by(today: Today, name: str, record: Problem, start: int) -> Record:
    """Today's past, and then a year of the record. Today's forecast stays, and so does an inflow that is given."""
    timeline, now = today.timeline, today.past

    def joined(place: Place) -> Place:
        theirs, changes = record.places[record.positions[place.name]], {}
        for key, kept in (("inflow", int(place.name in today.readings.expect)), ("loss", 0), ("forecast", 1)):
            if (own := getattr(place, key, None)) is not None:
                later = getattr(theirs, key)[start + kept : start + timeline.periods - now]
                changes[key] = np.r_[own[: now + kept], later]
        return replace(place, **changes)

    trace = timeline.with_nodes(lambda node: joined(node) if isinstance(node, Place) else node)
    return Record(name, trace.reservoirs, trace.junctions, trace.diversions)


def _alike(today: Today, sources: list[tuple[str, Problem, int]]) -> list[int]:
    count = today.recent.stop - today.recent.start

    def flowed(record: Problem, end: int) -> float:
        return sum(float(place.inflow[end - count : end].sum()) for place in record.places)

    now = flowed(today.timeline, today.past)
    apart = {at: abs(flowed(record, start) - now) for at, (_, record, start) in enumerate(sources) if start >= count}
    return sorted(apart, key=apart.__getitem__)[: len(apart) // 3] if count and len(apart) >= _FEWEST_TO_COMPARE else []


def outlook_of(today: Today, rule: Rule | None) -> Outlook | None:
    """None if the record has no whole year from this time of year. Of very many traces, an even sample is run."""
    problem, timeline = today.problem, today.timeline
    labels, by_name = problem.calendar.labels, problem.each_record or {"": problem}
    sources = [(f"{name} {labels[at]}".strip(), own, at) for at in _starts(today) for name, own in by_name.items()]
    if not sources:
        return None
    most = int(np.clip(_MOST_STEPS // (timeline.periods * len(problem.nodes)), 100, 500))
    kept = np.unique(np.linspace(0, len(sources) - 1, min(most, len(sources))).round().astype(int))
    sources = [sources[at] for at in kept.tolist()]
    records = tuple(_followed_by(today, *source) for source in sources)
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
    )
