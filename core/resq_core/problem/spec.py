"""The problem file's schema."""

from __future__ import annotations

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from resq_core import limits
from resq_core.errors import shorten
from resq_core.problem.calendar import Step
from resq_core.problem.schema import Format, Name, Number, Schema, Text, Whole

AreaAt = Literal["mean", "start"]
_FILE_KEYS = {"column", "sheet", "encoding", "decimal", "date_column", "date_format", "fill", "missing", "water_year"}


class FileSpec(Schema):
    file: Text | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    unit: Text | None = None


class SeriesSpec(FileSpec):
    value: Number | None = None
    values: Annotated[list[Number], Field(max_length=limits.PERIODS, fail_fast=True)] | None = None
    monthly: Annotated[list[Number], Field(fail_fast=True)] | None = None
    column: Text | None = None
    date_column: Text | None = None
    date_format: str | None = None
    fill: Literal["interpolate"] | None = None
    missing: list[Number] | None = None
    water_year: Literal["ending", "starting"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, given: Any) -> Any:
        if isinstance(given, str) and given[:1].isalpha() and given.lower() not in ("nan", "inf"):
            raise ValueError(
                f"'{shorten(given)}' is not a series. Give a number, a list, or {{file: flows.csv, column: inflow}}."
            )
        if isinstance(given, dict) and isinstance(given.get("value"), list):
            return {"values" if key == "value" else key: item for key, item in given.items()}
        return given if isinstance(given, dict) else {"values" if isinstance(given, list) else "value": given}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(part is not None for part in (self.value, self.values, self.monthly, self.file)) != 1:
            raise ValueError("give exactly one of value, values, monthly and file.")
        if self.file is None and (stray := sorted(self.model_fields_set & _FILE_KEYS)):
            raise ValueError(f"'{stray[0]}' applies only to a file. Remove it, or add `file:`.")
        if self.monthly is not None and len(self.monthly) != 12:
            raise ValueError(f"monthly has {len(self.monthly)} values. Give 12, January first.")
        return self


class CurveSpec(FileSpec):
    polynomial: Annotated[list[Number], Field(min_length=1, max_length=limits.POLYNOMIAL_TERMS)] | None = None
    storage: Any = None
    value: Any = None
    storage_unit: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _constant(cls, given: Any) -> Any:
        return {"polynomial": [given]} if isinstance(given, int | float) else given

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        pair = (self.storage, self.value)
        if self.polynomial is not None:
            valid = self.file is None and pair == (None, None)
        else:
            valid = all(isinstance(part, list if self.file is None else str | int) for part in pair)
        if not valid:
            raise ValueError(
                "give {polynomial: [...]}, {storage: [...], value: [...]}, or "
                "{file: NAME, storage: COLUMN, value: COLUMN}."
            )
        return self


class StorageSpec(Schema):
    min: SeriesSpec = SeriesSpec.model_construct(value=0.0)
    max: SeriesSpec
    initial: Number
    final: Number | None = None
    final_min: Number | None = None

    @model_validator(mode="after")
    def _one_final(self) -> Self:
        if self.final is not None and self.final_min is not None:
            raise ValueError("final and final_min are both given. Keep one.")
        return self


class ReleaseSpec(Schema):
    min: SeriesSpec | None = None
    max: SeriesSpec | None = None

    @field_validator("max", mode="before")
    @classmethod
    def _no_limit(cls, given: Any) -> Any:
        return limits.MAGNITUDE if given == math.inf else given


class PlantSpec(Schema):
    capacity_mw: Annotated[Number, Field(gt=0)]
    efficiency: Annotated[Number, Field(gt=0, le=1)] = 0.9
    tailwater: Number
    plant_factor: Annotated[Number, Field(gt=0, le=1)] = 1.0
    max_flow: SeriesSpec | None = None


class ReservoirSpec(Schema):
    name: Name
    storage: StorageSpec
    release: ReleaseSpec = ReleaseSpec.model_construct()
    inflow: SeriesSpec | None = None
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


class UnitsSpec(Schema):
    volume: Text = "hm3"
    length: Text = "m"
    area: Text = "km2"


class TimeSpec(Schema):
    start: Text | None = None
    periods: Annotated[Whole, Field(ge=1, le=limits.PERIODS)]
    step: Step = "month"
    days: Annotated[Number, Field(gt=0, le=36_600)] | None = None

    @field_validator("step", mode="before")
    @classmethod
    def _any_spelling(cls, given: Any) -> Any:
        word = str(given).strip().lower()
        return (
            {"monthly": "month", "weekly": "week", "daily": "day"}.get(word, word) if isinstance(given, str) else given
        )


class ObjectiveSpec(Schema):
    kind: Name
    exponent: Annotated[Number, Field(gt=0, le=10)] | None = None
    sense: Literal["min", "max"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, given: Any) -> Any:
        return {"kind": given} if isinstance(given, str) else given


class ProblemSpec(Schema):
    format: Format = 1
    name: Name | None = None
    description: Text | None = None
    synthetic: bool = False
    units: UnitsSpec = UnitsSpec.model_construct()
    time: TimeSpec
    objective: ObjectiveSpec
    evaporation_area: AreaAt = "mean"
    reservoirs: Annotated[list[ReservoirSpec], Field(min_length=1, max_length=limits.RESERVOIRS)]


class FunctionSpec(Schema):
    format: Format = 1
    name: Name | None = None
    description: Text | None = None
    function: Literal["sphere", "rosenbrock", "bukin6"]
    variables: Annotated[Whole, Field(ge=2, le=100_000)] = 2
    shifted: bool = False
