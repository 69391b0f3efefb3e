"""A bounded set of points that drops, when it is full, the member that adds least to its front.

What a member adds is its gap: the additive epsilon indicator (Zitzler and Kuenzli 2004) to the nearest other member,
with each objective scaled by the front's range. That is how far the other would have to improve to match it in
every objective. It is small both for a crowded member and for one that lags behind its neighbours, so it keeps
selecting where nearly all points are non-dominated. A dominated member has a negative gap.

A pool may stretch each objective near its best. People choose where some objective is nearly at its best, as with
"the most energy, with the farms nearly served", and a front is steep there, so even spacing would leave it bare.

The population and the archive are both pools.
"""

import math
from typing import NamedTuple

import numpy as np

from resq_core.arrays import WIDTH, Floats, padded
from resq_core.compiled.kernel import helper, inline, kernel
from resq_core.compiled.lanes import Lanes, any_lane, lane_numbers, load, maximum, minimum, spread, store, where

# Every cost of an infeasible point is this times (1 + violation). So any feasible point dominates it, and so does any
# point with less violation.
INFEASIBLE = 1e100
MEMBERS, CAPACITY, STRETCH = _COUNTS = range(3)
# The scale follows the front's range only once that has changed by this factor, as every gap must be found again.
_RESCALE_AT = 1.2
# Stretching tells apart shares of the range down to the first of these, and follows a best that moves by the second.
_FINEST, _RECENTRE_AT = 1e-5, 1e-4
# In finding the best member for one objective the others count a little, so that it is no best at any price.
_OTHER_OBJECTIVES = 1e-3


class Pool(NamedTuple):
    """The place after the last member is where a newcomer is tried."""

    points: Floats  # [member, variable], the variables padded to whole lanes
    costs: Floats  # [objective, member]
    positions: Floats  # the same, scaled and stretched
    # Lower bounds: a gap is not raised when its neighbour leaves, but when it matters.
    gaps: Floats
    gaps_to_newcomer: Floats
    best: Floats
    scale: Floats
    # How much each objective counts in a gap.
    emphasis: Floats
    counts: Floats
    scratch: Floats


def pool_shapes(capacity: int, variables: int, objectives: int) -> list[tuple[int, ...]]:
    places = padded(capacity + 1)
    of_members = [(places, padded(variables)), (objectives, places), (objectives, places), (places,), (places,)]
    return [*of_members, (objectives,), (objectives,), (objectives,), (len(_COUNTS),), (WIDTH,)]


def set_up(pool: Pool, capacity: int, stretch: float) -> None:
    pool.counts[CAPACITY], pool.counts[STRETCH] = capacity, stretch
    pool.scale[:] = pool.emphasis[:] = 1.0


@inline
def members_of(pool: Pool) -> int:
    return int(pool.counts[MEMBERS])


@inline
def least_lane(pool: Pool, values: Lanes) -> float:
    store(pool.scratch, 0, values)
    least = np.inf
    for lane in range(WIDTH):
        least = min(least, pool.scratch[lane])
    return least


@inline
def _position(pool: Pool, member: int) -> None:
    for objective in range(pool.costs.shape[0]):
        share = (pool.costs[objective, member] - pool.best[objective]) * pool.scale[objective]
        if pool.counts[STRETCH] > 0.0:
            root = math.sqrt(math.sqrt(abs(share) + _FINEST)) - math.sqrt(math.sqrt(_FINEST))
            share += pool.counts[STRETCH] * (root if share > 0.0 else -root)
        pool.positions[objective, member] = share * pool.emphasis[objective]


@inline
def _gaps_between(pool: Pool, member: int, lane: int) -> tuple[Lanes, Lanes]:
    """The gaps of `member` to eight others, and theirs to it."""
    most, least = spread(-np.inf), spread(np.inf)
    for objective in range(pool.costs.shape[0]):
        # An unsigned index spares a test for a negative one, in the loop where a quick search spends its time.
        lead = load(pool.positions, (objective, lane)) - pool.positions[objective, np.uint64(member)]
        most, least = maximum(most, lead), minimum(least, lead)
    return most, 0.0 - least


@helper
def _gap_of(pool: Pool, member: int) -> float:
    members, gap = members_of(pool), spread(np.inf)
    for lane in range(0, members, WIDTH):
        others, own = lane_numbers() + lane, _gaps_between(pool, member, lane)[0]
        gap = minimum(gap, where((others == member) | (others >= members), np.inf, own))
    return least_lane(pool, gap)


@helper
def size_up(pool: Pool, costs: Floats, agent: int, hopeless: float) -> tuple[float, float]:
    """A newcomer's gap, and the least that a member would have beside it. It stops at a gap that is `hopeless`."""
    members, gap, weakest = members_of(pool), spread(np.inf), spread(np.inf)
    for objective in range(costs.shape[0]):
        pool.costs[objective, members] = costs[objective, agent]
    _position(pool, members)
    for lane in range(0, members, WIDTH):
        present = lane_numbers() + lane < members
        own, theirs = _gaps_between(pool, members, lane)
        gap, theirs = minimum(gap, where(present, own, np.inf)), where(present, theirs, np.inf)
        if any_lane(gap <= hopeless):
            break
        store(pool.gaps_to_newcomer, lane, theirs)
        weakest = minimum(weakest, where(present, minimum(theirs, load(pool.gaps, lane)), np.inf))
    return least_lane(pool, gap), least_lane(pool, weakest)


