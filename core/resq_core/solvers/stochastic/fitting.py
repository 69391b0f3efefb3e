"""Where stochastic dynamic programming applies, and the rule that it gives."""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

from resq_core.hydrology.seasons import season_count
from resq_core.measures.registry import combine_of, label_of, of_one_record
from resq_core.measures.terms import Combine
from resq_core.problem.model import Problem
from resq_core.records import RuleDocument, StoredWaterValues
from resq_core.rules.operation import operate
from resq_core.rules.rule import Rule
from resq_core.rules.rule_file import stored_rule
from resq_core.solvers.physics import merit
from resq_core.solvers.stochastic.recursion import Recursion

_FEWEST_YEARS = 2
_MOST_NODES = 40
_STAGE_MONTHS = (0.25, 0.5, 1.0)
# What a missed limit is taken to cost. Each is tried only if the one before misses a limit on the record.
_CAUTIONS = (1e2, 1e3, 1e4, 1e6)


def obstacle(problem: Problem) -> str | None:
    """Why it does not apply to a problem, if it does not."""
    objective, calendar = problem.objective, problem.calendar
    if len(problem.reservoirs) > 1:
        return f"it is for one reservoir, and there are {len(problem.reservoirs)}"
    if len(problem.objectives) > 1:
        return f"it is for one objective, and there are {len(problem.objectives)}"
    if objective.is_plugin:
        return f"it needs each period's cost, and {objective.name} gives only a total"
    if of_one_record([objective]):
        return f"it plans for any inflows, and the {label_of(objective)} is of the record's alone"
    if combine_of(objective) != Combine.SUM:
        return f"it needs an objective that adds up over the periods, and the {label_of(objective)} does not"
    if problem.requirements:
        return "it cannot hold an objective to a required limit"
    if len(problem.nodes) - 1 > _MOST_NODES:
        return f"it is for at most {_MOST_NODES} junctions and diversions, and there are {len(problem.nodes) - 1:,}"
    if calendar.periods_per_year > 366:
        return "it is for periods of a day or longer"
    if calendar.periods < max(math.floor(_FEWEST_YEARS * calendar.periods_per_year), 3):
        return f"it needs {_FEWEST_YEARS} years to learn the inflows from"
    return None


class Fit(NamedTuple):
    """A rule, with its violation and its cost on the record."""

    violation: float
    cost: float
    rule: RuleDocument
    # A checkpoint of an earlier release has none.
    water_values: StoredWaterValues | None = None


def stage_lengths(problem: Problem) -> list[int]:
    """In seasons. With weeks or days, long stages know droughts better, and short ones know that a release can soon be
    changed. Which matters more is seen on the record, so each is tried.
    """
    lengths = {max(round(season_count(problem.calendar) * months / 12), 1) for months in _STAGE_MONTHS}
    return sorted(lengths, reverse=True)


def fits(problem: Problem, stage_length: int) -> list[Fit]:
    """Of ever more cautious rules, until one is feasible."""
    recursion, found = Recursion(problem, stage_length), []
    for caution in _CAUTIONS:
        rules, water_values = recursion.rules(caution)
        schedule, rule = min(((operate(problem, rule), rule) for rule in rules), key=lambda pair: merit(pair[0]))
        found.append(Fit(*merit(schedule), rule.to_document(problem), water_values))
        if schedule.feasible or not recursion.may_miss_limits:
            break
    return found


def best_fit(tried: Iterable[list[Fit]]) -> Fit:
    """They may have been through JSON, which makes lists of them."""
    return Fit(*min(itertools.chain(*tried), key=lambda fit: fit[:2]))


def programmed_rule(problem: Problem) -> Rule:
    """For a problem with no `obstacle`. It is a function of the problem alone."""
    return stored_rule(best_fit(fits(problem, length) for length in stage_lengths(problem)).rule, problem)
