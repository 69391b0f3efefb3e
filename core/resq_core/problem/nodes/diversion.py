"""A diversion, which is a controlled withdrawal from a lake or a river: its keys, its values, and its checks."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from resq_core.arrays import Floats
from resq_core.problem.calendar import Calendar
from resq_core.problem.limits import LIMITS
from resq_core.problem.nodes.limit_keys import LimitValues, with_limit_keys
from resq_core.problem.nodes.node import Fault, negative_values, without_absent
from resq_core.problem.nodes.reader import NodeReader
from resq_core.problem.schema import Name, Number, Schema
from resq_core.problem.series.spec import SeriesSpec
from resq_core.problem.units import Units


class PumpSpec(Schema):
    head: Annotated[Number, Field(gt=0)]
    efficiency: Annotated[Number, Field(gt=0, le=1)] = 0.8
    price: SeriesSpec | None = None


@dataclass(frozen=True, eq=False)
class Pump:
    head: float
    efficiency: float
    # For each MWh.
    price: Floats | None = None


@with_limit_keys("diversions")
class DiversionSpec(Schema):
    name: Name
    source: Name = Field(alias="from")
    demand: SeriesSpec | None = None
    max: SeriesSpec | None = None
    to: Name | None = None
    return_share: Annotated[Number, Field(ge=0, le=1)] = 1.0
    share: Annotated[Number, Field(gt=0, lt=1)] | None = None
    pump: PumpSpec | None = None

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.share is None and self.demand is None and self.max is None:
            raise ValueError(
                "nothing says how much it takes. Give a user's `demand`, a transfer's capacity as `max`, or a fork's "
                "`share`."
            )
        for key in sorted(self.model_fields_set & {"demand", "max", *LIMITS}) if self.share else ():
            raise ValueError(f"a fork takes its `share` whatever is decided. Remove `{key}`, or `share`.")
        return self


@dataclass(frozen=True, eq=False)
class Diversion:
    """With a demand it is a user, and with a share a fork of the river. With neither it is a transfer."""

    name: str
    source: str
    demand: Floats | None = None
    max: Floats | None = None
    to: str | None = None
    return_share: float = 1.0
    limits: LimitValues = field(default_factory=dict)
    # Of what reaches its junction. A fork's `max` is nothing, as it takes nothing by a decision.
    share: float = 0.0
    pump: Pump | None = None

    @property
    def is_transfer(self) -> bool:
        return self.demand is None and not self.share

    @property
    def target(self) -> Floats | None:
        return self.demand

    @property
    def most(self) -> Floats:
        """What it may take in each period."""
        most: Floats = np.min([limit for limit in (self.demand, self.max) if limit is not None], axis=0)
        return most

    def to_document(self) -> dict[str, object]:
        return without_absent({
            "name": self.name,
            "from": self.source,
            "demand": self.demand,
            "max": None if self.share else self.max,
            "share": self.share or None,
            "pump": self.pump and without_absent(vars(self.pump)),
            "to": self.to,
            "return_share": None if self.return_share == 1 else self.return_share,
        })  # fmt: skip

    def faults(self, calendar: Calendar, units: Units) -> Iterator[Fault]:
        yield from negative_values(calendar, {"demand": self.demand, "max": self.max})


def read_diversion(spec: DiversionSpec, reader: NodeReader) -> Diversion:
    demand, capacity = reader.optional("demand", spec.demand), reader.optional("max", spec.max)
    pump = None
    if spec.pump:
        pump = Pump(spec.pump.head, spec.pump.efficiency, reader.optional("pump.price", spec.pump.price, "price"))
    if spec.share:
        capacity = np.zeros(reader.calendar.periods)
    return Diversion(
        spec.name, spec.source, demand, capacity, spec.to, spec.return_share, share=spec.share or 0.0, pump=pump
    )
