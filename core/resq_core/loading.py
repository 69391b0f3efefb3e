"""Loading a problem: a built-in one by name, a file, or a file's data."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, cast

from resq_core import plugins
from resq_core.errors import InputError, choices
from resq_core.measures.objectives import with_measures, with_objectives
from resq_core.problem.document import Document, read_document
from resq_core.problem.function import FunctionProblem
from resq_core.problem.model import AnyProblem, Problem
from resq_core.problem.nodes.reader import errors_at
from resq_core.problem.objective import Aims, parse_requirement
from resq_core.problem.python_values import plain
from resq_core.problem.resolve import resolve_nodes
from resq_core.problem.scenarios import Written
from resq_core.problem.schema import validated
from resq_core.problem.simulator import registered_declaration, resolve_simulator
from resq_core.problem.spec import FunctionSpec, ProblemSpec

Aimed = TypeVar("Aimed", bound=Aims)

_CASES = Path(__file__).parent / "cases"


def built_in_problems() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_CASES.glob("*.yaml"), key=lambda path: path.stem)}


def find_document(target: str | os.PathLike[str], folder: Path = Path()) -> Document:
    """A file wins over a built-in problem or a registered simulator of the same name; a folder does not."""
    name, built_in = os.fspath(target), built_in_problems()
    path = folder / name
    if name in built_in and not os.path.isfile(path):  # noqa: PTH113
        return read_document(built_in[name])
    if name in plugins.installed(plugins.PROBLEMS) and not os.path.isfile(path):  # noqa: PTH113
        return registered_declaration(name)
    if os.path.isdir(path):  # noqa: PTH112
        inside = [path / file for file in ("problem.yaml", "results.json") if (path / file).is_file()]
        path = inside[0] if inside else path
    elif not os.path.exists(path) and not path.suffix and os.sep not in name:  # noqa: PTH110
        known = [*built_in, *plugins.installed(plugins.PROBLEMS)]
        raise InputError(f"'{name}' is neither a built-in problem nor a file. {choices(name, known)}")
    return read_document(path)


def resolve_problem(document: Document) -> AnyProblem:
    default_name = Path(document.name).stem or "problem"
    if isinstance(document.data, dict) and "function" in document.data:
        function = validated(FunctionSpec, document)
        if function.function == "bukin6" and function.variables != 2:
            raise document.error(["variables"], "bukin6 has 2 variables. Remove this key.")
        name = function.name or default_name
        return FunctionProblem(name, function.function, function.variables, function.shifted, function.description)
    if isinstance(document.data, dict) and "simulator" in document.data:
        return resolve_simulator(document)
    spec = validated(ProblemSpec, document)
    problem = with_objectives(resolve_nodes(document, spec, default_name), spec, document)
    problem = replace(problem, written=Written(document, spec.scenarios or {}))
    return problem if spec.practice is None else _with_practice(problem, document.within("practice"))


def _with_practice(problem: Problem, given: Document) -> Problem:
    # Rules bring their kernels, which take a moment to import.
    from resq_core.rules.rule_file import rule_document, rule_in

    if isinstance(given.data, str):
        with errors_at(given):
            given = rule_document(given.folder / given.data.replace("\\", "/"))
    elif not isinstance(given.data, dict):
        raise given.error([], "this is neither a rule nor the name of a rule file. Write practice: manual.yaml.")
    return replace(problem, practice=rule_in(given, problem).to_document(problem))


def stored_problem(document: Document) -> AnyProblem:
    """The problem within an experiment, with the warnings that were given when its files were read."""
    problem, said = resolve_problem(document.within("problem")), document.data.get("warnings")
    if not isinstance(problem, Problem):
        return problem
    warnings = dict.fromkeys([*map(str, said if isinstance(said, list) else ()), *problem.warnings])
    return replace(problem, warnings=tuple(warnings), written=None if "options" in document.data else problem.written)


def problem_in(document: Document) -> AnyProblem:
    """The problem of a problem file, an experiment file or a results file."""
    inner = document.data.get("problem")
    if isinstance(inner, str):
        found = find_document(inner.replace("\\", "/"), document.folder)
        if "problem" in found.data:
            raise document.error(["problem"], f"{inner} is an experiment. Name a problem file.")
        return resolve_problem(found)
    return stored_problem(document) if "problem" in document.data else resolve_problem(document)


def load_problem(source: str | os.PathLike[str] | dict[str, Any]) -> AnyProblem:
    """Load a built-in problem by name, a YAML or JSON file, or a dict with the keys of a problem file."""
    return problem_in(Document(plain(source), "problem") if isinstance(source, dict) else find_document(source))


def reservoir_problem(source: str | os.PathLike[str] | dict[str, Any] | AnyProblem) -> Problem:
    problem = load_problem(source) if isinstance(source, str | os.PathLike | dict) else source
    if not isinstance(problem, Problem):
        kind = "a test function" if isinstance(problem, FunctionProblem) else "a simulator"
        raise InputError(f"'{problem.name}' is {kind}, and has no reservoirs. Name a reservoir problem.")
    return problem


def _listing(problem: Aimed, names: Sequence[str]) -> Aimed:
    return cast(Aimed, with_measures(problem, names)) if isinstance(problem, Problem) else problem


def aimed(problem: Aimed, objectives: Sequence[str], requirements: Sequence[str]) -> Aimed:
    """With what --objective and --require ask for."""
    try:
        problem = _listing(problem, objectives).aiming_at(objectives)
    except InputError as error:
        raise InputError(f"--objective: {error}") from None
    try:
        limits = [parse_requirement(text) for text in requirements]
        return _listing(problem, [limit.name for limit in limits]).aiming_at(requirements=limits)
    except InputError as error:
        raise InputError(f"--require: {error}") from None


def is_built_in(document: Document) -> bool:
    return document.folder == _CASES
