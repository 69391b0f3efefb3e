"""A problem's objectives, and the limits that a user puts on them."""

import functools
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal, Self, TypeAlias, TypeVar

from pydantic import Field, field_validator, model_validator

from resq_core.arrays import Floats
from resq_core.errors import InputError, choices, shorten
from resq_core.problem.nodes.node import without_absent
from resq_core.problem.schema import Name, Number, Schema, Text

_Values = TypeVar("_Values", float, Floats)
Sense: TypeAlias = Literal["min", "max"]


class ObjectiveSpec(Schema):
    kind: Name
    name: Name | None = None
    at: Annotated[list[Name], Field(min_length=1)] | None = None
    epsilon: Annotated[Number, Field(gt=0)] | None = None
    unit: Text | None = None
    exponent: Annotated[Number, Field(gt=0, le=10)] | None = None
    sense: Sense | None = None
    weights: dict[Name, Annotated[Number, Field(ge=0)]] | None = None

    @model_validator(mode="before")
    @classmethod
    def _kind_alone(cls, given: Any) -> Any:
        return {"kind": given} if isinstance(given, str) else given

    @field_validator("at", mode="before")
    @classmethod
    def _one_name(cls, given: Any) -> Any:
        return [given] if isinstance(given, str | int) else given


@dataclass(frozen=True)
class Objective:
    name: str
    kind: str
    sense: Sense
    # The nodes that it is measured at; None for all that its measure applies to.
    at: tuple[str, ...] | None = None
    # The smallest difference that matters to the user.
    epsilon: float | None = None
    # Options of some measures.
    unit: str | None = None
    exponent: float | None = None
    is_plugin: bool = False
    # A plug-in that is not installed but given as it is, and so cannot leave this process.
    function: Callable[..., Any] | None = field(default=None, compare=False)
    # By the name of a node: what its term is multiplied by.
    weights: tuple[tuple[str, float], ...] = ()

    @property
    def sign(self) -> float:
        """Searches and solvers minimise the objective times this, which is called its cost."""
        return -1.0 if self.sense == "max" else 1.0

    def weight_of(self, node: str) -> float:
        return dict(self.weights).get(node, 1.0)

    def to_document(self) -> dict[str, object]:
        return without_absent({
            "name": None if self.name == self.kind else self.name,
            "kind": self.kind,
            "at": self.at and list(self.at),
            "epsilon": self.epsilon,
            "unit": self.unit,
            "exponent": self.exponent,
            "weights": dict(self.weights) or None,
            # Stated, so that results open where the plug-in is absent.
            "sense": self.sense if self.is_plugin else None,
        })  # fmt: skip


@dataclass(frozen=True)
class Requirement:
    """A limit on a listed objective, such as `reserve>=300`."""

    name: str
    at_most: bool
    limit: float

    def __str__(self) -> str:
        return f"{self.name}{'<=' if self.at_most else '>='}{repr(self.limit).removesuffix('.0')}"

    @property
    def side(self) -> float:
        return 1.0 if self.at_most else -1.0

    @property
    def scale(self) -> float:
        return abs(self.limit) or 1.0

    def miss(self, value: _Values) -> _Values:
        """By how much a value is on the wrong side, as a share of the limit; negative if it is on the right one."""
        return self.side * (value - self.limit) / self.scale


class Aims:
    """What is asked of a problem, which is a dataclass with these fields."""

    listed: tuple[Objective, ...]
    chosen: tuple[str, ...]
    requirements: tuple[Requirement, ...]

    @functools.cached_property
    def objectives(self) -> tuple[Objective, ...]:
        """Those being optimised."""
        return tuple(map(self.objective_named, self.chosen)) or self.listed

    @property
    def objective(self) -> Objective:
        """The one being optimised, or the first of them."""
        return self.objectives[0]

    @property
    def sign(self) -> float:
        return self.objective.sign

    def objective_named(self, name: str) -> Objective:
        for objective in self.listed:
            if objective.name == name:
                return objective
        names = [objective.name for objective in self.listed]
        raise InputError(f"'{shorten(name)}' is not among the problem's objectives. {choices(name, names)}")

    def aiming_at(self, names: Sequence[str] = (), requirements: Sequence[Requirement] = ()) -> Self:
        """With only these objectives optimised, and within these limits. Where none is given, the problem's stand."""
        for name in (*names, *(requirement.name for requirement in requirements)):
            self.objective_named(name)
        return replace(  # type: ignore[type-var]
            self,
            chosen=tuple(dict.fromkeys(names)) or self.chosen,
            requirements=tuple(dict.fromkeys(requirements)) or self.requirements,
        )


def parse_requirement(text: str) -> Requirement:
    match = re.fullmatch(r"(.+)(<=|>=)(.+)", text.replace("≤", "<=").replace("≥", ">="))
    try:
        if match and math.isfinite(limit := float(match[3])):
            return Requirement(match[1].strip(), match[2] == "<=", limit)
    except ValueError:
        pass
    raise InputError(
        f"'{shorten(text)}' is not a limit. Write NAME<=NUMBER or NAME>=NUMBER, with no unit or thousands separator. "
        "On a command line put it in quotes, as the shell takes < and > for its own."
    )
