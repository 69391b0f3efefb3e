"""A problem under a scenario: what its file would give, had it been edited by hand."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar, cast

from resq_core.errors import InputError, choices, shorten
from resq_core.loading import resolve_problem
from resq_core.problem.document import Document
from resq_core.problem.model import GROUPS, AnyProblem, Node, Problem, Reservoir
from resq_core.problem.scenarios import EVERY_NODE, SCALED, Scenario, Written

Loaded = TypeVar("Loaded", bound=AnyProblem)
_Factors = Mapping[tuple[str, str], float]


def written_of(problem: Problem) -> Written:
    return problem.written or Written(Document(problem.to_document(), problem.name))


def _located(problem: Problem, path: str) -> tuple[str, int, list[str]]:
    """The node's group, its position there, and the keys within it. A name may have dots of its own."""
    names = [name for name in problem.positions if path.startswith(f"{name}.")]
    if not names:
        cure = "Write NODE.KEY, as in lake.storage.max." if path in problem.positions else ""
        cure = cure or choices(path.partition(".")[0], problem.positions)
        raise InputError(f"'{shorten(path)}' is not a node's name followed by a key. {cure}")
    name = max(names, key=len)
    group = next(group for group in GROUPS if any(node.name == name for node in getattr(problem, group)))
    return group, [node.name for node in getattr(problem, group)].index(name), path[len(name) + 1 :].split(".")


def value_at(problem: Problem, path: str) -> Any:
    """As it is written; None if it is not."""
    group, position, keys = _located(problem, path)
    value = written_of(problem).document.data[group][position]
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _with_value(holder: Any, keys: Sequence[str], value: Any) -> Any:
    if not keys:
        return value
    own = holder if isinstance(holder, dict) else {}
    return own | {keys[0]: _with_value(own.get(keys[0]), keys[1:], value)}


def _with_settings(problem: Problem, settings: Mapping[str, Any]) -> Problem:
    written = written_of(problem)
    data = written.document.data | {"name": problem.name}
    for path, value in settings.items():
        group, position, keys = _located(problem, path)
        if keys == ["name"]:
            raise InputError(f"'{shorten(path)}': a scenario cannot rename a node. Remove it.")
        data[group] = list(data[group])
        data[group][position] = _with_value(data[group][position], keys, value)
    # Without the file's name and lines, as an error is at the scenario's own.
    changed = resolve_problem(Document(data, "", written.document.folder))
    assert isinstance(changed, Problem)
    aims: dict[str, Any] = {
        key: getattr(problem, key) for key in ("listed", "lists_objectives", "chosen", "requirements")
    }
    warnings = tuple(dict.fromkeys([*problem.warnings, *changed.warnings]))
    document = replace(written.document, data=data)
    changed = replace(changed, written=Written(document, written.scenarios), warnings=warnings, **aims)
    return _scaled(changed, {key: factor for key, factor in written.factors.items() if ".".join(key) not in settings})


def _scaled_node(node: Node, factors: _Factors) -> Node:
    changes: dict[str, Any] = {
        key: getattr(node, key) * factors[node.name, key] for key in SCALED if (node.name, key) in factors
    }
    if "inflow" in changes and (forecast := getattr(node, "forecast", None)) is not None:
        changes["forecast"] = forecast * factors[node.name, "inflow"]
    if "demand" in changes and isinstance(node, Reservoir) and node.release_max is node.demand:
        changes["release_max"] = changes["demand"]
    return replace(node, **changes) if changes else node


def _scaled(problem: Problem, factors: _Factors) -> Problem:
    if not factors:
        return problem
    scaled, written = problem.with_nodes(lambda node: _scaled_node(node, factors)), written_of(problem)
    for node in scaled.reservoirs:
        for key, fault in node.faults(problem.calendar, problem.units):
            raise InputError(f"reservoirs[{node.name}].{key}: {fault}")
    readings = tuple(
        replace(each, mean=each.mean * factor, source=f"{each.source}, times {factor:g}")
        if (factor := factors.get((each.reservoir, each.series), 1.0)) != 1
        else each
        for each in problem.readings
    )
    together = {**written.factors, **{key: written.factors.get(key, 1.0) * factor for key, factor in factors.items()}}
    return replace(scaled, readings=readings, written=replace(written, factors=together))


def nodes_with(problem: Problem, series: str) -> list[str]:
    return [node.name for node in problem.nodes if getattr(node, series, None) is not None]


def varied(problem: Problem, scenario: Scenario) -> Problem:
    if scenario.settings:
        problem = _with_settings(problem, scenario.settings)
    factors = {}
    for series in SCALED:
        given, names = dict(getattr(scenario, series)), nodes_with(problem, series)
        if EVERY_NODE in given:
            given = dict.fromkeys(names, given.pop(EVERY_NODE)) | given
            if not names:
                problem = replace(
                    problem, warnings=(*problem.warnings, f"a factor on {series} changes nothing, as no node has any")
                )
        for name, factor in given.items():
            if name not in names:
                cure = choices(name, names) if names else "No node has any: remove it."
                raise InputError(f"{series}: there is no node '{shorten(name)}' with {series}. {cure}")
            factors[name, series] = factor
    return _scaled(problem, factors)


def under(problem: Loaded, scenarios: str | Sequence[str]) -> Loaded:
    """With each of these of its scenarios applied in turn."""
    names = [scenarios] if isinstance(scenarios, str) else list(scenarios)
    if not names:
        return problem
    if not isinstance(problem, Problem) or problem.written is None or not problem.written.scenarios:
        raise InputError(f"--scenario: {problem.name} has no `scenarios`. Name a problem file that lists some.")
    variant: Problem = problem
    document, known = problem.written.document, problem.written.scenarios
    for name in names:
        if name not in known:
            raise InputError(f"--scenario: there is no scenario '{shorten(name)}'. {choices(name, known)}")
        try:
            variant = varied(variant, known[name])
        except InputError as error:
            raise document.error(["scenarios", name], error) from None
    return cast(Loaded, replace(variant, name=shorten(f"{problem.name} ({', '.join(names)})", 200)))


def _names_a_file(part: Any) -> bool:
    return isinstance(part, dict) and ("file" in part or any(map(_names_a_file, part.values())))


def _without_files(written: Any, resolved: Any) -> Any:
    if not _names_a_file(written):
        return written
    if (
        "file" in written
        or not isinstance(resolved, dict)
        or any(_names_a_file(written[key]) for key in written.keys() - resolved.keys())
    ):
        return resolved
    return {key: _without_files(value, resolved.get(key)) for key, value in written.items()}


def portable(problem: Problem) -> dict[str, Any]:
    """Its file's data, with the values in place of the data files. Unlike the resolved problem, it can be varied."""
    written, data = written_of(problem), cast(dict[str, Any], problem.to_document())
    for group in (group for group in GROUPS if group in data):
        nodes = []
        for own, resolved in zip(written.document.data[group], data[group], strict=True):
            scaled = [key for name, key in written.factors if name == resolved["name"]]
            scaled += ["forecast"] if "inflow" in scaled and "forecast" in resolved else []
            kept = {key: _without_files(value, resolved.get(key)) for key, value in own.items() if key != "observed"}
            nodes.append(kept | {key: resolved[key] for key in scaled})
        data[group] = nodes
    return data | {"evaporation_area": written.document.data.get("evaporation_area", "mean")}
