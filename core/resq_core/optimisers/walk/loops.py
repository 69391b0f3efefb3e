"""Moves that push water round a loop, so that every lake and junction on it stays in balance.

A *stop* is a place in a period, or the sea, which stands for wherever water leaves the system. Links join stops: a
release, a spill, a diversion, a junction's flow, and storage, which carries water to the next period. A loop is found
by changing one link at random and then looking for a way back. Links that are on a limit or a target are likely to be
there for a reason, so the way back uses them only when it must. Costs play no part.
"""

from typing import NamedTuple

import numpy as np

from resq_core.arrays import WIDTH, Floats, Integers, Words, aligned
from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import store
from resq_core.compiled.rng import uniform
from resq_core.compiled.structs import Structs, struct
from resq_core.optimisers.walk.steering import Trials
from resq_core.simulation.river import NONE

# `to` is NONE for the sea. What it carries is in the series' `row`, and pushing water along it shifts `control`.
LINK = struct(source=int, to=int, lag=int, row=int, control=int, full_power_row=int, usual_flow=float)
# Where a link meets a place, and whether it leaves there or arrives.
END = struct(link=int, leaves=bool)

# Stop 0 is the sea, and the others are numbered by place and then period.
_SEA = 0
# Columns of `stops`: the stop that it was reached from, by which end there, and in which search. A way that is
# waiting to be tried has the first two, and then the stop that it leads to.
_FROM, _BY, _SEARCH = range(3)
_TO = _SEARCH
# Columns of `path`. The direction is 1 for more water and -1 for less.
_LINK, _PERIOD, _DIRECTION, _STOP = range(4)
_ROLLED, _SEARCHES = range(2)
_DICE = 64
# No more is pushed than this multiple of the usual flow.
_MOST_PUSHED = 100.0


class LoopGraph(NamedTuple):
    links: Structs
    ends: Structs  # by place
    first_ends: Integers  # [place]
    generator: Words
    # The rest is working room.
    stops: Integers
    # Ways along free links are stacked from the top, and the others from the bottom.
    waiting: Integers
    path: Integers
    dice: Floats
    counters: Integers


def new_loop_graph(links: Structs, ends: Structs, first_ends: Integers, generator: Words, periods: int) -> LoopGraph:
    stops = 1 + (first_ends.size - 1) * periods
    return LoopGraph(
        links, ends, first_ends, generator, stops=np.zeros((stops, _SEARCH + 1), np.int64),
        waiting=np.zeros((ends.size * periods, _TO + 1), np.int64), path=np.zeros((2 * stops, _STOP + 1), np.int64),
        dice=aligned(_DICE), counters=np.zeros(2, np.int64),
    )  # fmt: skip


@inline
def drop_dice(network: LoopGraph) -> None:
    """So that none are left over from before a checkpoint."""
    network.counters[_ROLLED] = _DICE


@helper
def _roll(network: LoopGraph, sides: int) -> int:
    if network.counters[_ROLLED] == _DICE:
        for at in range(0, _DICE, WIDTH):
            store(network.dice, at, uniform(network.generator))
        network.counters[_ROLLED] = 0
    network.counters[_ROLLED] += 1
    return int(network.dice[network.counters[_ROLLED] - 1] * sides)


@helper
def _room(
    trials: Trials, network: LoopGraph, link: int, period: int, direction: int, near: float
) -> tuple[float, bool]:
    """How much more, or less, the link can carry before its next limit or target; and whether it is free of them."""
    entry, limits = network.links[link], trials.limits[link, period]
    carried = trials.held[entry.row, period]
    above, below = limits.high - carried, carried - limits.low
    room, behind = (above, below) if direction > 0 else (below, above)
    if room <= near or behind < -near:
        return 0.0, False
    ceiling, free = limits.ceiling, behind > near
    if entry.full_power_row != NONE:
        ceiling = min(ceiling, trials.held[entry.full_power_row, period])
    for mark in (limits.target, ceiling):
        ahead = (mark - carried) * direction
        room = min(room, ahead) if ahead > near else room
        free &= abs(ahead) > near
    return room, free


@inline
def _stop(place: int, period: int, first: int, end: int, periods: int) -> int:
    """NONE outside the stretch."""
    if place == NONE or period >= periods:
        return _SEA
    return 1 + place * periods + period if first <= period < end else NONE


