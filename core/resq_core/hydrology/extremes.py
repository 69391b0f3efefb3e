"""A record with a longer drought, or with larger floods."""

from dataclasses import replace

import numpy as np

from resq_core.hydrology.synthetic_records import with_weather_of
from resq_core.problem.model import Node, Place, Problem

# A flood is what a place's inflow has above this percentile.
FLOOD_PERCENTILE = 95


def with_longer_drought(record: Problem, more_years: float) -> Problem:
    """Its driest year goes on repeating, in place of those after it; or near the end, of those before it too."""
    if not more_years:
        return record
    year_of, whole = record.calendar.years, record.calendar.whole_years
    lengths = np.bincount(year_of)
    firsts = np.cumsum(lengths) - lengths
    driest = int(np.bincount(year_of, sum(place.inflow for place in record.places))[:whole].argmin())
    length = round((1 + more_years) * record.calendar.periods_per_year)
    first = max(min(int(firsts[driest]), record.periods - length), 0)
    periods, drought = np.arange(record.periods), slice(first, first + length)
    periods[drought] = firsts[driest] + np.minimum(periods - firsts[year_of], lengths[driest] - 1)[drought]
    return with_weather_of(record, periods)


def with_larger_floods(record: Problem, factor: float) -> Problem:
    def changed(node: Node) -> Node:
        if not isinstance(node, Place):
            return node
        flood = np.maximum(node.inflow - np.percentile(node.inflow, FLOOD_PERCENTILE), 0)
        return replace(node, inflow=node.inflow + (factor - 1) * flood)

    return record if factor == 1 else record.with_nodes(changed)
