"""How runs are judged once they are made. It changes no run."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from resq_core.problem.document import Document
from resq_core.problem.python_values import plain
from resq_core.problem.schema import Number, Schema, validated

Criterion = Literal[
    "volumetric_reliability", "vulnerability", "resilience", "energy_gwh", "firm_power_mw", "flood_volume", "objective"
]


class Judging(Schema):
    # A period fails if its deficit is over this percentage of its demand.
    failure_threshold: Annotated[Number, Field(ge=0, lt=100)] = 1.0
    # A run succeeds if it ends within this percentage of the reference.
    target_gap: Annotated[Number, Field(ge=0)] = 0.1
    # A criterion that is not named weighs 1.
    weights: dict[Criterion, Annotated[Number, Field(ge=0)]] = Field({})

    @field_validator("weights", mode="before")
    @classmethod
    def _short_names(cls, given: Any) -> Any:
        names = {
            "reliability": "volumetric_reliability",
            "energy": "energy_gwh",
            "firm_power": "firm_power_mw",
            "flood": "flood_volume",
        }
        return {names.get(key, key): value for key, value in given.items()} if isinstance(given, dict) else given

    def with_options(self, **given: object) -> Judging:
        """Those that are given, and are not None, replace its own."""
        changes = {key: value for key, value in plain(given).items() if value is not None}
        return validated(Judging, Document(self.model_dump() | changes, "options"))