@helper
def _find_way(
    trials: Trials, network: LoopGraph, start: int, outward: int, banned: int, first: int, end: int, near: float
) -> int:
    """From `start` to the sea, or to a stop that is marked with the number before this search's.

    Water goes that way if `outward` is 1, and comes from there if it is -1. Returns the stop reached, or NONE.
    """
    stops, waiting, periods = network.stops, network.waiting, trials.held.shape[1]
    search, bottom = network.counters[_SEARCHES], waiting.shape[0]
    stop, top, reserve = start, 0, bottom
    while stop != _SEA and stops[stop, _SEARCH] != search - 1:
        stops[stop, _SEARCH] = search
        place, period = divmod(stop - 1, periods)
        count = network.first_ends[place + 1] - network.first_ends[place]
        turn = _roll(network, count)
        for step in range(turn, turn + count):
            number = network.first_ends[place] + (step if step < count else step - count)
            link, leaves = network.ends[number].link, network.ends[number].leaves
            entry = network.links[link]
            sent = period if leaves else period - entry.lag
            other = _stop(entry.to if leaves else entry.source, sent + entry.lag * leaves, first, end, periods)
            if other == NONE or stops[other, _SEARCH] == search or link * periods + sent == banned:
                continue
            room, free = _room(trials, network, link, sent, outward if leaves else -outward, near)
            if room > 0.0:
                at = top if free else reserve - 1
                top, reserve = top + free, reserve - (not free)
                waiting[at, _FROM], waiting[at, _BY], waiting[at, _TO] = stop, number, other
        while stops[stop, _SEARCH] == search:
            if top == 0 and reserve == bottom:
                return NONE
            at = top - 1 if top > 0 else reserve + _roll(network, bottom - reserve)
            stop = waiting[at, _TO]
            if stops[stop, _SEARCH] != search:
                stops[stop, _FROM], stops[stop, _BY] = waiting[at, _FROM], waiting[at, _BY]
            if top > 0:
                top -= 1
            else:
                for column in range(waiting.shape[1]):
                    waiting[at, column] = waiting[reserve, column]
                reserve += 1
    return stop


@inline
def _note_way(network: LoopGraph, reached: int, start: int, outward: int, length: int, periods: int) -> int:
    """Adds its links to the path, from the far end back, and returns the path's new length."""
    path, stop = network.path, reached
    while stop != start:
        end, stop = network.ends[network.stops[stop, _BY]], network.stops[stop, _FROM]
        path[length, _LINK], path[length, _STOP] = end.link, stop
        path[length, _PERIOD] = (stop - 1) % periods - (0 if end.leaves else network.links[end.link].lag)
        path[length, _DIRECTION] = outward if end.leaves else -outward
        length += 1
    return length


@inline
def _close_loop(
    trials: Trials, network: LoopGraph, tail: int, head: int, banned: int, first: int, end: int, near: float
) -> tuple[int, int]:
    """The rows of `path` that lead water from the head back to the tail. There are none if no way does."""
    periods, stops, path, counters = trials.held.shape[1], network.stops, network.path, network.counters
    counters[_SEARCHES] += 2
    stops[tail, _SEARCH] = counters[_SEARCHES] - 1
    reached = _find_way(trials, network, head, 1, banned, first, end, near)
    if reached == NONE:
        return 0, 0
    length, unneeded = _note_way(network, reached, head, 1, 0, periods), 0
    if reached == tail:
        return 0, length
    # The water has gone to the sea. The tail gets as much from there, or from somewhere on that way.
    counters[_SEARCHES] += 2
    for step in range(length):
        stops[path[step, _STOP], _SEARCH] = counters[_SEARCHES] - 1
    reached = _find_way(trials, network, tail, -1, banned, first, end, near)
    if reached == NONE:
        return 0, 0
    while reached != _SEA and (unneeded == 0 or path[unneeded - 1, _STOP] != reached):
        unneeded += 1
    return unneeded, _note_way(network, reached, tail, -1, length, periods)


@helper
def push_round_loop(
    trials: Trials, network: LoopGraph, lane: int, first: int, end: int, nearness: float, share: float
) -> float:
    """Pushes a `share` of what the loop can take, and returns that amount: 0 if no loop was found.

    A link is on a limit or a target if it is within `nearness` times the usual flow of it.
    """
    periods, path = trials.held.shape[1], network.path
    link, period = _roll(network, network.links.size), first + _roll(network, end - first)
    entry, direction = network.links[link], 2 * _roll(network, 2) - 1
    near = nearness * entry.usual_flow
    if _room(trials, network, link, period, direction, near)[0] == 0.0:
        direction = -direction
    tail = _stop(entry.source, period, first, end, periods)
    head = _stop(entry.to, period + entry.lag, first, end, periods)
    if head == NONE or _room(trials, network, link, period, direction, near)[0] == 0.0:
        return 0.0
    if direction < 0:
        tail, head = head, tail
    start, length = _close_loop(trials, network, tail, head, link * periods + period, first, end, near)
    if length == 0:
        return 0.0
    path[length, _LINK], path[length, _PERIOD], path[length, _DIRECTION] = link, period, direction
    amount: float = _MOST_PUSHED * entry.usual_flow
    for step in range(start, length + 1):
        room = _room(trials, network, path[step, _LINK], path[step, _PERIOD], path[step, _DIRECTION], near)[0]
        amount = min(amount, room)
    for step in range(start, length + 1):
        control = network.links[path[step, _LINK]].control
        if control != NONE:
            trials.shifts[control, path[step, _PERIOD], lane] += share * amount * path[step, _DIRECTION]
    return share * amount
