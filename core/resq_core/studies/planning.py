"""From a target and options to a resolved experiment. All bad input is refused here, before any work."""

import logging
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, cast

from resq_core.errors import InputError
from resq_core.loading import aimed, find_document, is_built_in, problem_in
from resq_core.problem.document import Document
from resq_core.problem.function import FunctionProblem
from resq_core.problem.model import AnyProblem
from resq_core.problem.python_values import plain
from resq_core.problem.schema import validated
from resq_core.problem.simulator import UsersSimulator, problem_of_object
from resq_core.results.experiment import NUMERICS, Experiment, experiment_in, implied_study
from resq_core.studies.options import ExperimentFile, Options
from resq_core.studies.registry import study_of
from resq_core.variants import under

log = logging.getLogger("resq")

_IN_THE_PROBLEM = ("objective", "require", "scenario")

Target: TypeAlias = str | os.PathLike[str] | dict[str, Any] | AnyProblem


def plan_experiment(target: Target | UsersSimulator, given: dict[str, object], check: bool = False) -> Experiment:
    """Options that are `given` replace those of an experiment file or a results file.

    With `check`, an infeasible problem is refused. Stored ones have passed, as have built-in ones as they come.
    """
    options = validated(Options, Document(plain(given), "options"))
    given = options.model_dump(include=options.model_fields_set)
    if isinstance(target, AnyProblem):
        return _plan(target, options, check)
    if not isinstance(target, str | os.PathLike | dict):
        return _plan(problem_of_object(target), options, check)
    document = Document(plain(target), "problem") if isinstance(target, dict) else find_document(target)
    if "options" in document.data:
        stored_experiment = experiment_in(document)
        versions = document.data.get("versions", {})
        if versions.get("numerics", NUMERICS) != NUMERICS or "earlier_runs" in versions:
            log.warning("Warning: another release of resq made these results; the new ones will differ in detail.")
        return _repeat(stored_experiment, given)
    if "problem" in document.data:
        written = validated(ExperimentFile, document)
        stated = written.model_fields_set & set(Options.model_fields)
        stored = {"name": Path(document.name).stem} | written.model_dump(include=stated)
        if stored.get("start_from") not in (None, "standard"):
            stored["start_from"] = str(document.folder / stored["start_from"])
        options = _overridden(stored, given)
    return _plan(problem_in(document), options, check and (bool(options.require) or not is_built_in(document)))


def _overridden(stored: dict[str, object], given: dict[str, object]) -> Options:
    return Options.model_validate(stored | ({"penalty": None} if given.get("constraints") == "repair" else {}) | given)


def _repeat(stored: Experiment, given: dict[str, object]) -> Experiment:
    """Stored settings are kept whole, so that a later change of defaults does not alter a repeat."""
    if not stored.arms:
        raise InputError("these results are of `resq solve` or `simulate`, and have no runs to repeat. Name a problem.")
    if stored.what_if and given.keys() - {"name"}:
        raise InputError(
            f"these results are of `resq {stored.study}`, and repeat only as they are. Remove the options."
        )
    kept = {key: getattr(stored, key) for key in Options.model_fields if hasattr(stored, key)}
    kept |= {"sweep": {}, "start_from": None, "algorithms": [arm.label for arm in stored.arms]}
    if study_of(stored).chooses_its_arms:
        # They are made afresh if anything that led to them changes.
        if given.keys() <= {"name", "seed", "placement"}:
            return replace(stored, **cast(Any, given))
        chosen = ("algorithms", "runs", "evals", "ensemble_method")
        return _plan(stored.problem, _overridden({key: kept[key] for key in kept.keys() - chosen}, given))
    fresh = _plan(stored.problem, _overridden(kept, given))
    if not given.keys() & {"algorithms", "sweep", "decide", "objective"}:
        arms = tuple(replace(arm, walk=None) for arm in stored.arms) if fresh.penalty else stored.arms
        fresh = replace(fresh, arms=arms, sweep=stored.sweep)
    return fresh if "start_from" in given else replace(fresh, start_from=stored.start_from)


def _plan(problem: AnyProblem, options: Options, check: bool = False) -> Experiment:
    problem = under(problem, options.scenario)
    if not isinstance(problem, FunctionProblem):
        problem = aimed(problem, options.objective, options.require)
    simple = options.model_dump(exclude={"name", "algorithms", "evals", "sweep", "sweep_mode", *_IN_THE_PROBLEM})
    name = options.name or problem.name
    study = study_of(Experiment(name, problem, implied_study(problem, options.decide), **simple))
    if conflicts := [*study.conflicts(options), *options.conflicts()]:
        raise InputError(conflicts[0])
    study = study_of(study.planned(options))
    # Refuses a plug-in that is not installed.
    study.needs()
    if check:
        study.require_feasible()
    return study.experiment
