"""Laying out a problem's objectives for the kernels, and reading their values back."""

import math
from collections.abc import Sequence

import numpy as np

from resq_core.arrays import WIDTH, Floats, aligned, padded
from resq_core.compiled.kernel import Step
from resq_core.compiled.structs import fill
from resq_core.measures.plugin import is_available, plugin_values
from resq_core.measures.registry import combine_of, cost_terms
from resq_core.measures.tally import FACTORS, REQUIREMENT, ROW, SPAN, TERM, Tally, evaluate_again
from resq_core.measures.terms import Combine, periods_let_fail
from resq_core.problem.model import Objective, Problem
from resq_core.simulation.layout import tile_width
from resq_core.simulation.outcome import Schedule
from resq_core.simulation.tracing import traced_series


def deciding_objectives(problem: Problem) -> list[Objective]:
    """Those that are optimised, then any others that are limited."""
    limited = [problem.objective_named(requirement.name) for requirement in problem.requirements]
    return list(dict.fromkeys([*problem.objectives, *limited]))


def new_evaluations(problem: Problem, agents: int) -> Floats:
    return aligned(len(problem.objectives) + 1, padded(agents))


class Measuring:
    """`variants` are as in a `Layout`. With `everything`, objectives that decide nothing are measured too."""

    def __init__(self, problem: Problem, variants: Sequence[Problem], everything: bool = False) -> None:
        self.problem = problem
        self.objectives = list(dict.fromkeys([*deciding_objectives(problem), *(problem.listed if everything else ())]))
        self._rows = np.zeros(len(self.objectives), ROW)
        self._rows["combine"] = [combine_of(objective) for objective in self.objectives]
        is_pooled = np.isin(self._rows["combine"], (Combine.FIRM, Combine.FREQUENCY))
        fill(self._rows, pool=is_pooled.cumsum() - 1, let_fail=periods_let_fail(problem.periods))
        self._pools = int(is_pooled.sum())
        self._lay_out_terms(variants)
        self._requirements = np.zeros(len(problem.requirements), REQUIREMENT)
        for entry, requirement in zip(self._requirements, problem.requirements, strict=True):
            objective, per_unit = problem.objective_named(requirement.name), requirement.side / requirement.scale
            row = self.objectives.index(objective)
            fill(entry, row=row, factor=objective.sign * per_unit, offset=-requirement.limit * per_unit)
        self._evaluate: Step | None = None

    def _lay_out_terms(self, variants: Sequence[Problem]) -> None:
        problem = self.problem
        found = [
            [(row, term) for row, objective in enumerate(self.objectives) for term in cost_terms(variant, objective)]
            for variant in variants
        ]
        place_of = problem.positions | {each.name: problem.positions[each.source] for each in problem.diversions}
        places = np.array([place_of[term.node] for _, term in found[0]], np.int64)
        order = places.argsort(kind="stable")
        self._spans, counts = np.zeros(len(problem.places), SPAN), np.bincount(places, minlength=len(problem.places))
        fill(self._spans, first=counts.cumsum() - counts, end=counts.cumsum())
        self._terms = np.zeros(order.size, TERM)
        self._factors = np.zeros((len(variants), order.size, problem.periods), FACTORS)
        for index, source in enumerate(order):
            row, term = found[0][source]
            entry = self._terms[index]
            fill(entry, node=problem.positions[term.node], quantity=term.quantity, shape=term.shape, row=row)
            fill(entry, exponent=term.exponent, combine=self._rows[row]["combine"], pool=self._rows[row]["pool"])
            for variant, terms in enumerate(found):
                fill(self._factors[variant, index], weight=terms[source][1].weight, target=terms[source][1].target)

    @property
    def measured(self) -> set[tuple[int, int]]:
        """As (node, quantity)."""
        return set(self._terms[["node", "quantity"]].tolist())

    @property
    def needs_python(self) -> bool:
        return any(objective.is_plugin for objective in self.objectives)

    def tally(self, agents: int, real_records: int = 1, synthetic_records: int = 0, worst: int = 0) -> Tally:
        """Of the synthetic records only the `worst` count, or all if that is 0."""
        rows, lanes = len(self.objectives) + 1, tile_width(agents)
        return Tally(
            self._terms, self._spans, self._factors, self._rows, self._requirements, real_records,
            running=aligned(rows, lanes), pools=aligned(self._pools, self.problem.periods, lanes),
            totals=aligned(real_records + synthetic_records, rows, padded(agents)),
            worst=aligned(worst if worst < synthetic_records else 0, WIDTH),
        )  # fmt: skip

    def add_in_python(self, tally: Tally, number: int, record: Problem, trace: Floats, count: int) -> None:
        """After a kernel has traced that record: the costs of plug-ins."""
        for row, objective in enumerate(self.objectives):
            if objective.is_plugin:
                tally.totals[number, row, :count] += objective.sign * plugin_values(objective, record, trace, count)

    def evaluate(self, tally: Tally, evaluations: Floats, count: int) -> int:
        """After `add_in_python` for every record."""
        self._evaluate = self._evaluate or Step(evaluate_again, tally, evaluations, count)
        return self._evaluate(tally, evaluations, count)

    def schedule(self, problem: Problem, totals: Floats, trace: Floats, by_rule: bool = False) -> Schedule:
        """From the totals and the trace of one agent on one record, with everything measured."""
        values = {}
        for objective in problem.listed:
            if not objective.is_plugin:
                cost = float(totals[self.objectives.index(objective), 0])
                values[objective.name] = cost * objective.sign + 0.0
            elif is_available(objective):
                values[objective.name] = float(plugin_values(objective, problem, trace, 1)[0])
            else:
                # Stored results still open, and are drawn, where the plug-in is not installed.
                values[objective.name] = math.nan
        series = traced_series(problem, trace[..., 0])
        return Schedule(problem, **series, objectives=values, by_rule=by_rule, records={})
