"""A plain Python function as an objective. It is called as a plug-in is, but only in the process that holds it."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from resq_core import loading, plugins
from resq_core.errors import InputError
from resq_core.loading import find_document, reservoir_problem
from resq_core.measures.plugin import sense_of_function
from resq_core.problem.model import AnyProblem, Problem
from resq_core.variants import under


def _function_in(given: Any) -> Callable[..., Any] | None:
    function = given.get("kind") if isinstance(given, dict) else given
    return function if callable(function) else None


def _entry(given: Any, function: Callable[..., Any]) -> dict[str, object]:
    """As a problem file would list it, from a function alone or a dict whose `kind` is one."""
    name = getattr(function, "__name__", "")
    name = name if name.isidentifier() else "function"
    defaults = {"name": name, "sense": sense_of_function(function, name)}
    return defaults | (given if isinstance(given, dict) else {}) | {"kind": plugins.FUNCTION}


def _listed(objectives: Any) -> list[Any]:
    return list(objectives) if isinstance(objectives, list | tuple) else [objectives]


def with_functions(target: Any) -> Any:
    """A dict that has functions among its objectives becomes a problem that holds them. Any other target is kept."""
    if not isinstance(target, dict):
        return target
    key = "objectives" if "objectives" in target else "objective"
    listed = _listed(target.get(key))
    functions = [_function_in(given) for given in listed]
    if not any(functions):
        return target
    entries = [_entry(given, own) if own else given for given, own in zip(listed, functions, strict=True)]
    problem = reservoir_problem(target | {key: entries if key == "objectives" or len(entries) > 1 else entries[0]})
    pairs = zip(problem.listed, functions, strict=True)
    return replace(problem, listed=tuple(replace(objective, function=function) for objective, function in pairs))


def load_problem(source: str | os.PathLike[str] | dict[str, Any], scenario: str | Sequence[str] = ()) -> AnyProblem:
    """Load a built-in problem by name, a YAML or JSON file, or a dict with the keys of a problem file.

    `scenario` names one of its scenarios, or several to apply in order.
    """
    found = with_functions(source)
    return under(found if isinstance(found, Problem) else loading.load_problem(source), scenario)


def aiming_at_functions(target: Any, options: dict[str, object]) -> tuple[Any, dict[str, object]]:
    """Functions in the option `objective` join the problem's own objectives, and are then chosen by their names."""
    chosen = _listed(options.get("objective"))
    added = [given for given in chosen if _function_in(given)]
    if not added:
        return with_functions(target), options
    if isinstance(target, dict) and not target.keys() & {"objective", "objectives", "problem"}:
        problem = with_functions(target | ({"objectives": added} if len(added) > 1 else {"objective": added[0]}))
    elif isinstance(target, str | os.PathLike) and "problem" in find_document(target).data:
        raise InputError(f"{target} has options of its own. Give load_problem() of it, and the options as keywords.")
    else:
        problem = _joined(reservoir_problem(with_functions(target)), added)
    names = iter(objective.name for objective in problem.listed[-len(added) :])
    return problem, options | {"objective": [next(names) if _function_in(given) else given for given in chosen]}


def _joined(problem: Problem, added: list[Any]) -> Problem:
    """By way of the problem's own document, so that the new objectives are checked as any others are."""
    document = problem.to_document()
    document.pop("objective", None)
    own = [each.to_document() | ({"kind": each.function} if each.function else {}) for each in problem.listed]
    joined = with_functions(document | {"objectives": [*own, *added]})
    return replace(problem, listed=joined.listed, lists_objectives=True)


def refuse_functions(target: Any, options: dict[str, object]) -> None:
    """Only names travel to a cluster, never code."""
    problem = aiming_at_functions(target, options)[0]
    if isinstance(problem, Problem) and any(objective.function for objective in problem.listed):
        raise InputError(
            "a Python function cannot be sent to workers. Use `optimise`, or install it as a plug-in under "
            "resq.objectives."
        )
