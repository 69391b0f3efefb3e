"""The way of operating against which gains are measured."""

from dataclasses import dataclass, replace

import numpy as np

from resq_core.figures import series
from resq_core.measures.registry import uses_power
from resq_core.problem.model import Problem
from resq_core.rules.families.standard import STANDARD_RULE
from resq_core.rules.manual.model import Manual
from resq_core.rules.operation import operate
from resq_core.rules.rule import Rule
from resq_core.rules.rule_file import practice_of
from resq_core.simulation.outcome import Schedule

PRACTICE = "practice"


@dataclass(frozen=True)
class Baseline:
    # As in results.json.
    key: str
    # To follow `the`.
    name: str
    # To follow its name.
    meaning: str
    rule: Rule

    def operate(self, problem: Problem) -> Schedule:
        return operate(problem, self.rule)


STANDARD_POLICY = Baseline(
    "standard",
    "standard policy",
    "meets every demand in full while there is water, and holds nothing back for later",
    STANDARD_RULE,
)


def manual_in_use(problem: Problem) -> Manual | None:
    """The practice, if it is a manual."""
    practice = problem.practice and practice_of(problem)
    return practice if isinstance(practice, Manual) else None


def baseline_with_key(problem: Problem, key: str) -> Baseline:
    if key == PRACTICE:
        return Baseline(
            PRACTICE,
            "current practice",
            "is how the problem file says that the river is run today",
            practice_of(problem),
        )
    return policies_of(problem)[key]


def best_baseline(problem: Problem) -> Baseline:
    """How the river is run today, or else the policy that stands in for that."""
    return best_policy(problem) if problem.practice is None else baseline_with_key(problem, PRACTICE)


def policies_of(problem: Problem) -> dict[str, Baseline]:
    """By their keys. The standard policy drains a lake for power or leaves its plant idle, so there are others."""

    def passing(share: float) -> Rule:
        return Rule(
            STANDARD_RULE.family,
            {dam.name: {"passing": np.array([share])} for dam in problem.reservoirs if dam.plant},
            {},
        )

    full = "meets every demand, keeps the lakes full, and generates with what overflows"
    run_of_river = "meets every demand, passes the inflow through the turbines, and draws no lake down for power"
    found = [
        STANDARD_POLICY,
        Baseline("full_lakes", "full-lake policy", full, passing(0.0)),
        Baseline("run_of_river", "run-of-river policy", run_of_river, passing(1.0)),
    ]
    return {baseline.key: baseline for baseline in found}


def _share_met(schedule: Schedule) -> float:
    records = schedule.all_records
    wanted = sum(float(own.sum()) for record in records for own in series.targets(record.problem).values())
    short = sum(float(own.sum()) for record in records for own in series.shortfalls(record).values())
    return 1 - short / wanted if wanted else 1.0


def best_policy(problem: Problem) -> Baseline:
    """The standard policy; or where power is an aim, whichever does best by it.

    With other aims too, a gain in power must be a larger share than any loss in what is supplied.
    """
    power = next((objective for objective in problem.objectives if uses_power(problem, [objective])), None)
    if power is None:
        return STANDARD_POLICY
    has_other_aims = len(problem.objectives) > 1 or bool(problem.requirements)
    schedules = [
        (baseline, baseline.operate(replace(problem, requirements=()))) for baseline in policies_of(problem).values()
    ]
    size = max(abs(schedule.objectives[power.name]) for _, schedule in schedules) or 1.0

    def standing(schedule: Schedule) -> tuple[bool, float]:
        cost = power.sign * schedule.objectives[power.name] / size
        return not schedule.feasible, round(cost - _share_met(schedule) if has_other_aims else cost, 6)

    return min(schedules, key=lambda pair: standing(pair[1]))[0]
