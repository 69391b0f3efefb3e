"""One reservoir over one period, for eight agents. Schedules and rules share these steps."""

from __future__ import annotations

from resq_core.arrays import Floats
from resq_core.compiled.functions import exp, log
from resq_core.compiled.kernel import helper, inline
from resq_core.compiled.lanes import Lanes, clip, first_lane, maximum, minimum, spread, store, where
from resq_core.simulation import layout as at
from resq_core.simulation.curves import CurveAt, solve, value_at


@inline
def settle(
    curves: Floats, now: Floats, area_curve: CurveAt, evaporates: int, spills: int, left: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Storage, area and spill at the period's end. `left` still includes what the end area evaporates."""
    storage, area, spill = left, spread(0.0), spread(0.0)
    if evaporates:
        storage, area = solve(curves, area_curve, now[at.AT_END], left)
    if spills:
        spill = maximum(left - now[at.FULL], 0.0)
        storage = where(spill > 0.0, now[at.STORAGE_MAX], storage)
        area = where(spill > 0.0, now[at.FULL_AREA], area)
    return storage, area, spill


@inline
def generate(
    curves: Floats, now: Floats, fixed: Floats, level_curve: CurveAt, release: Lanes, before: Lanes, storage: Lanes
) -> tuple[Lanes, Lanes]:
    """Power in MW, and the level at the period's end. `before` is the level at its start."""
    level = value_at(curves, level_curve, storage)
    head = (before + level) * 0.5 - fixed[at.TAILWATER]
    return clip(minimum(release, now[at.MAX_FLOW]) * head * now[at.POWER_RATE], 0.0, fixed[at.MEGAWATTS]), level


@helper
def _raised(base: Lanes, exponent: float) -> Lanes:
    return where(base > 0.0, exp(log(base) * exponent), 0.0)


@inline
def cost_of(term: int, now: Floats, fixed: Floats, release: Lanes, power: Lanes) -> Lanes:
    """This period's part of the objective, negated where that is maximised."""
    if term == at.BENEFIT:
        return release * -now[at.WORTH]
    if term == at.SUPPLY_DEFICIT:
        deficit = (now[at.WORTH] - release) * fixed[at.DEMAND_SCALE]
        return deficit * deficit
    if term == at.ENERGY:
        return power * -now[at.WORTH]
    if term == at.NO_TERM:
        return spread(0.0)
    deficit = 1.0 - power / fixed[at.MEGAWATTS]
    if fixed[at.EXPONENT] == 2.0:
        return deficit * deficit
    return deficit if fixed[at.EXPONENT] == 1.0 else _raised(deficit, fixed[at.EXPONENT])


@helper
def record(trace: Floats, reservoir: int, period: int, lane: int, values: tuple[Lanes, ...]) -> None:
    """`values` are in the order of the trace's fields. A trace one agent wide keeps the first."""
    for field in range(len(values)):
        if trace.shape[3] == 1:
            trace[field, reservoir, period, 0] = first_lane(values[field])
        else:
            store(trace, (field, reservoir, period, lane), values[field])
