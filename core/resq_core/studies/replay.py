"""Replaying a rule, the standard policy or given decisions."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from resq_core.arrays import Floats
from resq_core.errors import InputError, shorten
from resq_core.problem.model import Problem
from resq_core.records import Replayed
from resq_core.results.experiment import Experiment
from resq_core.results.judging import Judging
from resq_core.results.model import Results
from resq_core.rules.operation import operate
from resq_core.rules.own_logic import OwnLogic, operate_by_function
from resq_core.rules.rule import Rule
from resq_core.schedules.simulator import Simulator
from resq_core.simulation.outcome import Schedule
from resq_core.studies.study import Study

# A rule; decisions, [control, period]; or None for the standard policy.
Policy: TypeAlias = Rule | Floats | None


class Replay(Study):
    """It has no runs: the one simulation is made in the caller's process."""


def part_from(problem: Problem, start: str | None, as_observed: bool = False) -> tuple[Problem, int]:
    """The periods to replay, and the number of the first."""
    if as_observed:
        part, first = part_from(problem, start)
        if all(dam.observed is None or np.isnan(dam.observed.storage).all() for dam in part.reservoirs):
            raise InputError(
                "no storage was observed in these periods to start from. Give `observed`, or start as usual."
            )
        return part.from_observed_storage(), first
    if start is None:
        return problem, 0
    first = problem.calendar.period_from(start)
    if not 0 <= first < problem.periods:
        span = f"{problem.calendar.name(0)} to {problem.calendar.name(problem.periods - 1)}"
        raise InputError(
            f"the replay cannot start from {shorten(start)}: the record runs from {span}. Choose one of those."
        )
    return problem.part(first, problem.periods), first


def replay(problem: Problem, policy: Policy | OwnLogic) -> Schedule:
    if callable(policy):
        return operate_by_function(problem, policy)
    return Simulator(problem).replay(policy) if isinstance(policy, np.ndarray) else operate(problem, policy)


def replayed_results(problem: Problem, policy: Policy, source: str, judging: Judging) -> Results:
    """`source` names the file that the releases or the rule came from."""
    replayed: Replayed = {"source": source}
    decide = "standard"
    if isinstance(policy, Rule):
        replayed["rule"], decide = policy.to_document(problem), policy.family
    elif policy is not None:
        dams = len(problem.reservoirs)
        replayed["releases"], decide = problem.by_name(policy[:dams]), "schedule"
        replayed["diversions"] = problem.by_name(policy[dams:], problem.diversions)
    study = Replay(Experiment(problem.name, problem, "replay", decide=decide))
    return replace(study.results({}, [], judging), replayed=replayed)
