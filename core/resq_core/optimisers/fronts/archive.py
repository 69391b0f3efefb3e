"""The epsilon archive: a pool of non-dominated points, with at most one in each box of the user's epsilons.

When it is full the member with the least gap leaves, so the smallest difference that it keeps grows with the front.
The best member for each objective always stays.
"""

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import any_lane, floor, lane_numbers, load, spread, store, where
from resq_core.optimisers.fronts.pool import (
    CAPACITY,
    Pool,
    add_newcomer,
    is_extreme,
    members_of,
    remove,
    size_up,
    weakest_member,
)

# A gap of a millionth of the range: a point that is ahead by no more counts as dominated.
_NEGLIGIBLE = 1e-6
# Where some objectives have an epsilon, the others get this share of their range.
_CHOSEN_EPSILON = 0.01


@inline
def _has_boxes(epsilons: Floats) -> bool:
    total = 0.0
    for epsilon in epsilons:
        total += epsilon
    return total > 0.0


@helper
def _wins_its_box(archive: Pool, epsilons: Floats) -> bool:
    """Of points in one box, the one with the least sum of costs, in epsilons, stays. Losers are marked as dominated."""
    newcomer = members_of(archive)
    for lane in range(0, newcomer, WIDTH):
        shares_box, lead = lane_numbers() + lane < newcomer, spread(0.0)
        for objective in range(epsilons.size):
            epsilon = epsilons[objective] if epsilons[objective] > 0 else _CHOSEN_EPSILON / archive.scale[objective]
            own = spread(archive.costs[objective, newcomer] / epsilon)
            theirs = load(archive.costs, (objective, lane)) / epsilon
            shares_box, lead = shares_box & (floor(own) == floor(theirs)), lead + (theirs - own)
        if any_lane(shares_box & (lead <= 0.0)):
            return False
        store(archive.gaps_to_newcomer, lane, where(shares_box, 0.0, load(archive.gaps_to_newcomer, lane)))
    return True


@helper
def _remove_dominated(archive: Pool, newcomer: int) -> None:
    # From the end, as the last member takes the place of one that leaves.
    for lane in range((newcomer - 1) // WIDTH * WIDTH, -1, -WIDTH):
        if any_lane(load(archive.gaps_to_newcomer, lane) <= _NEGLIGIBLE):
            for member in range(min(lane + WIDTH, newcomer) - 1, lane - 1, -1):
                if archive.gaps_to_newcomer[member] <= _NEGLIGIBLE:
                    remove(archive, member)


@helper
def admit(archive: Pool, epsilons: Floats, points: Floats, costs: Floats, agent: int) -> float:
    """The newcomer's gap if it stays, and else 0. An epsilon of 0 is one that was not given."""
    newcomer, capacity = members_of(archive), archive.counts[CAPACITY]
    gap, weakest = size_up(archive, costs, agent, _NEGLIGIBLE)
    if gap <= _NEGLIGIBLE or (newcomer >= capacity and gap < weakest and not is_extreme(archive, newcomer)):
        return 0.0
    if _has_boxes(epsilons) and not _wins_its_box(archive, epsilons):
        return 0.0
    add_newcomer(archive, points, agent, gap)
    _remove_dominated(archive, newcomer)
    if members_of(archive) <= capacity:
        return gap
    leaver = weakest_member(archive, True)
    remove(archive, leaver)
    return 0.0 if leaver == newcomer else gap
