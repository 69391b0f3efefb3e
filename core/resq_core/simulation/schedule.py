"""The kernel that decodes points into schedules and scores them.

A coordinate picks a release within the window that keeps every later limit within reach. Backwards in
time, `_fill_band` finds the storages from which that is so; forwards, `_simulate` picks within them.
"""

from __future__ import annotations

from typing import NamedTuple

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import inline, kernel
from resq_core.compiled.lanes import Lanes, any_lane, clip, load, maximum, minimum, spread, store, where
from resq_core.simulation import layout as at
from resq_core.simulation.curves import CurveAt, curve_at, solve, value_at
from resq_core.simulation.layout import System
from resq_core.simulation.physics import cost_of, generate, record, settle

# What a coordinate is. WINDOW: a place in the feasible window. NEAREST: a release, which is moved into the
# window and overwritten with its place there. DIRECT: a place between the release limits, with storage limits
# as penalties. GIVEN: a release.
WINDOW, NEAREST, DIRECT, GIVEN = range(4)
# Rows of `work`.
_STORAGE, _AREA, _LEVEL, COST, _MISSED = WORK_ROWS = range(5)


class Schedules(NamedTuple):
    system: System
    mode: int
    routed: Floats
    band: Floats
    work: Floats
    trace: Floats


@inline
def _edge_before(curves: Floats, area: CurveAt, evaporates: int, before: Floats, now: Floats, needed: Lanes) -> Lanes:
    """The band's edge a period earlier, from the water that this period needs to start with."""
    if not evaporates:
        return clip(needed, before[at.EMPTY], before[at.FULL])
    above_empty, below_full = needed > now[at.STARTING_EMPTY], needed < now[at.STARTING_FULL]
    edge = where(below_full, before[at.EMPTY], before[at.FULL])
    # Mostly the edge is a storage limit, and the curve need not be looked at.
    if any_lane(above_empty & below_full):
        within = clip(needed, now[at.STARTING_EMPTY], now[at.STARTING_FULL])
        storage, surface = solve(curves, area, -now[at.AT_START], within)
        edge = where(above_empty & below_full, storage + surface * before[at.AT_END], edge)
    return edge


@inline
def _fill_band(model: Schedules, reservoir: int, lanes: int) -> None:
    series, _, links, curves = model.system
    band, routed, last = model.band, model.routed, series.shape[1] - 1
    inlet, evaporates, spills = links[reservoir, at.INLET], links[reservoir, at.EVAPORATES], links[reservoir, at.SPILLS]
    area = curve_at(links, reservoir, at.AREA)
    for lane in range(0, lanes, WIDTH):
        store(band, (0, last, lane), series[reservoir, last, at.BAND_LOW])
        store(band, (1, last, lane), series[reservoir, last, at.BAND_HIGH])
    for period in range(last, links[reservoir, at.BAND_FROM], -1):
        before, now = series[reservoir, period - 1], series[reservoir, period]
        for lane in range(0, lanes, WIDTH):
            inflow = spread(now[at.INFLOW])
            if inlet >= 0:
                inflow += load(routed, (inlet, period, lane))
            least = load(band, (0, period, lane)) - inflow + now[at.RELEASE_MIN]
            store(band, (0, period - 1, lane), _edge_before(curves, area, evaporates, before, now, least))
            high = load(band, (1, period, lane))
            if spills and not any_lane(high < now[at.FULL]):
                store(band, (1, period - 1, lane), before[at.FULL])
                continue
            most = high - inflow + now[at.RELEASE_MAX]
            most = where(high < now[at.FULL], most, at.INFEASIBLE) if spills else most
            store(band, (1, period - 1, lane), _edge_before(curves, area, evaporates, before, now, most))


