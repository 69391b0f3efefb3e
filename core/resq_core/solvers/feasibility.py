"""Why a problem has no feasible schedule: the reservoir, the first period, the limit and the missing volume."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from resq_core.errors import InfeasibleError
from resq_core.problem.model import TOLERANCE, Problem, Reservoir
from resq_core.rounding import listed
from resq_core.solvers.physics import Physics

SECONDS = 20.0
_LOSSES = ("evaporation", "loss")


@dataclass(frozen=True)
class Shortfall:
    reservoir: int
    period: int
    too_little: bool
    volume: float

    def explain(self, problem: Problem, to_blame: list[str]) -> str:
        """`to_blame` are the keys of the lake's losses, if without them there would be enough."""
        dam, unit = problem.reservoirs[self.reservoir], problem.units.volume.name
        low, high = (limits[self.period] for limits in dam.end_limits())
        if self.too_little:
            limit, bound, usual = "storage.min", low, dam.storage_min[self.period]
        else:
            limit, bound, usual = "storage.max", high, dam.storage_max[self.period]
        if bound != usual:
            limit = "storage.final" if dam.final is not None else "storage.final_min"
        above = " and whatever is done upstream" if problem.feeders[self.reservoir] else ""
        if self.too_little:
            releases = dam.min_by_storage is not None or dam.release_min[: self.period + 1].any()
            effect = f"is missing, even with {'the least releases' if releases else 'nothing released'}{above}"
            cure = f"Lower {limit}{' or release.min' if releases else ''}, or check the inflow and its unit"
        else:
            effect = f"is left over, even with the largest releases{above}"
            cure = f"Raise {limit} or release.max" + ("" if dam.spill else ", or set spill: true")
        if to_blame:
            losses = " and ".join(to_blame)
            effect += f". Without its {losses} there would be enough"
            cure = cure.replace("the inflow and its unit", f"the inflow, the {losses} and their units")
            if limit == "storage.min":
                cure += ". Under a rule (`resq run --decide`), losses may draw a lake below its minimum"
        return (
            f"{problem.name} is infeasible: in {problem.calendar.name(self.period)}, reservoir '{dam.name}' cannot "
            f"meet {limit} ({bound:g} {unit}): {self.volume:.6g} {unit} {effect}. {cure}."
        )


def _area_function(dam: Reservoir) -> Callable[[float], float]:
    curve = dam.area
    if curve is None or dam.evaporation is None:
        return lambda storage: 0.0
    if curve.storages is not None:
        return lambda storage: float(curve(storage))
    terms = curve.values[::-1].tolist()

    def polynomial(storage: float) -> float:
        value = 0.0
        for term in terms:
            value = value * storage + term
        return value

    return polynomial


def stands_alone(problem: Problem, index: int) -> bool:
    """Whether nothing feeds a reservoir and its release limits are fixed, so that the test of it is exact."""
    dam = problem.reservoirs[index]
    return not (problem.feeders[index] or dam.min_by_storage or dam.max_by_storage or problem.running_limits)


def _headwater_shortfall(problem: Problem, index: int) -> Shortfall | None:
    """The storages that can be reached at the end of a period are an interval."""
    dam = problem.reservoirs[index]
    area, slack = _area_function(dam), TOLERANCE * problem.volume_scales[index]

    def storage_for(water: float, weight: float, low: float, high: float) -> float:
        """Where storage + weight * area(storage) = water, within the limits; by false position."""
        under, over = low + weight * area(low) - water, high + weight * area(high) - water
        for _ in range(100):
            if under >= 0 or over <= 0:
                return low if under >= 0 else high
            middle = low - under * (high - low) / (over - under)
            error = middle + weight * area(middle) - water
            if abs(error) < 1e-6 * slack:
                break
            low, under, high, over = (middle, error, high, over) if error < 0 else (low, under, middle, error)
        return middle

    lowest = highest = dam.initial
    most_drawn = dam.release_max + sum(problem.diversions[number].most for number in problem.diversions_at[index])
    series = (dam.net_inflow, dam.release_min, most_drawn, dam.storage_max, *dam.end_limits())
    rows = zip(*(values.tolist() for values in (*series, *problem.evaporation_weights(dam))), strict=True)
    for period, (inflow, least, most, brim, low, high, at_start, at_end) in enumerate(rows):
        wettest = highest - at_start * area(highest) + inflow - least
        driest = lowest - at_start * area(lowest) + inflow - most
        if (missing := low + at_end * area(low) - wettest) > slack:
            return Shortfall(index, period, True, missing)
        if dam.spill:
            driest = min(driest, brim + at_end * area(brim))
        if (left_over := driest - high - at_end * area(high)) > slack:
            return Shortfall(index, period, False, left_over)
        lowest, highest = storage_for(driest, at_end, low, high), storage_for(wettest, at_end, low, high)
    return None


def find_shortfall(problem: Problem, seconds: float = SECONDS) -> Shortfall | None:
    """Only a reservoir has limits that may be out of reach: a diversion may take nothing, and a river may run dry."""
    alone = [index for index in range(len(problem.reservoirs)) if stands_alone(problem, index)]
    found = [_headwater_shortfall(problem, index) for index in alone]
    first = min(filter(None, found), key=lambda shortfall: shortfall.period, default=None)
    if len(alone) == len(problem.reservoirs) or (first and first.period == 0):
        return first
    from resq_core.solvers.network_feasibility import network_shortfall

    earlier = network_shortfall(problem.part(0, first.period) if first else problem, time.monotonic() + seconds)
    return Shortfall(*earlier) if earlier else first


def _losses_to_blame(problem: Problem, shortfall: Shortfall, seconds: float) -> list[str]:
    dam, end = problem.reservoirs[shortfall.reservoir], shortfall.period + 1
    losses = [key for key in _LOSSES if getattr(dam, key) is not None and np.any(getattr(dam, key)[:end] > 0)]
    if not shortfall.too_little or not losses:
        return []
    without = problem.with_nodes(lambda node: replace(node, evaporation=None, loss=None) if node is dam else node)
    other = find_shortfall(without if end == problem.periods else without.part(0, end), seconds)
    return [] if other and other.too_little and other.reservoir == shortfall.reservoir else losses


def require_within_limits(problem: Problem) -> None:
    free = problem.without_running_limits()
    if shortfall := find_shortfall(free):
        raise InfeasibleError(shortfall.explain(free, _losses_to_blame(free, shortfall, SECONDS / 4)))
    if problem.running_limits:
        from resq_core.solvers.network_feasibility import limits_to_blame

        if blamed := limits_to_blame(problem, time.monotonic() + SECONDS):
            period, limits = blamed
            cure = f"Ease {'one' if limits[1:] else 'it'}, or those."
            raise InfeasibleError(
                f"{problem.name} is infeasible: by {problem.calendar.name(period)}, no schedule can keep "
                f"{listed(limits)} as well as the limits on storage and release. {cure}"
            )


def require_feasible(problem: Problem) -> None:
    """Refuses a problem whose limits or requirements no schedule can meet, where that can be proved."""
    if not problem.records:
        require_within_limits(problem)
        refuse_unattainable(problem, Physics)


def refuse_unattainable(problem: Problem, physics_type: type[Physics]) -> None:
    if problem.requirements and not problem.records:
        # Loading the solvers takes a moment that most problems need not spend.
        from resq_core.solvers.requirements import require_attainable

        require_attainable(problem, time.monotonic() + SECONDS, physics_type)
