"""The problem file's schema."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from resq_core import size_limits
from resq_core.problem.nodes.diversion import DiversionSpec
from resq_core.problem.nodes.junction import JunctionSpec
from resq_core.problem.nodes.reservoir import AreaAt, ReservoirSpec
from resq_core.problem.objective import ObjectiveSpec
from resq_core.problem.scenarios import BASE, Scenario
from resq_core.problem.schema import Format, Name, Schema, Text, Whole
from resq_core.problem.time_spec import TimeSpec


class UnitsSpec(Schema):
    volume: Text = "hm3"
    length: Text = "m"
    area: Text = "km2"


class ProblemSpec(Schema):
    format: Format = 1
    name: Name | None = None
    description: Text | None = None
    synthetic: bool = False
    units: UnitsSpec = UnitsSpec.model_construct()
    time: TimeSpec
    objective: ObjectiveSpec | None = None
    objectives: list[ObjectiveSpec] | None = Field(None, min_length=1, max_length=size_limits.LISTED_OBJECTIVES)
    # The file's own defaults for --objective and --require.
    optimise: list[Name] = Field([])
    require: list[Text] = Field([])
    # A rule file's name, or what one holds.
    practice: Any = None
    scenarios: Annotated[dict[Name, Scenario], Field(max_length=size_limits.SCENARIOS)] | None = None
    evaporation_area: AreaAt = "mean"
    reservoirs: Annotated[list[ReservoirSpec], Field(min_length=1, max_length=size_limits.RESERVOIRS)]
    junctions: Annotated[list[JunctionSpec], Field(max_length=size_limits.JUNCTIONS)] = Field([])
    diversions: Annotated[list[DiversionSpec], Field(max_length=size_limits.DIVERSIONS)] = Field([])

    @field_validator("optimise", "require", "junctions", "diversions", mode="before")
    @classmethod
    def _as_a_list(cls, given: Any) -> Any:
        if given is None:
            return []
        return [given] if isinstance(given, str) else given

    @field_validator("scenarios")
    @classmethod
    def _none_is_the_base(cls, given: dict[str, Scenario] | None) -> dict[str, Scenario] | None:
        if given and BASE in given:
            raise ValueError(f"'{BASE}' stands for the problem as it is. Give that scenario another name.")
        return given


class FunctionSpec(Schema):
    format: Format = 1
    name: Name | None = None
    description: Text | None = None
    function: Literal["sphere", "rosenbrock", "bukin6"]
    variables: Annotated[Whole, Field(ge=2, le=100_000)] = 2
    shifted: bool = False
