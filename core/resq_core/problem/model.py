"""A resolved problem: every series an array with one value per period, in the problem's units."""

from __future__ import annotations

import functools
import graphlib
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from resq_core import limits
from resq_core.arrays import Floats
from resq_core.problem.calendar import Calendar
from resq_core.problem.units import Units

NO_LIMIT = limits.MAGNITUDE
# A limit is met if it is missed by no more than this share of the reservoir's capacity.
TOLERANCE = 1e-7
Sense: TypeAlias = Literal["min", "max"]
SENSES: dict[str, Sense] = {"benefit": "max", "supply_deficit": "min", "power_deficit": "min", "energy": "max"}
_SERIES = (
    "storage_min", "storage_max", "release_min", "release_max", "inflow", "demand", "benefit", "loss", "evaporation",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Curve:
    """A polynomial with coefficients `values`, or else straight lines between points, level beyond the ends."""

    values: Floats
    storages: Floats | None = None

    def __call__(self, storage: Floats | float) -> Floats:
        if self.storages is None:
            return np.asarray(np.polyval(self.values[::-1], storage))
        return np.asarray(np.interp(storage, self.storages, self.values))

    def samples(self, low: float, high: float) -> Floats:
        """Storages between which the curve is straight, or as good as straight."""
        if self.storages is None:
            return np.linspace(low, high, 1025)
        return np.union1d([low, high], self.storages[(self.storages > low) & (self.storages < high)])

    def to_document(self) -> dict[str, Any]:
        if self.storages is None:
            return {"polynomial": self.values.tolist()}
        return {"storage": self.storages.tolist(), "value": self.values.tolist()}


@dataclass(frozen=True, eq=False)
class Plant:
    capacity_mw: float
    efficiency: float
    tailwater: float
    plant_factor: float
    max_flow: Floats | None


@dataclass(frozen=True, eq=False)
class Reservoir:
    name: str
    storage_min: Floats
    storage_max: Floats
    initial: float
    release_min: Floats
    release_max: Floats
    inflow: Floats
    final: float | None = None
    final_min: float | None = None
    demand: Floats | None = None
    benefit: Floats | None = None
    loss: Floats | None = None
    evaporation: Floats | None = None
    evaporation_area: str = "mean"
    area: Curve | None = None
    level: Curve | None = None
    plant: Plant | None = None
    spill: bool = True
    release_to: str | None = None
    spill_to: str | None = None

    @property
    def capacity(self) -> float:
        """What a missed limit is measured against. A weir with no storage counts as one unit."""
        return float(self.storage_max.max()) or 1.0

    @property
    def net_inflow(self) -> Floats:
        return self.inflow if self.loss is None else self.inflow - self.loss

    @property
    def storage_range(self) -> tuple[float, float]:
        return min(float(self.storage_min.min()), self.initial), max(float(self.storage_max.max()), self.initial)

    @property
    def targets(self) -> list[str]:
        """The reservoirs that its water goes to."""
        names = (self.release_to, self.spill_to if self.spill else None)
        return list(dict.fromkeys(name for name in names if name is not None))

    def end_limits(self) -> tuple[Floats, Floats]:
        """The storage limits, with the final storage folded into the last period."""
        low, high = self.storage_min.copy(), self.storage_max.copy()
        low[-1] = max(low[-1], *(limit for limit in (self.final, self.final_min, low[-1]) if limit is not None))
        high[-1] = high[-1] if self.final is None else min(high[-1], self.final)
        return low, high

    def part(self, first: int, end: int) -> Reservoir:
        cut = {key: series[first:end] for key in _SERIES if (series := getattr(self, key)) is not None}
        if self.plant and self.plant.max_flow is not None:
            cut["plant"] = replace(self.plant, max_flow=self.plant.max_flow[first:end])
        return replace(self, final=None, final_min=None, **cut)

    def to_document(self) -> dict[str, Any]:
        storage = {"min": self.storage_min, "max": self.storage_max, "initial": self.initial}
        unlimited = self.demand is None and bool((self.release_max >= NO_LIMIT).all())
        document = {
            "name": self.name,
            "storage": _plain({**storage, "final": self.final, "final_min": self.final_min}),
            "release": _plain({"min": self.release_min, "max": None if unlimited else self.release_max}),
            **{key: getattr(self, key) for key in ("inflow", "demand", "benefit", "loss", "evaporation")},
            "evaporation_area": "start" if self.evaporation_area == "start" else None,
            "area": self.area and self.area.to_document(),
            "level": self.level and self.level.to_document(),
            "plant": self.plant and _plain(vars(self.plant)),
            "spill": self.spill,
            "release_to": self.release_to,
        }
        return _plain(document) | ({} if self.spill_to == self.release_to else {"spill_to": self.spill_to})


def _plain(mapping: dict[str, Any]) -> dict[str, Any]:
    return {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in mapping.items() if v is not None}


@dataclass(frozen=True)
class Objective:
    kind: str
    sense: Sense
    exponent: float = 2.0

    @property
    def is_plugin(self) -> bool:
        return self.kind not in SENSES

    @property
    def uses_power(self) -> bool:
        return self.kind in ("power_deficit", "energy")

    def to_document(self) -> str | dict[str, Any]:
        if self.is_plugin:
            return {"kind": self.kind, "sense": self.sense}
        return {"kind": self.kind, "exponent": self.exponent} if self.kind == "power_deficit" else self.kind


@dataclass(frozen=True)
class Reading:
    """How one series was read, for `resq check`."""

    reservoir: str
    series: str
    source: str
    unit: str
    mean: float
    mean_unit: str


@dataclass(frozen=True, eq=False)
class Problem:
    name: str
    units: Units
    calendar: Calendar
    objective: Objective
    reservoirs: tuple[Reservoir, ...]
    description: str | None = None
    synthetic: bool = False
    readings: tuple[Reading, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self.reservoirs)} reservoirs, {self.periods} periods>"

    @property
    def periods(self) -> int:
        return self.calendar.periods

    @property
    def variables(self) -> int:
        return len(self.reservoirs) * self.periods

    @property
    def sign(self) -> float:
        """Searches and solvers minimise the objective times this."""
        return -1.0 if self.objective.sense == "max" else 1.0

    @functools.cached_property
    def positions(self) -> dict[str, int]:
        return {reservoir.name: index for index, reservoir in enumerate(self.reservoirs)}

    @functools.cached_property
    def feeders(self) -> list[list[int]]:
        """For each reservoir, those whose water it receives."""
        feeders: list[list[int]] = [[] for _ in self.reservoirs]
        for index, reservoir in enumerate(self.reservoirs):
            for target in reservoir.targets:
                feeders[self.positions[target]].append(index)
        return feeders

    @functools.cached_property
    def upstream_first(self) -> list[int]:
        """Raises graphlib.CycleError if the network has a loop."""
        return list(graphlib.TopologicalSorter(dict(enumerate(self.feeders))).static_order())

    def catchments(self) -> list[list[int]]:
        """For each reservoir, itself and all those upstream of it."""
        found: dict[int, set[int]] = {}
        for index in self.upstream_first:
            found[index] = {index}.union(*(found[feeder] for feeder in self.feeders[index]))
        return [sorted(found[index]) for index in range(len(self.reservoirs))]

    def evaporation_weights(self, reservoir: Reservoir) -> tuple[Floats, Floats]:
        """The volume lost per unit of area at the start, and per unit at the end, of each period."""
        if reservoir.evaporation is None:
            return np.zeros(self.periods), np.zeros(self.periods)
        depth = reservoir.evaporation * (1e-3 * self.units.area.size / self.units.volume.size)
        return (depth, np.zeros(self.periods)) if reservoir.evaporation_area == "start" else (depth / 2, depth / 2)

    def megawatts_per_unit(self, plant: Plant) -> Floats:
        """Power for each unit of volume released and each unit of head."""
        sizes = self.units.volume.size * self.units.length.size
        return 9.81 * plant.efficiency * sizes / (1000 * plant.plant_factor * self.calendar.seconds)

    def gigawatt_hours_per_megawatt(self, plant: Plant) -> Floats:
        return plant.plant_factor * self.calendar.seconds / 3.6e6

    def by_name(self, series: Floats) -> dict[str, list[float]]:
        return {reservoir.name: row.tolist() for reservoir, row in zip(self.reservoirs, series, strict=True)}

    def stacked(self, series: dict[str, Any]) -> Floats:
        return np.array([series[reservoir.name] for reservoir in self.reservoirs], dtype=float)

    def part(self, first: int, end: int) -> Problem:
        """Some of the periods, from the same initial storage, with no final storage to meet."""
        reservoirs = tuple(reservoir.part(first, end) for reservoir in self.reservoirs)
        return replace(self, calendar=self.calendar.part(first, end), reservoirs=reservoirs)

    def to_document(self) -> dict[str, Any]:
        """A problem file that needs no other file."""
        return _plain({
            "format": 1,
            "name": self.name,
            "description": self.description,
            "synthetic": self.synthetic or None,
            "units": {key: unit.name for key, unit in vars(self.units).items()},
            "time": self.calendar.to_document(),
            "objective": self.objective.to_document(),
            "reservoirs": [reservoir.to_document() for reservoir in self.reservoirs],
        })  # fmt: skip


@dataclass(frozen=True)
class FunctionProblem:
    """One of the papers' test functions. Its minimum is 0."""

    name: str
    function: str
    variables: int
    shifted: bool = False
    description: str | None = None

    sign = 1.0
    synthetic = False
    warnings = ()

    @property
    def objective(self) -> Objective:
        return Objective(self.function, "min")

    def box(self) -> tuple[Floats, Floats]:
        if self.function == "bukin6":
            return np.array([-15.0, -3.0]), np.array([-5.0, 3.0])
        reach = np.full(self.variables, 5.12 if self.function == "sphere" else 2.048)
        return -reach, reach

    def shift(self) -> Floats:
        """Moves the minimum by 8 to 24% of the box, a different way in each variable."""
        low, high = self.box()
        count = np.arange(1, self.variables + 1)
        share = (0.08 + 0.16 * (count * 0.6180339887498949 % 1)) * np.where(count % 2, -1, 1)
        return (high - low) * share * self.shifted

    def to_document(self) -> dict[str, Any]:
        return _plain({"format": 1, **vars(self)})


AnyProblem: TypeAlias = Problem | FunctionProblem
