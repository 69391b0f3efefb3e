"""A reservoir's hydropower plant."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from resq_core.arrays import Floats
from resq_core.problem.calendar import Calendar
from resq_core.problem.nodes.node import Fault, negative_values, without_absent
from resq_core.problem.nodes.reader import NodeReader
from resq_core.problem.schema import Number, Schema
from resq_core.problem.series.curves import Curve, TailwaterSpec
from resq_core.problem.series.spec import SeriesSpec


class PlantSpec(Schema):
    capacity_mw: SeriesSpec
    target_mw: SeriesSpec | None = None
    efficiency: Annotated[Number, Field(gt=0, le=1)] = 0.9
    tailwater: TailwaterSpec
    plant_factor: Annotated[Number, Field(gt=0, le=1)] = 1.0
    max_flow: SeriesSpec | None = None
    price: SeriesSpec | None = None


@dataclass(frozen=True, eq=False)
class Plant:
    # The largest that it ever has.
    capacity_mw: float
    efficiency: float
    # A level, or a curve of the outflow; `Problem.tailwater_at` reads either.
    tailwater: float | Curve
    plant_factor: float
    max_flow: Floats | None
    # For each MWh.
    price: Floats | None = None
    target_mw: Floats | None = None
    # In each period, where that varies.
    available_mw: Floats | None = None

    @property
    def megawatts(self) -> Floats | float:
        """The most that it can make in each period."""
        return self.capacity_mw if self.available_mw is None else self.available_mw

    def faults(self, calendar: Calendar) -> Iterator[Fault]:
        yield from negative_values(
            calendar, {"plant.capacity_mw": self.available_mw, "plant.target_mw": self.target_mw}
        )
        if self.capacity_mw <= 0:
            yield "plant.capacity_mw", f"this is {self.capacity_mw:g}. It must be above 0."

    def to_document(self) -> dict[str, object]:
        document = without_absent(vars(self) | {"capacity_mw": self.megawatts, "available_mw": None})
        if isinstance(self.tailwater, Curve):
            document["tailwater"] = self.tailwater.to_document("outflow", "outflow_unit")
        return document


def read_plant(spec: PlantSpec, reader: NodeReader) -> Plant:
    tailwater = reader.once("plant.tailwater", spec.tailwater, reader.curves.tailwater)
    assert tailwater is not None
    max_flow = reader.optional("plant.max_flow", spec.max_flow)
    price = reader.optional("plant.price", spec.price, "price")
    target, available = reader.optional("plant.target_mw", spec.target_mw, "power"), None
    if (capacity := spec.capacity_mw.value) is None or len(spec.capacity_mw.model_fields_set) > 1:
        available = reader.series("plant.capacity_mw", spec.capacity_mw, "power")
        capacity = float(available.max())
    return Plant(capacity, spec.efficiency, tailwater, spec.plant_factor, max_flow, price, target, available)
