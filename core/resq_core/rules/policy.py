"""The kernel that operates a network by a rule. Time is outermost, as a rule may look at every storage."""

from __future__ import annotations

from typing import NamedTuple

from resq_core.arrays import WIDTH, Floats, Integers
from resq_core.compiled.functions import exp
from resq_core.compiled.kernel import helper, inline, kernel
from resq_core.compiled.lanes import Lanes, clip, load, maximum, minimum, spread, store, where
from resq_core.rules.rule import BASIS_FUNCTIONS
from resq_core.simulation import layout as at
from resq_core.simulation.curves import curve_at, value_at
from resq_core.simulation.layout import System
from resq_core.simulation.physics import cost_of, generate, record, settle

FAMILIES = ("standard", "hedging", "linear", "rbf")
_STANDARD, _HEDGING, _LINEAR, _RBF = range(4)
# water[record, period, reservoir, field]: this period's net inflow, and what the rule knows of earlier ones.
NET_INFLOW, SEEN_INFLOW = range(2)
# Rows of `lakes[row, reservoir, agent]`, and of `work`, which ends with the basis functions and the worst costs.
_STORAGE, _AREA, _LEVEL, _ROUTED = LAKE_ROWS = range(4)
COST, MISSED, _TOTAL, _BASIS = range(4)
WORK_ROWS = _WORST = _BASIS + BASIS_FUNCTIONS
# Parameters of each reservoir; see rule.ROWS.
_HEDGING_ROW, _LINEAR_ROW, _RBF_ROW = 48, 60, 27 + BASIS_FUNCTIONS
_HALF_ROOT_3 = 0.8660254037844386
_COSINES = (1.0, _HALF_ROOT_3, 0.5, 0.0, -0.5, -_HALF_ROOT_3, -1.0, -_HALF_ROOT_3, -0.5, 0.0, 0.5, _HALF_ROOT_3)


class Policies(NamedTuple):
    """Record 0 is the real one, and alone decides feasibility. Any others give the score: the mean of the `worst`."""

    system: System
    family: int
    worst: int
    water: Floats
    months: Integers
    targets: Floats  # [period, reservoir]: the demand, or what the standard policy aims at
    low: Floats
    span: Floats
    free: Integers
    parameters: Floats
    lakes: Floats
    work: Floats
    trace: Floats


@helper
def _basis(model: Policies, month: int, wetness: float, lane: int) -> None:
    count, parameters = model.lakes.shape[1], model.parameters
    inputs = 3 + count
    season = (0.5 + 0.5 * _COSINES[month], 0.5 + 0.5 * _COSINES[(month + 9) % 12], wetness)
    for function in range(BASIS_FUNCTIONS):
        distance = spread(0.0)
        for index in range(inputs):
            if index < 3:
                value = spread(season[index])
            else:
                bottom, top = model.low[(index - 3) * _RBF_ROW + 24], model.low[(index - 3) * _RBF_ROW + 25]
                value = (load(model.lakes, (_STORAGE, index - 3, lane)) - bottom) * (1 / (top - bottom))
            centre = count * _RBF_ROW + function * inputs + index
            apart = (value - load(parameters, (centre, lane))) * load(
                parameters, (centre + BASIS_FUNCTIONS * inputs, lane)
            )
            distance += apart * apart
        store(model.work, (_BASIS + function, lane), exp(0.0 - distance))


@inline
def _decide(model: Policies, reservoir: int, period: int, lane: int, storage: Lanes, seen: float) -> Lanes:
    parameters, month, target = model.parameters, model.months[period], model.targets[period, reservoir]
    if model.family == _HEDGING:
        row, bottom = reservoir * _HEDGING_ROW + month, model.system.series[reservoir, period, at.STORAGE_MIN]
        curve, ration, own = (
            load(parameters, (row, lane)),
            load(parameters, (row + 12, lane)),
            load(parameters, (row + 24, lane)),
        )
        filled = where(storage >= curve, 1.0, clip((storage - bottom) / maximum(curve - bottom, 1e-300), 0.0, 1.0))
        extra = load(parameters, (row + 36, lane)) * maximum(storage - curve, 0.0)
        return where(own < 0.0, target, own) * (1.0 - (1.0 - ration) * (1.0 - filled)) + extra
    if model.family == _LINEAR:
        row = reservoir * _LINEAR_ROW + month
        for_storage = load(parameters, (row + 12, lane)) * (storage - model.low[row + 36])
        return (
            load(parameters, (row, lane))
            + for_storage
            + load(parameters, (row + 24, lane)) * (seen - model.low[row + 48])
        )
    if model.family == _RBF:
        row = reservoir * _RBF_ROW
        share = load(parameters, (row + 26, lane))
        for function in range(BASIS_FUNCTIONS):
            share += load(parameters, (row + 27 + function, lane)) * load(model.work, (_BASIS + function, lane))
        return share * model.low[row + month]
    return spread(target)


