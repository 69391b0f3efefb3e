"""A storage, given as a volume, as a level, or as a percentage of the lake."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, field_validator, model_validator

from resq_core import size_limits
from resq_core.arrays import Floats
from resq_core.errors import InputError
from resq_core.problem.schema import Number
from resq_core.problem.series.curves import Curve, storages_by_level
from resq_core.problem.series.spec import SeriesSpec
from resq_core.problem.units import Units

Form: TypeAlias = Literal["storage", "level", "percent"]


class StorageSeries(SeriesSpec):
    level: SeriesSpec | None = None
    percent: SeriesSpec | None = None

    @model_validator(mode="before")
    @classmethod
    def _unit_beside_level(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.keys() == {"level", "unit"}:
            level = given["level"]
            return {"level": (level if isinstance(level, dict) else {"value": level}) | {"unit": given["unit"]}}
        return given

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.level is None and self.percent is None:
            self.check_source()
        elif len(self.model_fields_set) > 1:
            raise ValueError(
                "a level or a percentage stands alone. Put the other keys inside it: {level: {file: ...}}."
            )
        return self

    @property
    def form(self) -> Form:
        return "level" if self.level else "percent" if self.percent else "storage"

    @property
    def series(self) -> SeriesSpec:
        return self.level or self.percent or self


class SeriesWithGaps(SeriesSpec):
    values: Annotated[list[Number | None], Field(max_length=size_limits.PERIODS, fail_fast=True)] | None = None  # type: ignore[assignment]

    @field_validator("values", mode="before")
    @classmethod
    def _nan_is_a_gap(cls, given: Any) -> Any:
        return [None if value != value else value for value in given] if isinstance(given, list) else given


class StorageWithGaps(StorageSeries, SeriesWithGaps):
    values: Annotated[list[Number | None], Field(max_length=size_limits.PERIODS, fail_fast=True)] | None = None  # type: ignore[assignment]
    level: SeriesWithGaps | None = None
    percent: SeriesWithGaps | None = None


@dataclass(frozen=True, eq=False)
class Gauge:
    """What turns a lake's levels and percentages into storages."""

    units: Units
    level: Curve | None
    # Its largest storage.max, once that is known.
    full: float | None = None

    def storages(self, form: Form, values: Floats, when: Callable[[int], str] | None = None) -> Floats:
        """`when` names the period of a value, for an error."""
        if form == "storage":
            return values
        if form == "percent":
            if self.full is None:
                raise InputError("a percentage is of storage.max, so that cannot be one. Give a volume or a level.")
            return values * self.full / 100
        inverse = self.by_level()
        assert inverse.storages is not None
        lowest, highest, unit = inverse.storages[0], inverse.storages[-1], self.units.length.name
        slack = 1e-9 * (highest - lowest)
        for at in np.flatnonzero((values < lowest - slack) | (values > highest + slack))[:1].tolist():
            period = f" in {when(at % values.shape[-1])}" if when and np.nanmax(values) > np.nanmin(values) else ""
            raise InputError(
                f"the level {values.flat[at]:g} {unit}{period} is outside the lake's `level` curve, which runs from "
                f"{lowest:g} to {highest:g}. Correct the level or its unit, or extend the curve."
            )
        return inverse(values)

    def by_level(self) -> Curve:
        if self.level is None:
            raise InputError("a level needs the lake's `level` curve. Add one to the reservoir, or give a volume.")
        return storages_by_level(self.level)
