"""The variables and rows of a hydropower plant. Power is flow times head, which is not convex."""

import numpy as np

from resq_core.arrays import Floats
from resq_core.problem.model import Curve, Plant
from resq_core.solvers.programmes.affine import Affine
from resq_core.solvers.programmes.envelopes import graph_of, tangent
from resq_core.solvers.programmes.reservoir_rows import ReservoirRows


def power_at_most(lake: ReservoirRows) -> Affine:
    """A variable that may be anything up to the power, for a cost that wants more of it."""
    formulation, plant = lake.formulation, _plant_of(lake)
    # A tangent may dip below zero, and must not bar the way there.
    least = 0.0 if formulation.around is None else -np.inf
    power = formulation.programme.variables(formulation.problem.periods, least, plant.megawatts, plant.capacity_mw)
    for ceiling in _envelope(lake) if formulation.around is None else _tangents(lake):
        formulation.programme.at_most(power, ceiling)
    return power


def power_near(lake: ReservoirRows) -> Affine:
    """The tangent of whichever limit holds in the schedule, for a cost that wants less power."""
    around, plant = lake.formulation.around, _plant_of(lake)
    assert around is not None
    power, tangents = around.power[lake.index], _tangents(lake)
    below_capacity = power < plant.megawatts
    all_through = around.release[lake.index] <= (np.inf if plant.max_flow is None else plant.max_flow)
    line: Affine = (tangents[0] * all_through + tangents[-1] * ~all_through) * below_capacity + power * ~below_capacity
    return line


def _plant_of(lake: ReservoirRows) -> Plant:
    assert lake.dam.plant is not None
    return lake.dam.plant


def _mean_over_period(lake: ReservoirRows, level: Floats) -> Floats:
    assert lake.dam.level is not None
    mean: Floats = (np.r_[lake.dam.level(lake.dam.initial), level[:-1]] + level) / 2
    return mean


def _mean_level(lake: ReservoirRows) -> Affine:
    assert lake.dam.level is not None
    return (lake.level.delayed(1, float(lake.dam.level(lake.dam.initial))) + lake.level) * 0.5


def _tangents(lake: ReservoirRows) -> list[Affine]:
    """Of the release times the head, and of the turbines' limit times the head."""
    formulation, dam, plant, around = lake.formulation, lake.dam, _plant_of(lake), lake.formulation.around
    assert around is not None
    assert dam.level is not None
    problem, release = formulation.problem, around.release[lake.index]
    outflow, old_outflow = lake.flow + lake.spill, release + around.spill[lake.index]
    span = formulation.span(dam, old_outflow, (0.0, np.inf))
    if isinstance(plant.tailwater, Curve):
        reach = 2 * formulation.radius * max(formulation.scale_of(dam), old_outflow.max())
        formulation.programme.at_most(outflow, old_outflow + reach)
        formulation.programme.at_least(outflow, old_outflow - reach)
    head = _mean_level(lake) - tangent(lambda water: problem.tailwater_at(plant, water), outflow, old_outflow, span)
    old_head = _mean_over_period(lake, dam.level(around.storage[lake.index])) - problem.tailwater_at(plant, old_outflow)
    rate = problem.megawatts_per_unit(plant) * (old_head > 0)
    tangents = [(lake.flow * old_head + (head - old_head) * release) * rate]
    return tangents if plant.max_flow is None else [*tangents, head * (plant.max_flow * rate)]


def _envelope(lake: ReservoirRows) -> list[Affine]:
    """McCormick's planes over flow times head, for the flows and heads that each period allows."""
    formulation, dam, plant, limits = lake.formulation, lake.dam, _plant_of(lake), lake.range
    assert dam.level is not None
    levels = graph_of(dam.level, limits.lowest, limits.highest)
    head, low, high = _mean_level(lake), _mean_over_period(lake, levels.least), _mean_over_period(lake, levels.most)
    if isinstance(plant.tailwater, Curve):
        per_volume = 1 / formulation.problem.volume_per_unit(plant.tailwater)
        ends = limits.least_release * per_volume, limits.most_outflow * per_volume
        words = f"the tailwater of '{dam.name}' is not a straight line"
        head -= formulation.curve_within(plant.tailwater, (lake.flow + lake.spill) * per_volume, *ends, words)
        tailwaters = graph_of(plant.tailwater, *ends)
        low, high = low - tailwaters.most, high - tailwaters.least
    else:
        head, low, high = head - plant.tailwater, low - plant.tailwater, high - plant.tailwater
    if (high - low > 1e-9 * np.abs(high)).any():
        formulation.curved.insert(0, f"the power of '{dam.name}' is its flow times a head that varies")
    # A negative head makes no power. Where there may be one, a chord stands above the head's positive part.
    high = np.maximum(high, 0)
    head = (head - np.minimum(low, 0)) * np.divide(high, high - low, out=np.ones(low.size), where=low < 0)
    low, rate = np.maximum(low, 0), formulation.problem.megawatts_per_unit(plant)
    # Beyond this the turbines take no more, or are at capacity whatever the head.
    most = np.minimum(limits.most_release, plant.megawatts / (rate * np.maximum(low, 1e-9)))
    most = most if plant.max_flow is None else np.minimum(most, plant.max_flow)
    least = np.minimum(limits.least_release, most)
    planes = [lake.flow * high + (head - high) * least, head * most + (lake.flow - most) * low, head * most]
    return [plane * rate for plane in planes]
