"""The list of measures, and what other code may ask of an objective without knowing its kind."""

import importlib
from collections.abc import Iterable
from dataclasses import replace

from resq_core.measures.measure import Measure
from resq_core.measures.terms import Combine, Shape, Term
from resq_core.problem.model import AnyProblem, Objective, Problem
from resq_core.simulation.river import FLOW, POWER

# Each is a file in kinds/.
_KINDS = (
    "shortage", "squared_shortage", "worst_shortage", "rationed_periods", "flood", "peak_flow", "encroachment", "spill",
    "annual_energy", "revenue", "firm_power", "energy_shortage", "pumping_energy", "pumping_cost", "lowest_level",
    "lowest_storage", "mean_storage", "misfit", "benefit", "supply_deficit", "power_deficit", "energy",
)  # fmt: skip
MEASURES: dict[str, Measure] = {kind: importlib.import_module(f"{__package__}.kinds.{kind}").MEASURE for kind in _KINDS}

_SUPPLY_SHAPES = (Shape.SHORTFALL, Shape.SQUARED_SHORTFALL, Shape.SQUARED_DEVIATION)


def measure_of(objective: Objective) -> Measure | None:
    """None for a plug-in, and for what is no reservoir problem's."""
    return None if objective.is_plugin else MEASURES.get(objective.kind)


def combine_of(objective: Objective) -> Combine:
    measure = measure_of(objective)
    return measure.combine if measure else Combine.SUM


def is_mean(objective: Objective) -> bool:
    measure = measure_of(objective)
    return measure is not None and measure.is_mean


def cost_terms(problem: Problem, objective: Objective) -> list[Term]:
    """The terms of the objective times its sign, so that lower is better. A plug-in has none."""
    measure = measure_of(objective)
    if measure is None:
        return []
    terms = measure.terms(problem, objective)
    if objective.sense == "min":
        return terms
    assert all(term.shape == Shape.LINEAR for term in terms)
    return [replace(term, weight=-term.weight) for term in terms]


def of_one_record(objectives: Iterable[Objective]) -> Objective | None:
    """The first that cannot be measured on other inflows than the record's."""
    return next((each for each in objectives if (measure := measure_of(each)) and measure.of_one_record), None)


def uses_power(problem: Problem, objectives: Iterable[Objective]) -> bool:
    return any(term.quantity == POWER for objective in objectives for term in cost_terms(problem, objective))


def only_about_supply(problem: Problem, objectives: Iterable[Objective]) -> bool:
    """Whether meeting every target is all that these objectives ask."""
    return all(
        not objective.is_plugin
        and all(term.quantity == FLOW and term.shape in _SUPPLY_SHAPES for term in cost_terms(problem, objective))
        for objective in objectives
    )


def label_of(objective: Objective) -> str:
    """What it is, in a few words, such as `peak flow`."""
    measure = measure_of(objective)
    return ("weighted " if objective.weights else "") + measure.label if measure else objective.kind


def unit_of(problem: AnyProblem, objective: Objective) -> str:
    """Such as `hm3 a year`; empty for a pure number."""
    measure = measure_of(objective)
    if measure is None or not isinstance(problem, Problem):
        return ""
    return measure.unit.format(volume=problem.units.volume.name, length=problem.units.length.name, unit=objective.unit)
