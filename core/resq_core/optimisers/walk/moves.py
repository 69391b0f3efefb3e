"""Drawing eight moves, as shifts of the held schedule's aims within one stretch of periods."""

from typing import TypeAlias

from resq_core.arrays import WIDTH
from resq_core.compiled.functions import exp, log
from resq_core.compiled.kernel import helper, inline, kernel
from resq_core.compiled.lanes import (
    Lanes,
    Mask,
    absolute,
    any_lane,
    clip,
    first_lane,
    floor,
    gather,
    load,
    minimum,
    spread,
    store,
    where,
)
from resq_core.compiled.references import by_reference
from resq_core.compiled.rng import one_uniform, uniform, uniform_pair, whole_below
from resq_core.optimisers.walk.loops import drop_dice, push_round_loop
from resq_core.optimisers.walk.move_odds import (
    AMOUNT,
    GRIPPING,
    KIND,
    OPTIONS,
    PARTNERS,
    RAMPS,
    SPAN,
    STRETCH,
    THRIFT,
    choose,
    choose_for_all,
    forget_choices,
)
from resq_core.optimisers.walk.state import (
    DESCENT,
    END,
    FIRST,
    FIRST_AMOUNT,
    IS_LAKE,
    LARGEST,
    LAST_AMOUNT,
    LEAD,
    USUAL,
    Walk,
)
from resq_core.optimisers.walk.steering import GRIP, THRIFTY
from resq_core.simulation.river import UNBOUNDED

_LOOP, _CARRY, _TRADE, _ONWARD = range(4)
# When a ramp begins, and the share of the amount that it moves in each period from then on.
Ramp: TypeAlias = tuple[Lanes, Lanes]

_SHORTEST_STRETCH = 12.0
# Periods at the end of a stretch that a move leaves alone, for the lakes to come back to the held storages.
_MARGIN = 2
# As shares of a move's amount, and of the least amount.
_GRIP, _NEAR = 0.3, 0.01
_LOOP_ATTEMPTS = 8


@helper
def _between(low: Lanes, high: Lanes, share: Lanes) -> Lanes:
    """On a logarithmic scale."""
    return exp(log(high / low) * share) * low


@inline
def least_amount(walk: Walk, progress: float) -> Lanes:
    """As a share of the mean flow."""
    settings = walk.settings
    return _between(spread(settings[FIRST_AMOUNT]), spread(settings[LAST_AMOUNT]), spread(progress * settings[DESCENT]))


@inline
def _either(mask: Mask, chosen: Ramp, otherwise: Ramp) -> Ramp:
    return where(mask, chosen[0], otherwise[0]), where(mask, chosen[1], otherwise[1])


@inline
def _carried(period: Lanes, up: Ramp, down: Ramp) -> Lanes:
    """The share of the amount that is on its way at the period's end."""
    return clip((period + 1.0 - up[0]) * up[1], 0.0, 1.0) - clip((period + 1.0 - down[0]) * down[1], 0.0, 1.0)


@inline
def _draw_stretch(walk: Walk) -> tuple[int, int]:
    """Some are drawn longer than the record, or over its ends, so that the whole and the ends get their turn."""
    periods, share = walk.trials.held.shape[1], choose_for_all(walk.move_odds, walk.generator, STRETCH)
    # A plug-in, which is why there would be a trace, must see the whole record.
    if walk.trials.schedules.bands.river.trace.size > 0:
        return 0, periods
    longest = max(2.0 * periods, _SHORTEST_STRETCH)
    length = min(int(first_lane(_between(spread(_SHORTEST_STRETCH), spread(longest), spread(share)))), periods)
    first = int(one_uniform(walk.generator) * (periods + 0.5 * length) - 0.75 * length)
    first = max(min(first, periods - length), 0)
    return first, first + length


@helper
def _draw_ramps(walk: Walk, first: int, end: int) -> tuple[Ramp, Ramp, Ramp]:
    """Where water is held back, where it is let go, and a third moment. It may be let go after the record's end."""
    room = end - first + (1 if end == walk.trials.held.shape[1] else -_MARGIN)
    span = floor(_between(spread(1.0), spread(room), choose(walk.move_odds, walk.generator, SPAN)))
    start, other = uniform_pair(walk.generator)
    start, gradual = floor(start * (room - span)) + first, choose(walk.move_odds, walk.generator, RAMPS) < 0.5
    rise, fall = uniform_pair(walk.generator)
    rise = where(gradual, floor(_between(spread(1.0), span + 1.0, rise)), 1.0)
    fall = where(gradual, floor(_between(spread(1.0), span + 1.0, fall)), 1.0)
    return (start, 1.0 / rise), (start + span - fall + 1.0, 1.0 / fall), (floor(other * room) + first, spread(1.0))


@helper
def _shift(walk: Walk, first: int, end: int, control: Lanes, amount: Lanes, up: Ramp, down: Ramp, lead: Lanes) -> None:
    """A lake holds the amount from one ramp to the other. A diversion takes it at one, and may give it up at the other.

    The ramps are for a control with that `lead`. For any other they come when the same water does.
    """
    shifts, is_lake = walk.trials.shifts, gather(walk.controls, IS_LAKE, control) > 0.0
    early = gather(walk.controls, LEAD, control) - lead
    down = where(is_lake | (uniform(walk.generator) < 0.5), down[0], UNBOUNDED), down[1]
    for number in range(shifts.shape[0]):
        own = where(control == number, amount, 0.0)
        if any_lane(absolute(own) > 0.0):
            before = spread(0.0)
            for period in range(first, end):
                carried = _carried(early + period, up, down)
                shift = own * where(is_lake, carried, carried - before)
                store(shifts, (number, period, 0), load(shifts, (number, period, 0)) + shift)
                before = carried


