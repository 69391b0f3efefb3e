"""Performance indices of a schedule. One that is undefined is None."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.figures.series import cuts, energies, firm_power, floods, is_deeper, percent_met, shortfall, targets
from resq_core.figures.statistics import mean_of
from resq_core.problem.model import Node, Problem
from resq_core.records import Indices
from resq_core.simulation.outcome import Schedule

_Group: TypeAlias = Literal["by_reservoir", "by_junction", "by_diversion"]
_GROUPS: tuple[_Group, ...] = get_args(_Group)


def _correlation(demand: Floats, release: Floats) -> float | None:
    if min(np.ptp(demand), np.ptp(release)) <= 1e-12 * demand.max():
        return None
    return float(np.clip(np.corrcoef(demand.ravel(), release.ravel())[0, 1], -1, 1))


def supply_indices(demand: Floats, supply: Floats, years: Integers, failure_percent: float) -> Indices:
    """Of one or more targets, a row each. A period fails if it is short by over `failure_percent` of its demand."""
    short = shortfall(demand, supply)
    cut = cuts(demand, short)
    failed = is_deeper(cut, failure_percent)
    begins = failed & ~np.pad(failed, ((0, 0), (1, 0)))[:, :-1]
    events, error, r = int(begins.sum()), demand - supply, _correlation(demand, supply)
    worst = np.maximum.reduceat((cut * failed).ravel(), np.flatnonzero(begins)) if events else None
    return {
        "volumetric_reliability": percent_met(demand, short),
        "time_reliability": 100 * (1 - float(failed.mean())),
        "resilience": 100 * events / int(failed.sum()) if events else None,
        "vulnerability": 100 * float(cut.max()),
        "hashimoto_vulnerability": None if worst is None else 100 * float(worst.mean()),
        "rmse": float(np.sqrt((error**2).mean())),
        "mae": float(np.abs(error).mean()),
        "r": r,
        "r_squared": None if r is None else r * r,
        "deficit_by_year": np.bincount(years, short.sum(axis=0)).tolist(),
    }


class _IndicesOf:
    """Of any nodes of one record together."""

    def __init__(self, schedule: Schedule, failure_percent: float) -> None:
        self._schedule, self._problem, self._failure_percent = schedule, schedule.problem, failure_percent
        self._targets, self._energies, self._floods = targets(schedule.problem), energies(schedule), floods(schedule)

    def __call__(self, names: Sequence[str]) -> Indices:
        found: Indices = {}
        kinds = (self._targets, self._supply), (self._energies, self._power), (self._floods, self._flood)
        for applies, indices in kinds:
            if own := [name for name in names if name in applies]:
                found |= indices(own, [self._problem.positions[name] for name in own])
        return found

    def _supply(self, names: list[str], rows: list[int]) -> Indices:
        demand = np.array([self._targets[name] for name in names])
        # A river is meant to run above its least flow, so that is no error.
        is_river = np.array([[len(self._problem.reservoirs) <= row < len(self._problem.places)] for row in rows])
        flows = self._schedule.node_flows[rows]
        supply = np.where(is_river, np.minimum(flows, demand), flows)
        return supply_indices(demand, supply, self._problem.calendar.years, self._failure_percent)

    def _power(self, names: list[str], rows: list[int]) -> Indices:
        return {
            "energy_gwh": float(sum(self._energies[name].sum() for name in names)),
            "firm_power_mw": firm_power(self._schedule.power[rows]),
            "spill": float(self._schedule.spill[rows].sum()),
        }

    def _flood(self, names: list[str], rows: list[int]) -> Indices:
        problem, flow = self._problem, self._schedule.node_flows[rows]
        excess = np.array([self._floods[name] for name in names])
        threshold = np.array([problem.junctions[row - len(problem.reservoirs)].max_flow for row in rows])
        shares = flow[threshold > 0] / threshold[threshold > 0]
        found: Indices = {
            "flood_volume": float(excess.sum()),
            "flood_periods": int(excess.any(axis=0).sum()),
            "peak_flow_percent": 100 * float(shares.max()) if shares.size else None,
        }
        if problem.calendar.has_lengths:
            found["peak_flow_m3s"] = float((flow * problem.flow_per_volume).max())
        return found


def has_indices(problem: Problem) -> bool:
    may_flood = any(junction.max_flow is not None for junction in problem.junctions)
    return may_flood or bool(targets(problem)) or any(dam.plant for dam in problem.reservoirs)


def _mean_indices(each: Sequence[Any]) -> Any:
    """Of several records' indices, or of the same part of each."""
    if isinstance(each[0], dict):
        return {key: _mean_indices([own[key] for own in each]) for key in each[0]}
    return np.mean(each, axis=0).tolist() if isinstance(each[0], list) else mean_of(each)


def indices_of(schedule: Schedule, failure_percent: float) -> Indices:
    """The system's, which pool all its nodes, and each node's. On several records, the means over them."""
    if schedule.records:
        means: Indices = _mean_indices([indices_of(own, failure_percent) for own in schedule.records.values()])
        return means
    problem, of = schedule.problem, _IndicesOf(schedule, failure_percent)
    each = {name: found for name in problem.positions if (found := of([name]))}
    system = next(iter(each.values())).copy() if len(each) == 1 else of(list(each))
    groups: list[Sequence[Node]] = [problem.reservoirs, problem.junctions, problem.diversions]
    for key, group in zip(_GROUPS, groups, strict=True):
        if group:
            system[key] = {node.name: each[node.name] for node in group if node.name in each}
    return system


def indices_by_place(system: Indices) -> dict[str, Indices]:
    """Each reservoir's, junction's and diversion's."""
    return {name: own for key in _GROUPS for name, own in system.get(key, {}).items()}


def scalar_indices(indices: Indices) -> dict[str, float | None]:
    return {key: value for key, value in indices.items() if isinstance(value, float | int | None)}
