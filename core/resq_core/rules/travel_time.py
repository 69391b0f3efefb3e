"""How long water takes from the dams, and what will be wanted at each node when it gets there."""

import math
from collections.abc import Sequence

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.model import Junction, Problem
from resq_core.simulation.river import UNBOUNDED

# ahead[variant, period, node, field]. WANTED is a junction's min_flow or a diversion's limit, and BEARABLE a
# junction's max_flow, both for the periods in which water that is released now will get there.
WANTED, BEARABLE, MIN_FLOW_NOW = range(3)


def travel_times(problem: Problem) -> list[tuple[int, int]]:
    """For each place, the fewest and the most periods that water takes from the nearest dams above it."""
    arriving: list[set[int]] = [set() for _ in problem.places]
    for index in problem.upstream_first:
        place, times, delay = problem.places[index], {0}, 0.0
        if isinstance(place, Junction):
            times, delay = arriving[index], place.delay
        if not times:
            continue
        for name in place.outlets:
            arriving[problem.positions[name]] |= {min(times) + math.floor(delay), max(times) + math.ceil(delay)}
        for number in problem.diversions_at[index]:
            if (receiver := problem.diversions[number].to) is not None:
                arriving[problem.positions[receiver]] |= {min(times), max(times)}
    return [(min(times, default=0), max(times, default=0)) for times in arriving]


def lay_out_ahead(variants: Sequence[Problem]) -> tuple[Floats, Floats]:
    """The `ahead` and `leads` of an `Operator`."""
    problem = variants[0]
    times, last = travel_times(problem), problem.periods - 1
    dams, places = len(problem.reservoirs), len(problem.places)

    def on_arrival(series: Floats, place: int) -> Floats:
        """[lag, period]"""
        lags = np.arange(min(times[place][0], last), min(times[place][1], last) + 1)
        return series.take(np.arange(problem.periods) + lags[:, None], mode="clip")

    ahead = np.zeros((len(variants), problem.periods, len(problem.nodes), 3))
    ahead[..., BEARABLE] = UNBOUNDED
    for table, variant in zip(ahead, variants, strict=True):
        for node, junction in enumerate(variant.junctions, start=dams):
            if junction.min_flow is not None:
                table[:, node, WANTED] = on_arrival(junction.min_flow, node).max(axis=0)
                table[:, node, MIN_FLOW_NOW] = junction.min_flow
            if junction.max_flow is not None:
                table[:, node, BEARABLE] = on_arrival(junction.max_flow, node).min(axis=0)
        for node, diversion in enumerate(variant.diversions, start=places):
            source = problem.positions[diversion.source]
            table[:, node, WANTED] = diversion.most if source < dams else on_arrival(diversion.most, source).max(axis=0)
    return ahead, np.array([longest for _, longest in times], dtype=float)
