"""A reservoir's hydropower plant."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from resq_core.arrays import Floats
from resq_core.problem.nodes.node import without_absent
from resq_core.problem.nodes.reader import NodeReader
from resq_core.problem.schema import Number, Schema
from resq_core.problem.series.curves import Curve, TailwaterSpec
from resq_core.problem.series.spec import SeriesSpec


class PlantSpec(Schema):
    capacity_mw: Annotated[Number, Field(gt=0)]
    efficiency: Annotated[Number, Field(gt=0, le=1)] = 0.9
    tailwater: TailwaterSpec
    plant_factor: Annotated[Number, Field(gt=0, le=1)] = 1.0
    max_flow: SeriesSpec | None = None
    price: SeriesSpec | None = None


@dataclass(frozen=True, eq=False)
class Plant:
    capacity_mw: float
    efficiency: float
    # A level, or a curve of the outflow; `Problem.tailwater_at` reads either.
    tailwater: float | Curve
    plant_factor: float
    max_flow: Floats | None
    # For each MWh.
    price: Floats | None = None

    def to_document(self) -> dict[str, object]:
        document = without_absent(vars(self))
        if isinstance(self.tailwater, Curve):
            document["tailwater"] = self.tailwater.to_document("outflow", "outflow_unit")
        return document


def read_plant(spec: PlantSpec, reader: NodeReader) -> Plant:
    tailwater = reader.once("plant.tailwater", spec.tailwater, reader.curves.tailwater)
    assert tailwater is not None
    max_flow = reader.optional("plant.max_flow", spec.max_flow)
    price = reader.optional("plant.price", spec.price, "price")
    return Plant(spec.capacity_mw, spec.efficiency, tailwater, spec.plant_factor, max_flow, price)
