"""A junction, which is a place on the river with no storage: its keys, its values, and its checks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from resq_core import size_limits
from resq_core.arrays import Floats
from resq_core.problem.calendar import Calendar
from resq_core.problem.nodes.limit_keys import LimitValues
from resq_core.problem.nodes.node import Fault, negative_values, without_absent
from resq_core.problem.nodes.reader import NodeReader
from resq_core.problem.schema import Name, Number, Schema
from resq_core.problem.series.spec import SeriesSpec
from resq_core.problem.units import Units


class JunctionSpec(Schema):
    name: Name
    inflow: SeriesSpec | None = None
    forecast: SeriesSpec | None = None
    min_flow: SeriesSpec | None = None
    max_flow: SeriesSpec | None = None
    to: Name | None = None
    loss_share: Annotated[Number, Field(ge=0, le=1)] = 0.0
    delay: Annotated[Number, Field(ge=0, le=size_limits.PERIODS)] = 0.0
    in_transit: SeriesSpec | None = None

    @field_validator("in_transit")
    @classmethod
    def _one_value(cls, given: SeriesSpec | None) -> SeriesSpec | None:
        if given is not None and given.value is None:
            raise ValueError("this is one amount for every earlier period. Give a number, or {value: 40, unit: m3/s}.")
        return given


@dataclass(frozen=True, eq=False)
class Junction:
    name: str
    inflow: Floats
    # A target and a flood threshold. Neither is a hard limit.
    min_flow: Floats | None = None
    max_flow: Floats | None = None
    to: str | None = None
    loss_share: float = 0.0
    delay: float = 0.0
    # The volume that was passed on in each period before the first.
    in_transit: float = 0.0
    # For advice: what was passed on in the last of those periods, the latest last, where it was not always the same.
    passed_before: tuple[float, ...] = ()
    # As a reservoir's.
    forecast: Floats | None = None
    limits: LimitValues = field(default_factory=dict)

    @property
    def target(self) -> Floats | None:
        return self.min_flow

    @property
    def net_inflow(self) -> Floats:
        return self.inflow

    @property
    def outlets(self) -> list[str]:
        return [] if self.to is None else [self.to]

    @property
    def lag(self) -> tuple[int, float]:
        """The whole periods of the delay, and the share of the water that takes one more."""
        whole = math.floor(self.delay)
        return whole, self.delay - whole

    def arrivals(self, passed: Floats) -> Floats:
        """What reaches `to` in each period, from what is passed on in each and what was on its way at the start."""
        whole, late_share = self.lag
        earlier = np.r_[np.r_[np.full(whole + 1, self.in_transit), self.passed_before][-whole - 1 :], passed]
        arriving: Floats = (1 - late_share) * earlier[1 : passed.size + 1] + late_share * earlier[: passed.size]
        return arriving

    def to_document(self) -> dict[str, object]:
        optional = {key: getattr(self, key) or None for key in ("loss_share", "delay", "in_transit")}
        return without_absent(vars(self) | optional | {"limits": None, "passed_before": None})

    def faults(self, calendar: Calendar, units: Units) -> Iterator[Fault]:
        yield from negative_values(calendar, {"min_flow": self.min_flow, "max_flow": self.max_flow})
        if self.in_transit < 0:
            yield "in_transit", f"this is {self.in_transit:g} {units.volume.name}. It must not be negative."
        if self.min_flow is not None and self.max_flow is not None:
            for period in np.flatnonzero(self.min_flow > self.max_flow * (1 + 1e-9))[:1]:
                yield (
                    "min_flow",
                    f"in {calendar.name(period)} this is {self.min_flow[period]:g} {units.volume.name}, above "
                    f"max_flow, {self.max_flow[period]:g}. Correct one, or check their units.",
                )


def read_junction(spec: JunctionSpec, reader: NodeReader) -> Junction:
    return Junction(
        name=spec.name,
        inflow=reader.series("inflow", spec.inflow),
        forecast=reader.optional("forecast", spec.forecast),
        min_flow=reader.optional("min_flow", spec.min_flow),
        max_flow=reader.optional("max_flow", spec.max_flow),
        to=spec.to,
        loss_share=spec.loss_share,
        delay=spec.delay,
        in_transit=float(reader.series("in_transit", spec.in_transit)[0]),
    )
