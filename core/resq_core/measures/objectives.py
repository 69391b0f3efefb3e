"""From the objectives that a problem file lists to checked ones."""

from collections.abc import Sequence
from dataclasses import replace

from resq_core import plugins
from resq_core.errors import InputError, choices
from resq_core.measures.measure import Measure
from resq_core.measures.plugin import sense_of_function
from resq_core.measures.registry import MEASURES, cost_terms
from resq_core.problem.document import Document, Location
from resq_core.problem.model import Problem
from resq_core.problem.nodes.reader import errors_at
from resq_core.problem.objective import Objective, ObjectiveSpec, Sense, parse_requirement
from resq_core.problem.spec import ProblemSpec

# A user's plug-in may be older than a built-in measure of the same name, and then keeps its meaning. These four have
# always been built in.
_NEVER_PLUGINS = ("benefit", "supply_deficit", "power_deficit", "energy")


def with_objectives(problem: Problem, spec: ProblemSpec, document: Document) -> Problem:
    listed: list[Objective] = []
    for location, given in _listed(spec, document):
        with errors_at(document, *location):
            objective = _objective(given)
        if any(objective.name == other.name for other in listed):
            raise document.error(location, f"two objectives are called '{objective.name}'. Give each its own `name`.")
        if not objective.is_plugin:
            _check_sites(problem, objective, MEASURES[objective.kind], document, location)
            with errors_at(document, *location):
                cost_terms(problem, objective)
        listed.append(objective)
    problem = replace(problem, listed=tuple(listed), lists_objectives=spec.objectives is not None)
    with errors_at(document, "optimise"):
        problem = problem.aiming_at(spec.optimise)
    with errors_at(document, "require"):
        return problem.aiming_at(requirements=[parse_requirement(text) for text in spec.require])


def with_measures(problem: Problem, names: Sequence[str]) -> Problem:
    """A name that the problem does not list, but that is a kind of measure, stands for that over the whole river."""
    known, added = {objective.name for objective in problem.listed}, []
    for name in dict.fromkeys(name for name in names if name in MEASURES and name not in known):
        added.append(_objective(ObjectiveSpec(kind=name)))
        _check_sites(problem, added[-1], MEASURES[name], Document({}, name), ())
    if not added:
        return problem
    chosen = tuple(objective.name for objective in problem.objectives)
    return replace(problem, listed=(*problem.listed, *added), lists_objectives=True, chosen=chosen)


def _listed(spec: ProblemSpec, document: Document) -> list[tuple[Location, ObjectiveSpec]]:
    if spec.objectives is not None:
        if spec.objective is not None:
            raise document.error(["objective"], "`objective` and `objectives` are both given. Keep one.")
        return [(("objectives", index), given) for index, given in enumerate(spec.objectives)]
    if spec.objective is None and any(dam.observed for dam in spec.reservoirs):
        return [(("objective",), ObjectiveSpec(kind="misfit"))]
    if spec.objective is None:
        raise document.error(["objective"], "this key is required. Add it, or list several under `objectives`.")
    return [(("objective",), spec.objective)]


def _objective(spec: ObjectiveSpec) -> Objective:
    kind = spec.kind.lower()
    is_installed = spec.kind in plugins.installed(plugins.OBJECTIVES) and kind not in _NEVER_PLUGINS
    measure = None if is_installed else MEASURES.get(kind)
    options = measure.options if measure else {}
    for key, words in {"exponent": "an exponent", "unit": "a unit", "weights": "weights"}.items():
        if getattr(spec, key) is not None and key not in options:
            takers = [other.kind for other in MEASURES.values() if key in other.options]
            raise InputError(f"only {' and '.join(takers)} take{'' if takers[1:] else 's'} {words}. Remove `{key}`.")
    if measure is None:
        return _plugin(spec)
    if spec.sense not in (None, measure.sense):
        raise InputError(f"the sense of {kind} is always {measure.sense}. Remove `sense`.")
    settings = {key: getattr(spec, key) or default for key, default in options.items()}
    settings["weights"] = tuple((spec.weights or {}).items())
    at = None if spec.at is None else tuple(dict.fromkeys(spec.at))
    return Objective(spec.name or kind, kind, measure.sense, at, spec.epsilon, **settings)


def _plugin(spec: ObjectiveSpec) -> Objective:
    # A stored problem states its plug-in's sense, so that results open where the plug-in is absent.
    sense = spec.sense or _installed_sense(spec.kind)
    if sense is None:
        known = [*MEASURES, *plugins.installed(plugins.OBJECTIVES)]
        raise InputError(f"'{spec.kind}' is not an objective. {choices(spec.kind, known)}")
    if spec.at is not None:
        raise InputError(f"the plug-in '{spec.kind}' is given the whole river, and takes no `at`. Remove it.")
    return Objective(spec.name or spec.kind, spec.kind, sense, epsilon=spec.epsilon, is_plugin=True)


def _installed_sense(name: str) -> Sense | None:
    if name not in plugins.installed(plugins.OBJECTIVES):
        return None
    return sense_of_function(plugins.load(plugins.OBJECTIVES, name), name)


def _check_sites(problem: Problem, objective: Objective, measure: Measure, document: Document, at: Location) -> None:
    possible = [node.name for node in problem.nodes if measure.sites.include(node)]
    if not possible:
        others = [other.kind for other in MEASURES.values() if any(map(other.sites.include, problem.nodes))]
        raise document.error(
            at,
            f"{objective.kind} needs {measure.sites.words}. Add one, or change the objective: this problem can "
            f"measure {', '.join(others)}.",
        )
    for name in objective.at or ():
        if name not in problem.positions:
            message = f"there is no reservoir, junction or diversion '{name}'. {choices(name, possible)}"
            raise document.error([*at, "at"], message)
        if name not in possible:
            message = f"{objective.kind} needs {measure.sites.words}, and '{name}' is not one. {choices('', possible)}"
            raise document.error([*at, "at"], message)
    measured = objective.at or possible
    for name in (name for name, _ in objective.weights if name not in measured):
        raise document.error(
            [*at, "weights", name], f"{objective.name} is not measured there. {choices(name, measured)}"
        )
    if measure.one_site and len(objective.at or possible) > 1:
        raise document.error(at, f"{objective.kind} is of one reservoir. Name it, such as `at: [{possible[0]}]`.")