@inline
def _simulate(model: Schedules, reservoir: int, points: Floats, first: int, lanes: int) -> None:
    series, constants, links, curves = model.system
    mode, work, band, routed = model.mode, model.work, model.band, model.routed
    fixed, link, periods, tracing = (constants[reservoir], links[reservoir], series.shape[1], model.trace.size > 0)
    inlet, release_slot, spill_slot = link[at.INLET], link[at.RELEASE_SLOT], link[at.SPILL_SLOT]
    evaporates, spills, term, band_from = link[at.EVAPORATES], link[at.SPILLS], link[at.TERM], link[at.BAND_FROM]
    generates = term >= at.POWER_DEFICIT or (tracing and link[at.HAS_PLANT] > 0)
    area_curve, level_curve = curve_at(links, reservoir, at.AREA), curve_at(links, reservoir, at.LEVEL)
    rounding, per_capacity = at.ROUNDING * fixed[at.CAPACITY], 1 / fixed[at.CAPACITY]

    initial = spread(fixed[at.INITIAL])
    area = value_at(curves, area_curve, initial) if evaporates else spread(0.0)
    level = value_at(curves, level_curve, initial) if generates else spread(0.0)
    for lane in range(0, lanes, WIDTH):
        store(work, (_STORAGE, lane), initial)
        store(work, (_AREA, lane), area)
        store(work, (_LEVEL, lane), level)

    for period in range(periods):
        now, row = series[reservoir, period], reservoir * periods + period
        for lane in range(0, lanes, WIDTH):
            water = load(work, (_STORAGE, lane)) + now[at.INFLOW]
            evaporation = spread(0.0)
            if evaporates:
                evaporation = load(work, (_AREA, lane)) * now[at.AT_START]
                water -= evaporation
            band_low, band_high = spread(now[at.BAND_LOW]), spread(now[at.BAND_HIGH])
            if inlet >= 0:
                water += load(routed, (inlet, period, lane))
                store(routed, (inlet, period, lane), 0.0)
            if period >= band_from:
                band_low, band_high = load(band, (0, period, lane)), load(band, (1, period, lane))

            release = load(points, (row, first + lane))
            least, most = spread(now[at.RELEASE_MIN]), spread(now[at.RELEASE_MAX])
            if mode <= NEAREST:
                excess = water - band_high
                if spills:
                    excess = where(band_high >= now[at.FULL], minimum(excess, now[at.SPILL_FLOOR]), excess)
                least, most = clip(excess, least, most), clip(water - band_low, least, most)
            if mode == NEAREST:
                release = clip(where(most > least, (release - least) / (most - least), 0.5), 0.0, 1.0)
                store(points, (row, first + lane), release)
            if mode != GIVEN:
                release = least + release * (most - least)

            storage, area, spill = settle(curves, now, area_curve, evaporates, spills, water - release)
            store(work, (_STORAGE, lane), storage)
            if evaporates:
                store(work, (_AREA, lane), area)
            power = spread(0.0)
            if generates:
                power, level = generate(curves, now, fixed, level_curve, release, load(work, (_LEVEL, lane)), storage)
                store(work, (_LEVEL, lane), level)
            if release_slot >= 0:
                store(routed, (release_slot, period, lane), load(routed, (release_slot, period, lane)) + release)
            if spill_slot >= 0:
                store(routed, (spill_slot, period, lane), load(routed, (spill_slot, period, lane)) + spill)

            cost = load(work, (COST, lane)) + cost_of(term, now, fixed, release, power)
            short, over = now[at.STORAGE_MIN] - storage, storage - now[at.STORAGE_MAX]
            if mode == DIRECT:
                short, over = maximum(short, 0.0), maximum(over, 0.0)
                cost += short * short * now[at.LOW_PENALTY] + over * over * now[at.HIGH_PENALTY]
            else:
                missed = maximum(maximum(short, over) - rounding, 0.0)
                store(work, (_MISSED, lane), load(work, (_MISSED, lane)) + missed * per_capacity)
            store(work, (COST, lane), cost)
            if tracing:
                evaporation += area * now[at.AT_END]
                record(model.trace, reservoir, period, first + lane, (release, storage, spill, evaporation, power))

    for lane in range(0, lanes, WIDTH):
        storage = load(work, (_STORAGE, lane))
        short, over = (maximum(fixed[at.FINAL_LOW] - storage, 0.0), maximum(storage - fixed[at.FINAL_HIGH], 0.0))
        if mode == DIRECT:
            penalty = short * short * fixed[at.FINAL_LOW_PENALTY] + over * over * fixed[at.FINAL_HIGH_PENALTY]
            store(work, (COST, lane), load(work, (COST, lane)) + penalty)
        else:
            missed = maximum(short + over - rounding, 0.0)
            store(work, (_MISSED, lane), load(work, (_MISSED, lane)) + missed * per_capacity)


@kernel
def score_schedules(model: Schedules, points: Floats, scores: Floats, count: int) -> int:
    """Scores the first `count` agents. With a count of 0, tabulates the bands for no water from upstream."""
    series, links, work = model.system.series, model.system.links, model.work
    for first in range(0, max(count, 1), work.shape[1]):
        lanes = min(max(count, 1) - first, work.shape[1])
        for lane in range(0, lanes, WIDTH):
            store(work, (COST, lane), 0.0)
            store(work, (_MISSED, lane), 0.0)
        for position in range(links.shape[0]):
            reservoir = links[position, at.ORDER]
            if model.mode <= NEAREST and links[reservoir, at.BAND_FROM] < series.shape[1]:
                _fill_band(model, reservoir, lanes)
            if count > 0:
                _simulate(model, reservoir, points, first, lanes)
            else:
                for period in range(series.shape[1]):
                    series[reservoir, period, at.BAND_LOW] = model.band[0, period, 0]
                    series[reservoir, period, at.BAND_HIGH] = model.band[1, period, 0]
        for lane in range(0, lanes, WIDTH):
            cost, missed = load(work, (COST, lane)), load(work, (_MISSED, lane))
            store(scores, first + lane, where(missed > 0.0, (missed + 1.0) * at.INFEASIBLE, cost))
    return count
