"""What notebooks call. The command line is built on the same functions, and gives the same numbers."""

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from resq_core import size_limits
from resq_core.arrays import Floats
from resq_core.errors import InputError
from resq_core.loading import aimed, reservoir_problem
from resq_core.problem.document import Document
from resq_core.problem.python_values import plain
from resq_core.problem.schedule_file import ScheduleReader
from resq_core.problem.simulator import UsersSimulator
from resq_core.python_objectives import aiming_at_functions, with_functions
from resq_core.reporting.frames import ResultFrames
from resq_core.reporting.studies.simulation import Simulation
from resq_core.results.experiment import Experiment
from resq_core.results.file import read_results
from resq_core.results.judging import Judging
from resq_core.rules.own_logic import OwnLogic
from resq_core.rules.rule_file import load_rule, practice_of, stored_rule
from resq_core.solvers.background import REFERENCE_SECONDS
from resq_core.solvers.reference import Reference
from resq_core.studies.planning import Target, plan_experiment
from resq_core.studies.registry import study_of
from resq_core.studies.replay import Policy, part_from, replay
from resq_core.studies.what_if.scenarios import plan_scenarios
from resq_core.studies.what_if.stress import plan_stress
from resq_core.studies.what_if.study import GivenRules

log = logging.getLogger("resq")


def with_algorithms(algorithms: str | Sequence[str] | None, options: dict[str, object]) -> dict[str, object]:
    if algorithms is None:
        return options
    return {"algorithms": [algorithms] if isinstance(algorithms, str) else list(algorithms), **options}


def optimise(
    target: Target | UsersSimulator,
    algorithms: str | Sequence[str] | None = None,
    *,
    reference_seconds: float = REFERENCE_SECONDS,
    failure_threshold: float | None = None,
    target_gap: float | None = None,
    weights: Mapping[str, float] | None = None,
    **options: Any,
) -> ResultFrames:
    """Run an experiment in this process. `options` are those of an experiment file, such as runs, evals and seed."""
    judging = Judging().with_options(failure_threshold=failure_threshold, target_gap=target_gap, weights=weights)
    study = study_of(plan_experiment(*aiming_at_functions(target, with_algorithms(algorithms, options)), check=True))
    with study.references(reference_seconds) as references:
        runs = {number: study.task(number).run() for number in range(study.experiment.total_runs)}
        return ResultFrames(study.results(runs, references.result(), judging))


def solve(
    problem: Target,
    *,
    objective: str | Sequence[str] = (),
    require: str | Sequence[str] = (),
    points: int | None = None,
    seconds: float = 60.0,
) -> Reference:
    """The best schedule, by LP, QP or DP. With several objectives, so many `points` of their front."""
    # Loading the solvers takes a moment that the other functions need not spend.
    from resq_core.studies.solve import Solve

    names, limited = ([each] if isinstance(each, str) else list(each) for each in (objective, require))
    return Solve.of(aimed(reservoir_problem(with_functions(problem)), names, limited)).solve(seconds, points)


def _given_decisions(reader: ScheduleReader, releases: Any, diversions: Any) -> Floats:
    if isinstance(releases, str | os.PathLike):
        if diversions is not None:
            raise InputError("a file of releases holds the diversions too. Remove `diversions`.")
        return reader.from_file(Path(releases))
    given = plain(releases.to_document() if isinstance(releases, Reference) else releases)
    reservoirs = reader.problem.reservoirs
    if not isinstance(given, dict) or given.keys() == {"by_date"}:
        if len(reservoirs) > 1:
            raise InputError("releases: there are several reservoirs. Give a dict or a DataFrame, by their names.")
        given = {reservoirs[0].name: given}
    if diversions is not None:
        given = {"releases": given.get("releases", given), "diversions": plain(diversions)}
    return reader.from_document(Document(given, "releases"))


def simulate(
    problem: Target,
    *,
    releases: Any = None,
    diversions: Any = None,
    rule: str | os.PathLike[str] | Mapping[str, Any] | OwnLogic | None = None,
    standard: bool = False,
    practice: bool = False,
    start: Any = None,
    from_observed: bool = False,
    inflow_scale: float = 1.0,
    failure_threshold: float | None = None,
) -> Simulation:
    """Replay given releases, a rule, the problem's practice or the standard policy, as `resq simulate` does.

    A rule may be a function, which is given the state at each period's start, and returns what to release.
    """
    if (releases is not None) + (rule is not None) + bool(standard) + bool(practice) != 1 or (
        releases is None and diversions is not None
    ):
        raise InputError(
            "say what to replay: give exactly one of `releases` (with any `diversions`), `rule`, `practice` and "
            "`standard`."
        )
    if not 0 <= inflow_scale <= size_limits.INFLOW_SCALE:
        raise InputError(
            f"inflow_scale: {inflow_scale} is out of range. It must be from 0 to {size_limits.INFLOW_SCALE}."
        )
    judging = Judging().with_options(failure_threshold=failure_threshold)
    whole = reservoir_problem(with_functions(problem))
    part, first = part_from(whole, None if start is None else str(plain(start)), from_observed)
    policy: Policy | OwnLogic = practice_of(whole) if practice else None
    if isinstance(rule, str | os.PathLike):
        policy = load_rule(Path(rule), whole)
    elif rule is not None:
        policy = rule if callable(rule) else stored_rule(plain(rule), whole)
    elif releases is not None:
        reader = ScheduleReader(whole, first)
        policy = _given_decisions(reader, releases, diversions)
        for note in reader.notes:
            log.warning("Warning: %s.", note)
    return Simulation(replay(part.with_scaled_inflow(inflow_scale), policy), judging.failure_threshold)


def _carried_out(experiment: Experiment) -> ResultFrames:
    study = study_of(experiment)
    runs = {number: study.task(number).run() for number in range(experiment.total_runs)}
    return ResultFrames(study.results(runs, [], Judging()))


def whatif(problem: Target, rules: GivenRules = (), **options: Any) -> ResultFrames:
    """Every scenario under the baseline and each rule, as `resq whatif` does. The table is the result's `cells`.

    `rules` are files, or by name files or dicts. With `decide`, a rule is also fitted to each scenario.
    """
    return _carried_out(plan_scenarios(reservoir_problem(with_functions(problem)), rules, plain(options)))


def stress(problem: Target, vary: str | Sequence[str], rules: GivenRules = (), **options: Any) -> ResultFrames:
    """A grid of changes such as `"inflow=0.7:1.1:9"`, as `resq stress` does. The table is the result's `cells`."""
    return _carried_out(plan_stress(reservoir_problem(with_functions(problem)), rules, plain(options | {"vary": vary})))


def load_results(folder: str | os.PathLike[str], **judging: Any) -> ResultFrames:
    """Open a results folder. Give `failure_threshold`, `target_gap` or `weights` to judge its runs by others."""
    results = read_results(folder)
    return ResultFrames(study_of(results.experiment).judged(results, results.judging.with_options(**judging)))
