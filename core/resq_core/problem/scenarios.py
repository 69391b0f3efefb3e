"""A problem's scenarios, and the file that they change."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import Field, field_validator

from resq_core import size_limits
from resq_core.problem.document import Document
from resq_core.problem.schema import Name, Number, Schema, Text

# The series that a scenario can put a factor on.
SCALED = ("inflow", "demand", "evaporation")
EVERY_NODE = "*"
# What the problem is called among its scenarios.
BASE = "base"

_Factors = dict[Name, Annotated[Number, Field(ge=0, le=size_limits.INFLOW_SCALE)]]


class Scenario(Schema):
    """Its settings are made first, and its factors apply to the result."""

    description: Text | None = None
    inflow: _Factors = Field({})
    demand: _Factors = Field({})
    evaporation: _Factors = Field({})
    # By a path such as `lake.storage.max`.
    settings: dict[Text, Any] = Field({}, alias="set")

    @field_validator(*SCALED, mode="before")
    @classmethod
    def _one_for_all(cls, given: Any) -> Any:
        return given if isinstance(given, dict) else {EVERY_NODE: given}


@dataclass(frozen=True)
class Written:
    """A problem as its file gives it, with levels, percentages and defaults that follow a change."""

    document: Document
    scenarios: Mapping[str, Scenario] = field(default_factory=dict)
    # Those that have been applied since the file was read, by the names of the node and the series.
    factors: Mapping[tuple[str, str], float] = field(default_factory=dict)
