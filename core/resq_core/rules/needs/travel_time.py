"""How a plan allows for the time that water takes.

The standard policy plans each period until the farthest release has arrived. A searched rule is run millions of times,
and so makes one plan, in which water takes no time and each node wants what it will want when the water gets there.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from resq_core.arrays import Floats
from resq_core.compiled.structs import Structs, fill, struct
from resq_core.problem.model import Junction, Problem
from resq_core.simulation.river import NONE, UNBOUNDED

# ahead[variant, period, node, field]. WANTED is a dam's demand, a min_flow or a diversion's limit, and BEARABLE a
# junction's max_flow. IN_TRANSIT is what reaches a place of the water that was on its way when the record began.
WANTED, BEARABLE, MIN_FLOW_NOW, IN_TRANSIT = _FIELDS = range(4)
REACH = struct(
    to=int, passed_share=float, lag=int, late_share=float, in_transit=float,
    is_mostly_late=bool, anticipates=bool, is_last_to_anticipate=bool,
)  # fmt: skip
# With this late share or more, a flow that only made up for the last one would swing for many periods.
_ANTICIPATING_FROM = 0.4
# A long cascade is not planned to its end: only so many times as far as the longest way from a dam to the next.
_MOST_STRETCHES = 3
_REFINEMENTS = 4


class Lookahead(NamedTuple):
    ahead: Floats
    # For each place, the periods for which a lake there keeps a reserve, as water from above takes so long.
    leads: Floats
    reaches: Structs  # [junction]
    periods: int


class Way(NamedTuple):
    """From a dam to a place."""

    delay: float
    # What share of a release arrives after each number of periods.
    shares: dict[int, float]

    def through(self, junction: Junction) -> "Way":
        (whole, late), shares = junction.lag, dict[int, float]()
        for lag, share in self.shares.items():
            for more, part in ((whole, 1 - late), (whole + 1, late)):
                if part:
                    shares[lag + more] = shares.get(lag + more, 0.0) + share * part
        return Way(self.delay + junction.delay, shares)


_AT_ONCE = Way(0.0, {0: 1.0})


def ways_to(problem: Problem) -> list[tuple[Way, Way]]:
    """For each place, the quickest and the slowest from the nearest dams above it."""

    def extremes(ways: list[Way]) -> tuple[Way, Way]:
        ordered = sorted(ways, key=lambda way: way.delay) or [_AT_ONCE]
        return ordered[0], ordered[-1]

    arriving: list[list[Way]] = [[] for _ in problem.places]
    for index in problem.upstream_first:
        place, here, beyond = problem.places[index], [_AT_ONCE], [_AT_ONCE]
        if isinstance(place, Junction):
            here = list(extremes(arriving[index])) if arriving[index] else []
            beyond = [way.through(place) for way in here]
        for name in place.outlets:
            arriving[problem.positions[name]] += beyond
        for number in problem.diversions_at[index]:
            if (receiver := problem.diversions[number].to) is not None:
                arriving[problem.positions[receiver]] += here
    return list(map(extremes, arriving))


def _after(series: Floats, lag: int) -> Floats:
    return series.take(np.arange(series.size) + lag, mode="clip")


def _release_for(wanted: Floats, way: Way) -> Floats:
    """What must set out in each period for no less than is wanted to arrive, and hardly more."""

    def mean_on_arrival(series: Floats) -> Floats:
        return sum((share * _after(series, lag) for lag, share in way.shares.items()), np.zeros(series.size))

    def lacking(release: Floats) -> Floats:
        lack = wanted - sum(share * _after(release, -lag) for lag, share in way.shares.items())
        # What arrives first set out before the record began.
        return np.where(np.arange(wanted.size) < max(way.shares), 0.0, lack)

    release = mean_on_arrival(wanted)
    if len(way.shares) == 1:
        return release
    for _ in range(_REFINEMENTS):
        release = np.maximum(release + mean_on_arrival(lacking(release)), 0.0)
    enough: Floats = release + mean_on_arrival(np.maximum(lacking(release), 0.0)) / sum(
        s * s for s in way.shares.values()
    )
    return enough


def _tables(variants: Sequence[Problem], ways: list[tuple[Way, Way]]) -> Floats:
    problem = variants[0]
    dams, places = len(problem.reservoirs), len(problem.places)

    def lags(first: float, last: float) -> range:
        return range(min(math.ceil(first), problem.periods - 1), min(math.floor(last), problem.periods - 1) + 1)

    def wanted(series: Floats, place: int) -> Floats:
        """Where dams are at several distances, it is enough for the water of any."""
        quickest, slowest = ways[place]
        between = [_after(series, lag) for lag in lags(quickest.delay, slowest.delay)]
        enough: Floats = np.max([_release_for(series, quickest), _release_for(series, slowest), *between], axis=0)
        return enough

    ahead = np.zeros((len(variants), problem.periods, len(problem.nodes), len(_FIELDS)))
    ahead[..., BEARABLE] = UNBOUNDED
    for table, variant in zip(ahead, variants, strict=True):
        for node, dam in enumerate(variant.reservoirs):
            table[:, node, WANTED] = 0.0 if dam.demand is None else dam.demand
        for node, junction in enumerate(variant.junctions, start=dams):
            if junction.min_flow is not None:
                table[:, node, WANTED], table[:, node, MIN_FLOW_NOW] = (
                    wanted(junction.min_flow, node),
                    junction.min_flow,
                )
            if junction.max_flow is not None:
                spanned = lags(min(ways[node][0].shares), max(ways[node][1].shares))
                table[:, node, BEARABLE] = np.min([_after(junction.max_flow, lag) for lag in spanned], axis=0)
            if junction.to is not None and junction.delay:
                table[:, problem.positions[junction.to], IN_TRANSIT] += junction.arrivals(np.zeros(problem.periods))
        for node, diversion in enumerate(variant.diversions, start=places):
            source = problem.positions[diversion.source]
            table[:, node, WANTED] = diversion.most if source < dams else wanted(diversion.most, source)
    return ahead


def _reaches(problem: Problem, delayed: bool) -> Structs:
    reaches, dams = np.zeros(len(problem.junctions), REACH), len(problem.reservoirs)
    # The junctions from which water passes a reach that anticipates, before it comes to a lake.
    anticipating: set[int] = set()
    for place in (place for place in reversed(problem.upstream_first) if place >= dams):
        reach, junction = reaches[place - dams], problem.junctions[place - dams]
        receiver = NONE if junction.to is None else problem.positions[junction.to]
        fill(reach, to=receiver, passed_share=1 - junction.loss_share)
        if delayed and receiver != NONE:
            (lag, late), passed_last = junction.lag, (junction.in_transit, *junction.passed_before)[-1]
            fill(reach, lag=lag, late_share=late, in_transit=passed_last, is_mostly_late=late > 0.5)
            fill(reach, anticipates=late >= _ANTICIPATING_FROM, is_last_to_anticipate=receiver not in anticipating)
            if reach["anticipates"] or receiver in anticipating:
                anticipating.add(place)
    return reaches


def in_one_plan(variants: Sequence[Problem]) -> Lookahead:
    ways = ways_to(variants[0])
    leads = np.array([slowest.delay for _, slowest in ways])
    return Lookahead(_tables(variants, ways), leads, _reaches(variants[0], delayed=False), 1)


def period_by_period(variants: Sequence[Problem]) -> Lookahead:
    problem, places = variants[0], len(variants[0].places)
    reaches, dams = _reaches(problem, delayed=True), len(problem.reservoirs)
    # For each place, how far ahead it must be planned for the sake of the farthest dam, and of the nearest ones.
    farthest, nearest = np.full((2, places), -np.inf)
    for index in problem.upstream_first:
        if index < dams:
            reach_far, reach_near, periods = max(farthest[index], 0), 0, 0
        else:
            reach = reaches[index - dams]
            reach_far, reach_near, periods = farthest[index], nearest[index], reach["lag"] + 2 * reach["anticipates"]
        for receiver in problem.receivers[index]:
            farthest[receiver] = max(farthest[receiver], reach_far + periods)
            nearest[receiver] = max(nearest[receiver], reach_near + periods)
    later = int(max(min(farthest.max(), _MOST_STRETCHES * nearest.max(), problem.periods - 1), 0))
    return Lookahead(_tables(variants, [(_AT_ONCE, _AT_ONCE)] * places), np.zeros(places), reaches, later + 1)
