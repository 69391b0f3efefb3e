"""A reservoir: its keys, its values, and its checks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np
from pydantic import field_validator, model_validator

from resq_core.arrays import Floats
from resq_core.problem.calendar import Calendar
from resq_core.problem.nodes.limit_keys import LimitValues, with_limit_keys
from resq_core.problem.nodes.node import NO_LIMIT, TOLERANCE, Fault, negative_values, without_absent
from resq_core.problem.nodes.observed import Observed, ObservedSpec, read_observed
from resq_core.problem.nodes.plant import Plant, PlantSpec, read_plant
from resq_core.problem.nodes.reader import NodeReader
from resq_core.problem.schema import Name, Schema
from resq_core.problem.series.curves import Curve, CurveSpec
from resq_core.problem.series.spec import SeriesSpec
from resq_core.problem.series.storages import Gauge, StorageSeries
from resq_core.problem.units import Units

AreaAt = Literal["mean", "start"]


class StorageSpec(Schema):
    min: StorageSeries = StorageSeries.model_construct(value=0.0)
    max: StorageSeries
    initial: StorageSeries
    final: StorageSeries | None = None
    final_min: StorageSeries | None = None
    flood_pool: StorageSeries | None = None

    @model_validator(mode="after")
    def _one_final(self) -> Self:
        if self.final is not None and self.final_min is not None:
            raise ValueError("final and final_min are both given. Keep one.")
        return self


@with_limit_keys("reservoirs.release")
class ReleaseSpec(Schema):
    min: SeriesSpec | None = None
    max: SeriesSpec | None = None
    min_by_storage: CurveSpec | None = None
    max_by_storage: CurveSpec | None = None

    @field_validator("max", mode="before")
    @classmethod
    def _no_limit(cls, given: Any) -> Any:
        return NO_LIMIT if given == math.inf else given


class ReservoirSpec(Schema):
    name: Name
    storage: StorageSpec
    release: ReleaseSpec = ReleaseSpec.model_construct()
    inflow: SeriesSpec | None = None
    forecast: SeriesSpec | None = None
    demand: SeriesSpec | None = None
    benefit: SeriesSpec | None = None
    loss: SeriesSpec | None = None
    evaporation: SeriesSpec | None = None
    evaporation_area: AreaAt | None = None
    area: CurveSpec | None = None
    level: CurveSpec | None = None
    plant: PlantSpec | None = None
    spill: bool = True
    release_to: Name | None = None
    spill_to: Name | None = None
    observed: ObservedSpec | None = None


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
    # Of the storage at the period's start; `Problem.release_limits` applies them.
    min_by_storage: Curve | None = None
    max_by_storage: Curve | None = None
    # Of the inflow, over any horizon, as known at each period's start. Only rules use it.
    forecast: Floats | None = None
    limits: LimitValues = field(default_factory=dict)
    observed: Observed | None = None
    # The top of conservation. What stands above it is in the space that is kept for floods.
    flood_pool: Floats | None = None
    # The largest storage.max of the whole record, of which these periods may be a part. Percentages are of this.
    full_storage: float | None = None

    @property
    def capacity(self) -> float:
        """A weir with no storage counts as one unit."""
        return float(self.storage_max.max()) or 1.0

    @property
    def target(self) -> Floats | None:
        return self.demand

    @property
    def net_inflow(self) -> Floats:
        return self.inflow if self.loss is None else self.inflow - self.loss

    @property
    def storage_range(self) -> tuple[float, float]:
        return min(float(self.storage_min.min()), self.initial), max(float(self.storage_max.max()), self.initial)

    @property
    def outlets(self) -> list[str]:
        """The places that its release and its spill go to."""
        names = (self.release_to, self.spill_to if self.spill else None)
        return list(dict.fromkeys(name for name in names if name is not None))

    def gauge(self, units: Units) -> Gauge:
        return Gauge(units, self.level, self.full_storage or self.capacity)

    def end_limits(self) -> tuple[Floats, Floats]:
        """The storage limits, with the final storage folded into the last period."""
        low, high = self.storage_min.copy(), self.storage_max.copy()
        if self.final_min is not None:
            low[-1] = max(low[-1], self.final_min)
        if self.final is not None:
            low[-1], high[-1] = max(low[-1], self.final), min(high[-1], self.final)
        return low, high

    def evaporation_weights(self, units: Units) -> tuple[Floats, Floats]:
        """The volume lost per unit of area at the start, and per unit at the end, of each period."""
        nothing = np.zeros(self.inflow.size)
        if self.evaporation is None:
            return nothing, nothing
        depth = self.evaporation * (1e-3 * units.area.size / units.volume.size)
        return (depth, nothing) if self.evaporation_area == "start" else (depth / 2, depth / 2)

    def to_document(self) -> dict[str, object]:
        storage = {"min": self.storage_min, "max": self.storage_max, "initial": self.initial}
        unlimited = self.demand is None and bool((self.release_max >= NO_LIMIT).all())
        release = {
            "min": self.release_min,
            "max": None if unlimited else self.release_max,
            "min_by_storage": self.min_by_storage and self.min_by_storage.to_document(),
            "max_by_storage": self.max_by_storage and self.max_by_storage.to_document(),
        }
        document = {
            "name": self.name,
            "storage": without_absent(
                {**storage, "final": self.final, "final_min": self.final_min, "flood_pool": self.flood_pool}
            ),
            "release": without_absent(release),
            **{key: getattr(self, key) for key in ("inflow", "forecast", "demand", "benefit", "loss", "evaporation")},
            "evaporation_area": "start" if self.evaporation_area == "start" else None,
            "area": self.area and self.area.to_document(),
            "level": self.level and self.level.to_document(),
            "plant": self.plant and self.plant.to_document(),
            "spill": self.spill,
            "release_to": self.release_to,
            "observed": self.observed and (self.observed.to_document() or None),
        }
        return without_absent(document) | ({} if self.spill_to == self.release_to else {"spill_to": self.spill_to})

    def faults(self, calendar: Calendar, units: Units) -> Iterator[Fault]:
        """What makes the reservoir contradict itself, though each key is valid alone."""
        unsigned = {"storage.min": self.storage_min, "release.min": self.release_min, "demand": self.demand}
        yield from negative_values(calendar, unsigned | {"plant.max_flow": self.plant.max_flow if self.plant else None})
        yield from self._limit_faults(calendar)
        yield from self._outlet_faults(calendar)
        yield from self._evaporation_faults(units)
        yield from self.plant.faults(calendar) if self.plant else ()
        if self.flood_pool is not None:
            for period in np.flatnonzero(self.flood_pool < self.storage_min - TOLERANCE * self.capacity)[:1]:
                yield (
                    "storage.flood_pool",
                    f"in {calendar.name(period)} this is {self.flood_pool[period]:g}, below storage.min. Give the "
                    "storage at which the flood space begins, and not the size of that space.",
                )
        yield from self.observed.faults(self.capacity, units) if self.observed else ()

    def _limit_faults(self, calendar: Calendar) -> Iterator[Fault]:
        slack = TOLERANCE * self.capacity / 10
        limits = {"storage": (self.storage_min, self.storage_max), "release": (self.release_min, self.release_max)}
        for key, (low, high) in limits.items():
            for period in np.flatnonzero(low > high + slack)[:1]:
                cure = "Correct one."
                if high is self.demand:
                    cure = "The maximum is the demand unless release.max is given: give it."
                yield key, f"in {calendar.name(period)} min is {low[period]:g}, above max, {high[period]:g}. {cure}"
        if self.initial < 0 or self.initial > 2 * self.capacity:
            yield "storage.initial", f"{self.initial:g} is far outside the storage limits. Check its unit."
        for key, final in (("final", self.final), ("final_min", self.final_min)):
            if final is not None and final > self.storage_max[-1] + slack:
                yield f"storage.{key}", f"{final:g} is above storage.max, {self.storage_max[-1]:g}. Lower it."
        if self.final is not None and self.final < self.storage_min[-1] - slack:
            yield "storage.final", f"{self.final:g} is below storage.min, {self.storage_min[-1]:g}. Raise it."

    def _outlet_faults(self, calendar: Calendar) -> Iterator[Fault]:
        if self.plant and self.level is None:
            yield "plant", "a plant needs the water level. Add a `level` curve."
        if self.plant and not calendar.has_lengths:
            yield "plant", "power needs the length of a period. Give time.start, or time.days."
        for key, curve in (("min_by_storage", self.min_by_storage), ("max_by_storage", self.max_by_storage)):
            if curve is None:
                continue
            if curve.in_flow and not calendar.has_lengths:
                yield f"release.{key}", "a flow needs the length of a period. Give time.start, or time.days."
            storages = curve.samples(*self.storage_range)
            for storage in storages[curve(storages) < 0][:1]:
                yield f"release.{key}", f"this is {curve(storage):g} at storage {storage:g}. It must not be negative."

    def _evaporation_faults(self, units: Units) -> Iterator[Fault]:
        if self.evaporation is None:
            return
        if self.area is None:
            yield "evaporation", "a depth needs the lake's area. Add an `area` curve, or give a volume as `loss`."
            return
        storages = self.area.samples(*self.storage_range)
        slopes = np.diff(self.area(storages)) / np.diff(storages) if storages[-1] > storages[0] else np.zeros(1)
        at_start, at_end = self.evaporation_weights(units)
        weights = (-at_start.max(), -at_start.min(), at_end.max(), at_end.min())
        # More water at the start must leave more at the end, or the balance has no single solution.
        if min((weight * slopes).min() for weight in weights) <= -0.999:
            yield (
                "evaporation",
                "with this area curve, added water would lose more than its own volume to evaporation. Check the "
                f"units: depths are mm unless `unit` is given, and areas are {units.area.name}.",
            )


def read_reservoir(spec: ReservoirSpec, reader: NodeReader, evaporation_area: AreaAt) -> Reservoir:
    curves, units = reader.curves, reader.units
    inflow, demand = reader.series("inflow", spec.inflow), reader.optional("demand", spec.demand)
    if spec.release.max is None and demand is not None:
        release_max = demand
    else:
        release_max = reader.series("release.max", spec.release.max, default=NO_LIMIT)
    plant = read_plant(spec.plant, reader) if spec.plant else None
    level = reader.once("level", spec.level, lambda given: curves.of_storage(given, units.length))
    storage_max = reader.storage("storage.max", spec.storage.max, Gauge(units, level))
    assert storage_max is not None
    gauge = Gauge(units, level, float(storage_max.max()))
    storage_min = reader.storage("storage.min", spec.storage.min, gauge)
    initial = reader.one_storage("storage.initial", spec.storage.initial, gauge, 0)
    assert storage_min is not None
    assert initial is not None

    def release_limit(given: CurveSpec) -> Curve:
        return curves.release_limit(given, level)

    return Reservoir(
        name=spec.name,
        plant=plant,
        storage_min=storage_min,
        storage_max=storage_max,
        initial=initial,
        final=reader.one_storage("storage.final", spec.storage.final, gauge, -1),
        final_min=reader.one_storage("storage.final_min", spec.storage.final_min, gauge, -1),
        release_min=reader.series("release.min", spec.release.min),
        release_max=release_max,
        min_by_storage=reader.once("release.min_by_storage", spec.release.min_by_storage, release_limit),
        max_by_storage=reader.once("release.max_by_storage", spec.release.max_by_storage, release_limit),
        inflow=inflow,
        forecast=reader.optional("forecast", spec.forecast),
        demand=demand,
        benefit=reader.optional("benefit", spec.benefit, "price"),
        loss=reader.optional("loss", spec.loss),
        evaporation=reader.optional("evaporation", spec.evaporation, "depth"),
        evaporation_area=spec.evaporation_area or evaporation_area,
        area=reader.once("area", spec.area, lambda given: curves.of_storage(given, units.area, level)),
        level=level,
        observed=read_observed(spec.observed, reader, gauge),
        flood_pool=reader.storage("storage.flood_pool", spec.storage.flood_pool, gauge),
        full_storage=gauge.full,
        spill=spec.spill,
        release_to=spec.release_to,
        spill_to=spec.spill_to if "spill_to" in spec.model_fields_set else spec.release_to,
    )