@helper
def _draw_amount(walk: Walk, control: Lanes, least: Lanes, up: Ramp, down: Ramp) -> Lanes:
    """Positive or negative. This also sets the manner in which releases follow."""
    move_odds, generator, controls = walk.move_odds, walk.generator, walk.controls
    smallest, largest = gather(controls, USUAL, control) * least, gather(controls, LARGEST, control)
    size = _between(smallest, largest, choose(move_odds, generator, AMOUNT))
    grip = where(choose(move_odds, generator, GRIPPING) < 0.5, size * minimum(up[1], down[1]) * _GRIP, 0.0)
    store(walk.trials.manner, (GRIP, 0), grip)
    return where(uniform(generator) < 0.5, size, 0.0 - size)


@helper
def _draw_partner(walk: Walk, control: Lanes) -> Lanes:
    count = walk.partners.shape[1] // walk.controls.shape[1]
    return gather(walk.partners, 0, control * count + whole_below(walk.generator, count))


@inline
def _carry(walk: Walk, first: int, end: int, least: Lanes, up: Ramp, down: Ramp, other: Ramp) -> None:
    """One control carries water from one time to another, and up to two of its neighbours join in."""
    control = whole_below(walk.generator, walk.controls.shape[1])
    amount, lead = _draw_amount(walk, control, least, up, down), gather(walk.controls, LEAD, control)
    partners = spread(0.0)
    if walk.partners.size > 0:
        partners = floor(choose(walk.move_odds, walk.generator, PARTNERS) * OPTIONS[PARTNERS])
    joined, own, own_up, own_down = 0, amount, up, down
    while True:
        _shift(walk, first, end, control, own, own_up, own_down, lead)
        if not any_lane(partners > joined):
            return
        # Mostly the next does the opposite at the same times, so that the river below the two sees no change.
        side, timing = uniform_pair(walk.generator)
        own = where(partners > joined, where(side < 0.8, 0.0 - amount, amount), 0.0)
        own_up, own_down = _either(timing < 0.8, up, other), _either(timing > 0.2, down, other)
        control, joined = _draw_partner(walk, control), joined + 1


@inline
def _trade(walk: Walk, first: int, end: int, least: Lanes, up: Ramp, down: Ramp) -> None:
    """One lake holds water in place of another, in each period as far as both have room."""
    trials, bands = walk.trials, walk.trials.schedules.bands
    lakes = bands.river.dams.size
    taker = whole_below(walk.generator, lakes)
    giver, amount = _draw_partner(walk, taker), _draw_amount(walk, taker, least, up, down)
    for period in range(first, end):
        moved = amount * _carried(spread(period), up, down)
        for lake in range(lakes):
            full = bands.river.dam_periods[0, lake, period].full
            held = min(trials.held[trials.control_rows[lake].aim, period], full)
            below, above = max(held - bands.windows[lake, period].floor, 0.0), full - held
            moved = where(taker == lake, clip(moved, -below, above), moved)
            moved = where(giver == lake, clip(moved, -above, below), moved)
        for lake in range(lakes):
            store(trials.shifts, (lake, period, 0), where(taker == lake, moved, where(giver == lake, 0.0 - moved, 0.0)))


@inline
def _go_onward(walk: Walk, first: int, end: int, up: Ramp, down: Ramp) -> None:
    """Further in the direction that the schedule has lately been going, or a little back, between two ramps."""
    trials = walk.trials
    stride = uniform(walk.generator) * 2.0 - 0.6
    for control in range(trials.shifts.shape[0]):
        row = trials.control_rows[control].aim
        for period in range(first, end):
            gone = trials.held[row, period] - walk.earlier[control, period]
            store(trials.shifts, (control, period, 0), _carried(spread(period), up, down) * stride * gone)


@inline
def _go_round_loops(walk: Walk, first: int, end: int, least: Lanes) -> None:
    """Half of them push as much as the loop can take."""
    whole, part = uniform_pair(walk.generator)
    store(walk.notes, 0, where(whole < 0.5, 1.0, _between(least, spread(1.0), part)))
    drop_dice(walk.network)
    for lane in range(WIDTH):
        for _ in range(_LOOP_ATTEMPTS):
            near = first_lane(least) * _NEAR
            amount = push_round_loop(walk.trials, walk.network, lane, first, end, near, walk.notes[lane])
            if amount > 0.0:
                walk.trials.manner[GRIP, lane] = amount * _GRIP
                break


@kernel
def draw_moves(bundle: Walk, progress: float) -> int:
    walk = by_reference(bundle)
    trials = walk.trials
    forget_choices(walk.move_odds)
    kind = int(choose_for_all(walk.move_odds, walk.generator, KIND) * OPTIONS[KIND])
    first, end = _draw_stretch(walk)
    walk.ledger[FIRST], walk.ledger[END] = first, end
    for manner in range(trials.manner.shape[0]):
        store(trials.manner, (manner, 0), 0.0)
    for control in range(trials.shifts.shape[0]):
        for period in range(first, end):
            store(trials.shifts, (control, period, 0), 0.0)
    least = least_amount(walk, progress)
    if kind == _LOOP:
        _go_round_loops(walk, first, end, least)
        return WIDTH
    up, down, other = _draw_ramps(walk, first, end)
    store(trials.manner, (THRIFTY, 0), where(choose(walk.move_odds, walk.generator, THRIFT) < 0.5, 1.0, 0.0))
    if kind == _ONWARD:
        _go_onward(walk, first, end, up, down)
    elif kind == _TRADE and trials.schedules.bands.river.dams.size > 1:
        _trade(walk, first, end, least, up, down)
    else:
        _carry(walk, first, end, least, up, down, other)
    return WIDTH
