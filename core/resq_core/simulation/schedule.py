"""The kernel that decodes points into schedules and scores them.

A coordinate picks a release within the window that keeps every later limit within reach. Backwards in
time, `_fill_band` finds the storages from which that is so; forwards, `_simulate` picks within them.
"""

from __future__ import annotations

from typing import NamedTuple

from resq_core.arrays import WIDTH, Floats
from resq_core.compiled.kernel import inline, kernel
from resq_core.compiled.lanes import clip, load, maximum, minimum, spread, store, where
from resq_core.problem.model import NO_LIMIT
from resq_core.simulation import layout as at
from resq_core.simulation.curves import curve_at, solve, value_at
from resq_core.simulation.layout import System
from resq_core.simulation.physics import cost_of, generate, record, settle

# What a coordinate is. WINDOW: a place in the feasible window. NEAREST: a release, which is moved into the
# window and overwritten with its place there. DIRECT: a place between the release limits, with storage limits
# as penalties. GIVEN: a release.
WINDOW, NEAREST, DIRECT, GIVEN = range(4)
# Rows of `work`.
_STORAGE, _AREA, _LEVEL, COST, MISSED, _LOW, _HIGH = WORK_ROWS = range(7)


class Schedules(NamedTuple):
    system: System
    mode: int
    routed: Floats
    band: Floats
    work: Floats
    trace: Floats


@inline
def _fill_band(model: Schedules, reservoir: int, lanes: int) -> None:
    series, constants, links, curves = model.system
    work, band, routed = model.work, model.band, model.routed
    fixed, inlet = constants[reservoir], links[reservoir, at.INLET]
    evaporates, spills = links[reservoir, at.EVAPORATES], links[reservoir, at.SPILLS]
    area_curve = curve_at(links, reservoir, at.AREA)
    for lane in range(0, lanes, WIDTH):
        store(work, (_LOW, lane), fixed[at.FINAL_LOW])
        store(work, (_HIGH, lane), fixed[at.FINAL_HIGH])
    for period in range(series.shape[1] - 1, -1, -1):
        now = series[reservoir, period]
        for lane in range(0, lanes, WIDTH):
            low = clip(load(work, (_LOW, lane)), now[at.STORAGE_MIN], now[at.STORAGE_MAX])
            high = clip(load(work, (_HIGH, lane)), now[at.STORAGE_MIN], now[at.STORAGE_MAX])
            to_the_brim = high >= now[at.STORAGE_MAX]
            if evaporates:
                low += value_at(curves, area_curve, low) * now[at.AT_END]
                high += value_at(curves, area_curve, high) * now[at.AT_END]
                high = where(to_the_brim, now[at.FULL], high)
            store(band, (0, period, lane), low)
            store(band, (1, period, lane), high)
            inflow = spread(now[at.INFLOW])
            if inlet >= 0:
                inflow += load(routed, (inlet, period, lane))
            low, high = low - inflow + now[at.RELEASE_MIN], high - inflow + now[at.RELEASE_MAX]
            if evaporates:
                low = solve(curves, area_curve, -now[at.AT_START], low)[0]
                high = solve(curves, area_curve, -now[at.AT_START], minimum(high, 3 * fixed[at.CAPACITY]))[0]
            store(work, (_LOW, lane), low)
            store(work, (_HIGH, lane), where(to_the_brim, NO_LIMIT, high) if spills else high)


@inline
def _simulate(model: Schedules, reservoir: int, points: Floats, first: int, lanes: int) -> None:
    series, constants, links, curves = model.system
    mode, work, band, routed = model.mode, model.work, model.band, model.routed
    fixed, link, periods, tracing = (constants[reservoir], links[reservoir], series.shape[1], model.trace.size > 0)
    inlet, release_slot, spill_slot = link[at.INLET], link[at.RELEASE_SLOT], link[at.SPILL_SLOT]
    evaporates, spills, term = link[at.EVAPORATES], link[at.SPILLS], link[at.TERM]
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
                store(work, (MISSED, lane), load(work, (MISSED, lane)) + missed * per_capacity)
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
            store(work, (MISSED, lane), load(work, (MISSED, lane)) + missed * per_capacity)


@kernel
def score_schedules(model: Schedules, points: Floats, scores: Floats, count: int) -> int:
    """Scores the first `count` agents. With a count of 0, tabulates the bands that no agent affects."""
    series, links, work = model.system.series, model.system.links, model.work
    for first in range(0, max(count, 1), work.shape[1]):
        lanes = min(max(count, 1) - first, work.shape[1])
        for lane in range(0, lanes, WIDTH):
            store(work, (COST, lane), 0.0)
            store(work, (MISSED, lane), 0.0)
        for position in range(links.shape[0]):
            reservoir = links[position, at.ORDER]
            if model.mode <= NEAREST and (links[reservoir, at.INLET] >= 0) == (count > 0):
                _fill_band(model, reservoir, lanes)
            if count > 0:
                _simulate(model, reservoir, points, first, lanes)
            elif links[reservoir, at.INLET] < 0:
                for period in range(series.shape[1]):
                    series[reservoir, period, at.BAND_LOW] = model.band[0, period, 0]
                    series[reservoir, period, at.BAND_HIGH] = model.band[1, period, 0]
        for lane in range(0, lanes, WIDTH):
            cost, missed = load(work, (COST, lane)), load(work, (MISSED, lane))
            store(scores, first + lane, where(missed > 0.0, (missed + 1.0) * at.INFEASIBLE, cost))
    return count