@inline
def copy_point(source: Floats, origin: int, target: Floats, place: int) -> None:
    for variable in range(0, source.shape[1], WIDTH):
        store(target, (place, variable), load(source, (origin, variable)))


@helper
def add_newcomer(pool: Pool, points: Floats, agent: int, gap: float) -> None:
    """After `size_up`."""
    members = members_of(pool)
    for lane in range(0, members, WIDTH):
        store(pool.gaps, lane, minimum(load(pool.gaps, lane), load(pool.gaps_to_newcomer, lane)))
    pool.gaps[members] = gap
    copy_point(points, agent, pool.points, members)
    pool.counts[MEMBERS] += 1


@helper
def remove(pool: Pool, member: int) -> None:
    """The last member takes its place."""
    last = members_of(pool) - 1
    for objective in range(pool.costs.shape[0]):
        pool.costs[objective, member] = pool.costs[objective, last]
        pool.positions[objective, member] = pool.positions[objective, last]
    copy_point(pool.points, last, pool.points, member)
    pool.gaps[member] = pool.gaps[last]
    pool.counts[MEMBERS] = last


@helper
def is_extreme(pool: Pool, member: int) -> bool:
    """Whether it is the best for some objective."""
    members, objectives = members_of(pool), pool.costs.shape[0]
    for favoured in range(objectives):
        for lane in range(0, members, WIDTH):
            lead = spread(0.0)
            for objective in range(objectives):
                weight = pool.scale[objective] * (1.0 if objective == favoured else _OTHER_OBJECTIVES)
                lead += (load(pool.costs, (objective, lane)) - pool.costs[objective, member]) * weight
            if any_lane((lead < 0.0) & (lane_numbers() + lane < members)):
                break
        else:
            return True
    return False


@helper
def weakest_member(pool: Pool, spare_extremes: bool) -> int:
    members = members_of(pool)
    while True:
        least, places = spread(np.inf), spread(0.0)
        for lane in range(0, members, WIDTH):
            numbers = lane_numbers() + lane
            gaps = where(numbers < members, load(pool.gaps, lane), np.inf)
            least, places = minimum(gaps, least), where(gaps < least, numbers, places)
        bound = least_lane(pool, least)
        member = int(least_lane(pool, where(least == bound, places, np.inf)))
        gap = np.inf if spare_extremes and is_extreme(pool, member) else _gap_of(pool, member)
        if gap <= bound:
            return member
        pool.gaps[member] = gap


@inline
def would_refuse(pool: Pool, costs: Floats, agent: int) -> bool:
    gap, weakest = size_up(pool, costs, agent, -np.inf)
    return members_of(pool) >= pool.counts[CAPACITY] and gap < weakest


@helper
def offer(pool: Pool, points: Floats, costs: Floats, agent: int) -> bool:
    """To a population, which keeps dominated members while it has room. True if the newcomer stays."""
    newcomer = members_of(pool)
    gap, weakest = size_up(pool, costs, agent, -np.inf)
    if newcomer >= pool.counts[CAPACITY] and gap < weakest:
        return False
    add_newcomer(pool, points, agent, gap)
    if newcomer < pool.counts[CAPACITY]:
        return True
    # Of two with equal costs the older leaves, so that the search can drift across a plateau.
    leaver = weakest_member(pool, False)
    remove(pool, leaver)
    return leaver != newcomer


@kernel
def measure_afresh(pool: Pool) -> int:
    for member in range(members_of(pool)):
        _position(pool, member)
    for member in range(members_of(pool)):
        pool.gaps[member] = _gap_of(pool, member)
    return 0


@helper
def rescale(pool: Pool, costs: Floats, count: int) -> None:
    """To the range of these costs. An objective in which they hardly differ keeps its scale."""
    changed = False
    for objective in range(costs.shape[0]):
        lows, highs = spread(np.inf), spread(-np.inf)
        for lane in range(0, count, WIDTH):
            values = load(costs, (objective, lane))
            counted = (lane_numbers() + lane < count) & (values < INFEASIBLE)
            lows, highs = minimum(lows, where(counted, values, lows)), maximum(highs, where(counted, values, highs))
        low, high = least_lane(pool, lows), -least_lane(pool, 0.0 - highs)
        differ = high - low > max(1e-9 * abs(high), 1e-40)
        if differ and not 1 / _RESCALE_AT < (high - low) * pool.scale[objective] < _RESCALE_AT:
            pool.scale[objective], changed = 1 / (high - low), True
        moved = abs(low - pool.best[objective]) * pool.scale[objective]
        if differ and moved > (_RECENTRE_AT if pool.counts[STRETCH] > 0.0 else 1.0):
            pool.best[objective], changed = low, True
    if changed:
        measure_afresh(pool)