@inline
def _operate(model: Policies, water: Floats, reservoir: int, period: int, first: int, lanes: int) -> None:
    series, constants, links, curves = model.system
    now, fixed, link, lakes, work = (
        series[reservoir, period],
        constants[reservoir],
        links[reservoir],
        model.lakes,
        model.work,
    )
    evaporates, spills, term, tracing = (link[at.EVAPORATES], link[at.SPILLS], link[at.TERM], model.trace.size > 0)
    area_curve, level_curve = curve_at(links, reservoir, at.AREA), curve_at(links, reservoir, at.LEVEL)
    for lane in range(0, lanes, WIDTH):
        start, evaporation = (
            load(lakes, (_STORAGE, reservoir, lane)),
            load(lakes, (_AREA, reservoir, lane)) * now[at.AT_START],
        )
        there = start + water[period, reservoir, NET_INFLOW] - evaporation + load(lakes, (_ROUTED, reservoir, lane))
        store(lakes, (_ROUTED, reservoir, lane), 0.0)
        release = _decide(model, reservoir, period, lane, start, water[period, reservoir, SEEN_INFLOW])
        if not spills:
            release = maximum(release, there - now[at.FULL])
        release = minimum(clip(release, now[at.RELEASE_MIN], now[at.RELEASE_MAX]), maximum(there - now[at.EMPTY], 0.0))
        storage, area, spill = settle(curves, now, area_curve, evaporates, spills, there - release)
        store(lakes, (_STORAGE, reservoir, lane), storage)
        store(lakes, (_AREA, reservoir, lane), area)
        power = spread(0.0)
        if term >= at.POWER_DEFICIT or (tracing and link[at.HAS_PLANT] > 0):
            power, level = generate(
                curves, now, fixed, level_curve, release, load(lakes, (_LEVEL, reservoir, lane)), storage
            )
            store(lakes, (_LEVEL, reservoir, lane), level)
        for below, flow in ((link[at.RELEASE_TO], release), (link[at.SPILL_TO], spill)):
            if below >= 0:
                store(lakes, (_ROUTED, below, lane), load(lakes, (_ROUTED, below, lane)) + flow)
        missed = maximum(now[at.RELEASE_MIN] - release, storage - now[at.STORAGE_MAX]) * (1 / fixed[at.CAPACITY])
        store(work, (MISSED, lane), load(work, (MISSED, lane)) + maximum(missed - at.ROUNDING, 0.0))
        store(work, (COST, lane), load(work, (COST, lane)) + cost_of(term, now, fixed, release, power))
        if tracing:
            evaporation += area * now[at.AT_END]
            record(model.trace, reservoir, period, first + lane, (release, storage, spill, evaporation, power))


@helper
def _run_record(model: Policies, water: Floats, first: int, lanes: int) -> None:
    _, constants, links, curves = model.system
    for reservoir in range(links.shape[0]):
        initial = spread(constants[reservoir, at.INITIAL])
        area = value_at(curves, curve_at(links, reservoir, at.AREA), initial)
        level = value_at(curves, curve_at(links, reservoir, at.LEVEL), initial)
        for lane in range(0, lanes, WIDTH):
            store(model.lakes, (_STORAGE, reservoir, lane), initial)
            store(model.lakes, (_AREA, reservoir, lane), area)
            store(model.lakes, (_LEVEL, reservoir, lane), level)
            store(model.work, (COST, lane), 0.0)
            store(model.work, (MISSED, lane), 0.0)
    for period in range(water.shape[0]):
        if model.family == _RBF:
            for lane in range(0, lanes, WIDTH):
                _basis(model, model.months[period], water[period, 0, SEEN_INFLOW], lane)
        for position in range(links.shape[0]):
            _operate(model, water, links[position, at.ORDER], period, first, lanes)


@inline
def _count_record(work: Floats, kept: int, lane: int) -> None:
    """Adds a record's cost to the total, and sorts it into the `kept` worst so far."""
    cost = load(work, (COST, lane))
    store(work, (_TOTAL, lane), load(work, (_TOTAL, lane)) + cost)
    for row in range(_WORST, _WORST + kept):
        held = load(work, (row, lane))
        store(work, (row, lane), maximum(held, cost))
        cost = minimum(held, cost)


@kernel
def score_policies(model: Policies, points: Floats, scores: Floats, count: int) -> int:
    work, records = model.work, model.water.shape[0]
    kept = model.worst if model.worst < records - 1 else 0
    for first in range(0, count, work.shape[1]):
        lanes = min(count - first, work.shape[1])
        for lane in range(0, lanes, WIDTH):
            for variable in range(model.free.size):
                index = model.free[variable]
                store(
                    model.parameters,
                    (index, lane),
                    load(points, (variable, first + lane)) * model.span[index] + model.low[index],
                )
            store(work, (_TOTAL, lane), 0.0)
            for row in range(_WORST, _WORST + kept):
                store(work, (row, lane), -at.INFEASIBLE)
        for number in range(records - 1, -1, -1):
            _run_record(model, model.water[number], first, lanes)
            for lane in range(0, lanes if number > 0 else 0, WIDTH):
                _count_record(work, kept, lane)
        for lane in range(0, lanes, WIDTH):
            total = load(work, (COST if records == 1 else _TOTAL, lane)) if kept == 0 else spread(0.0)
            for row in range(_WORST, _WORST + kept):
                total += load(work, (row, lane))
            missed, mean = load(work, (MISSED, lane)), total / (kept if kept else max(records - 1, 1))
            store(scores, first + lane, where(missed > 0.0, (missed + 1.0) * at.INFEASIBLE, mean))
    return count
