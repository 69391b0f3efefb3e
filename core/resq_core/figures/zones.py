"""Which zone of its manual a lake was in, and how often and for how long each zone applied."""

from dataclasses import dataclass

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.problem.model import Problem
from resq_core.rules.manual.layout import zone_rounding
from resq_core.rules.manual.model import Manual, Part
from resq_core.simulation.outcome import Schedule


def zone_index(manual: Manual, problem: Problem, lake: str, storages: Floats) -> Floats:
    """What chooses the zone in each period, from the storages, [reservoir, period], at their starts."""
    index: Floats = storages[[problem.positions[name] for name in manual.lakes[lake].watches]].sum(axis=0)
    if (share := Part(lake, None, "plus_inflow")) in manual.settings:
        return index + manual.values(problem, share) * manual.recent_inflow(problem, lake)
    return index


def zone_curves(manual: Manual, problem: Problem, lake: str) -> Floats:
    """[zone, period]: what the index must exceed. For the last zone, anything will do."""
    curves = [manual.values(problem, part) for part in manual.parts(lake, "above")]
    return np.array([*curves, np.full(problem.periods, -np.inf)])


def zones_at(manual: Manual, problem: Problem, lake: str, storages: Floats) -> Integers:
    """Each period's, from 0 at the top."""
    index = zone_index(manual, problem, lake, storages) - zone_rounding(manual, problem, lake)
    zones: Integers = (index > zone_curves(manual, problem, lake)).argmax(axis=0)
    return zones


@dataclass(frozen=True)
class ZoneUse:
    """Over all the records together."""

    periods_percent: float
    years_percent: float
    # Each stay in the zone, in periods.
    spells: Integers


def zone_use(manual: Manual, schedule: Schedule, lake: str) -> dict[str, ZoneUse]:
    zones = np.array([zones_at(manual, own.problem, lake, own.start_storage) for own in schedule.all_records])
    years, found = schedule.problem.calendar.years, {}
    for number, name in enumerate(manual.lakes[lake].zones):
        is_in = zones == number
        edges = np.flatnonzero(np.diff(np.pad(is_in, ((0, 0), (1, 1))).ravel()))
        in_year = np.array([np.bincount(years, own) > 0 for own in is_in])
        found[name] = ZoneUse(100 * float(is_in.mean()), 100 * float(in_year.mean()), edges[1::2] - edges[::2])
    return found
