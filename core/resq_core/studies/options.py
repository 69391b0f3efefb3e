"""The options of an experiment, as an experiment file, the command line and the Python API all give them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, model_validator

from resq_core import size_limits
from resq_core.problem.schema import Format, Name, Schema, Text, Whole
from resq_core.studies.registry import DECISIONS

NO_WIGGLE = "--wiggle is for a searched rule's curves. Remove it."
NO_PENALTIES = "the papers' penalties are for one objective of a reservoir problem. Remove --constraints."

if TYPE_CHECKING:
    _Decision = str
else:
    _Decision = Literal[DECISIONS]


class CommonOptions(Schema):
    """Those that a stress test has too."""

    name: Name | None = None
    # Which of the problem's objectives to optimise, and limits on any of them. They become part of the problem.
    objective: list[Name] = Field([])
    require: list[Text] = Field([])
    # Those of the problem's scenarios to apply, in order.
    scenario: list[Name] = Field([])
    seed: Annotated[Whole, Field(ge=0, le=2**63)] = 0
    ensemble: Annotated[Whole, Field(ge=0, le=size_limits.ENSEMBLE)] = 0
    ensemble_method: Literal["bootstrap", "autoregressive"] = "bootstrap"


class Options(CommonOptions):
    algorithms: Annotated[list[Text], Field(min_length=1, max_length=size_limits.SETTINGS)] = Field(["hybrid"])
    runs: Annotated[Whole, Field(ge=1, le=size_limits.RUNS)] = 10
    evals: Annotated[Whole, Field(ge=1, le=size_limits.EVALUATIONS)] | None = None
    sweep: dict[str, Annotated[list[Text], Field(min_length=1, max_length=size_limits.SETTINGS)]] = Field({})
    sweep_mode: Literal["grid", "one-at-a-time"] = "grid"
    constraints: Literal["repair", "penalty"] = "repair"
    penalty: Literal["bat", "bbo", "hybrid"] | None = None
    decide: _Decision = "schedule"
    validate_from: Text | None = None
    ensemble_score: Literal["mean", "worst-tenth"] = "mean"
    wiggle: Annotated[Whole, Field(ge=0, le=6)] | None = None
    hold: list[Text] = Field([])
    bound: list[Text] = Field([])
    start_from: Text | None = None
    placement: Literal["auto", "split", "packed"] = "auto"

    @model_validator(mode="before")
    @classmethod
    def _as_on_the_command_line(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        given = {"algorithms" if key == "algorithm" else key.replace("-", "_"): value for key, value in given.items()}
        repeatable = ("algorithms", "objective", "require", "scenario", "hold", "bound")
        return given | {key: [given[key]] for key in repeatable if isinstance(given.get(key), str)}

    def conflicts(self) -> Iterator[str]:
        """As a study's, for options that make no sense together in any."""
        if not self.ensemble and self.ensemble_score != "mean":
            yield "--ensemble-score needs records. Add --ensemble N."
        if (self.hold or self.bound) and self.decide not in ("zones", "auto"):
            yield "--hold and --bound are for the numbers of a manual. Add --decide zones."
        if self.penalty and self.constraints != "penalty":
            yield "--penalty needs --constraints penalty. Add that."

    def only_for_rules(self) -> Iterator[str]:
        """The conflicts of a study that makes no rule."""
        if self.validate_from:
            yield "--validate-from applies to rules. Add --decide auto, or a family of rules."
        if self.wiggle is not None:
            yield NO_WIGGLE
        if self.ensemble or self.ensemble_method != "bootstrap":
            yield "--ensemble applies to rules. Add --decide auto, or a family of rules."


class ExperimentFile(Options):
    format: Format = 1
    description: Text | None = None
    problem: Any
