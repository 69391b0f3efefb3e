"""A user's own simulator as a problem: what it says of itself, checked."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Protocol

from numpy.typing import ArrayLike
from pydantic import Field

from resq_core import plugins, size_limits
from resq_core.arrays import Floats
from resq_core.errors import InputError, choices, shorten
from resq_core.problem.document import Document
from resq_core.problem.nodes.node import without_absent
from resq_core.problem.objective import Aims, Objective, Requirement, Sense, parse_requirement
from resq_core.problem.python_values import plain
from resq_core.problem.schema import Format, Name, Number, Schema, Text, Whole, validated

_NEEDED = ("variables", "objectives", "evaluate")
_DECLARED = ("variables", "objectives", "epsilons", "batch")


class UsersSimulator(Protocol):
    """It may also have `epsilons`, by name, and `batch`, the most points to be given in one call."""

    variables: int
    objectives: dict[str, str]

    def evaluate(self, points: Floats) -> ArrayLike: ...


class SimulatorSpec(Schema):
    """As results and workers are told of it. So results open where the simulator is not installed."""

    format: Format = 1
    simulator: Name
    registered: bool = True
    description: Text | None = None
    variables: Annotated[Whole, Field(ge=1, le=size_limits.SIMULATOR_VARIABLES)]
    objectives: Annotated[dict[Name, Sense], Field(min_length=1)]
    epsilons: dict[Name, Annotated[Number, Field(gt=0)]] = Field({})
    batch: Annotated[Whole, Field(ge=1)] | None = None
    optimise: list[Name] = Field([])
    require: list[Text] = Field([])


@dataclass(frozen=True, eq=False)
class SimulatorProblem(Aims):
    name: str
    variables: int
    listed: tuple[Objective, ...]
    # Rows for each call, if the simulator says.
    batch: int | None = None
    description: str | None = None
    chosen: tuple[str, ...] = ()
    requirements: tuple[Requirement, ...] = ()
    # One that is not registered under `name` was given as an object, and cannot leave the process that has it.
    registered: bool = True
    given: Any = field(default=None, repr=False)

    synthetic = False
    warnings = ()

    def require_registered(self) -> None:
        if not self.registered:
            raise InputError(
                f"the simulator '{self.name}' was given as an object, and only names are stored or sent to workers. "
                f"Pass the object to `optimise`, or install it under {plugins.PROBLEMS} and give its name."
            )

    def simulator(self) -> Any:
        if self.given is not None:
            return self.given
        self.require_registered()
        simulator = _registered(self.name)
        now = resolve_simulator(declaration_of(simulator, self.name))
        if (now.variables, [each.name for each in now.listed]) != (self.variables, [each.name for each in self.listed]):
            raise InputError(
                f"the simulator '{self.name}' has other variables or objectives than when this experiment was made. "
                "Install the version that it had then, or start a new experiment."
            )
        return simulator

    def to_document(self) -> dict[str, object]:
        return without_absent({
            "format": 1,
            "simulator": self.name,
            "registered": None if self.registered else False,
            "description": self.description,
            "variables": self.variables,
            "objectives": {each.name: each.sense for each in self.listed},
            "epsilons": {each.name: each.epsilon for each in self.listed if each.epsilon} or None,
            "batch": self.batch,
            "optimise": list(self.chosen) or None,
            "require": list(map(str, self.requirements)) or None,
        })  # fmt: skip


def _registered(name: str) -> Any:
    return _instance(plugins.load(plugins.PROBLEMS, name), name)


def _instance(simulator: Any, name: str) -> Any:
    try:
        with plugins.in_own_folder(name):
            return simulator() if isinstance(simulator, type) else simulator
    except Exception as error:
        raise InputError(
            f"the simulator '{name}' is a class that cannot be made: {error!r}. Give an object."
        ) from error


def declaration_of(simulator: Any, name: str) -> Document:
    if missing := [key for key in _NEEDED if getattr(simulator, key, None) is None]:
        raise InputError(
            f"the simulator '{name}' has no `{missing[0]}`. Give it `variables` (a count), `objectives` (a dict of "
            "each name to 'min' or 'max') and `evaluate(points)`."
        )
    declared = {key: getattr(simulator, key, None) for key in _DECLARED}
    about = (simulator.__doc__ or "").strip().partition("\n")[0]
    data = without_absent({"simulator": name, "description": shorten(about, 200) or None, **declared})
    return Document(plain(data), f"the simulator '{name}'")


def registered_declaration(name: str) -> Document:
    return declaration_of(_registered(name), name)


def resolve_simulator(document: Document, given: Any = None) -> SimulatorProblem:
    spec = validated(SimulatorSpec, document)
    for name in spec.epsilons.keys() - spec.objectives.keys():
        raise document.error(["epsilons"], f"'{name}' is not among its objectives. {choices(name, spec.objectives)}")
    listed = tuple(
        Objective(name, name, sense, epsilon=spec.epsilons.get(name), is_plugin=True)
        for name, sense in spec.objectives.items()
    )
    problem = SimulatorProblem(
        spec.simulator, spec.variables, listed, spec.batch, spec.description,
        registered=spec.registered and given is None, given=given,
    )  # fmt: skip
    return problem.aiming_at(spec.optimise, [parse_requirement(text) for text in spec.require])


def problem_of_object(simulator: Any) -> SimulatorProblem:
    name = getattr(simulator, "__name__", type(simulator).__name__)
    simulator = _instance(simulator, name)
    return resolve_simulator(declaration_of(simulator, name), simulator)
