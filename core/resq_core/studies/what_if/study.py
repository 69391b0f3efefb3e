"""What scenarios and stress tests share: the policies that are tried, and how one is scored under a change."""

import functools
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias, cast

import numpy as np

from resq_core.errors import InputError
from resq_core.measures.registry import of_one_record
from resq_core.problem.model import Node, Problem, Reservoir
from resq_core.problem.python_values import plain
from resq_core.records import Cell, RuleDocument, Solution, finite
from resq_core.results.model import Results
from resq_core.rules.rule import Rule
from resq_core.rules.rule_file import load_rule, stored_rule
from resq_core.simulation.river import ROUNDING
from resq_core.studies.baseline import STANDARD_POLICY, best_baseline
from resq_core.studies.by_record import values_by_record
from resq_core.studies.study import Study
from resq_core.tasks import StepsTask

GivenRule: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
GivenRules: TypeAlias = Sequence[GivenRule] | Mapping[str, GivenRule]
# The name of the rule that is fitted to each scenario.
FITTED = "fitted"
# Progress is counted in so many parts of a run.
WORK_PER_RUN = 100


def without_history(problem: Problem) -> Problem:
    """What was observed says nothing of a river that is changed."""

    def unobserved(node: Node) -> Node:
        return replace(node, observed=None) if isinstance(node, Reservoir) else node

    listed = tuple(objective for objective in problem.listed if not of_one_record([objective]))
    names = [objective.name for objective in listed]
    if not listed:
        raise InputError(f"{problem.name} has no objective but its fit to the record. List one, such as shortage.")
    requirements = tuple(each for each in problem.requirements if each.name in names)
    chosen = tuple(name for name in problem.chosen if name in names)
    return replace(problem.with_nodes(unobserved), listed=listed, chosen=chosen, requirements=requirements)


def _name_of(rule: GivenRule) -> str:
    """A rule in a results folder is known by the folder."""
    if isinstance(rule, Mapping):
        return "rule"
    path = Path(rule).resolve()
    if path.name in ("rule.yaml", "results.json") and path.with_name("results.json").exists():
        return path.parent.name
    return path.name if path.is_dir() else path.stem


def policies_for(problem: Problem, rules: GivenRules) -> dict[str, RuleDocument]:
    """The practice or else the standard policy, any better baseline for power, and then the user's rules."""
    baseline, rules = best_baseline(problem), [rules] if isinstance(rules, str | os.PathLike) else rules
    baselines = [baseline] if problem.practice is not None else [STANDARD_POLICY, baseline]
    policies = {each.key: each.rule.to_document(problem) for each in baselines}
    for name, given in rules.items() if isinstance(rules, Mapping) else [(_name_of(each), each) for each in rules]:
        rule = stored_rule(plain(given), problem) if isinstance(given, Mapping) else load_rule(Path(given), problem)
        if name == FITTED or policies.setdefault(name, rule.to_document(problem)) != rule.to_document(problem):
            raise InputError(f"--rule: there is another policy called '{name}'. Rename this one's file.")
    return policies


def scored(
    under: str | list[float], policy: str, rule: Rule, records: Sequence[Problem], aims: Problem, holds_in: float = 100
) -> Cell:
    """In every objective that `aims` lists. Its requirements are to be met in `holds_in` % of the records."""
    values, is_feasible = values_by_record(rule, records, aims.listed)
    each = [limit.miss(values[limit.name]) for limit in aims.requirements]
    misses = np.sort(np.max(each, axis=0) - ROUNDING) if each else np.zeros(len(records))
    return {
        "under": under,
        "policy": policy,
        "objectives": {name: finite(math.fsum(own.tolist()) / len(records)) for name, own in values.items()},
        "holds": 100 * int((misses <= 0).sum()) / len(records),
        "feasible": 100 * int(is_feasible.sum()) / len(records),
        "miss": finite(misses[max(math.ceil(holds_in * len(records) / 100 - 1e-9), 1) - 1]),
    }


class WhatIfStudy(Study):
    """The experiment's `what_if` has the rule of each of the `policies`, by its name."""

    chooses_its_arms = True

    @property
    def problem(self) -> Problem:
        return cast(Problem, self.experiment.problem)

    @functools.cached_property
    def policies(self) -> dict[str, RuleDocument]:
        return dict(self.experiment.what_if["policies"])

    def task_of(self, run: int, steps: Iterable[Callable[[], list[Cell]]]) -> StepsTask:
        def joined(parts: list[list[Cell]]) -> Solution:
            cells = [cell for part in parts for cell in part]
            return {"objective": None, "feasible": True, "violation": 0.0, "releases": {}, "cells": cells}

        return StepsTask(self.experiment.run_plan(run), list(steps), joined)

    def cells(self, results: Results) -> list[Cell]:
        return [cell for run in results.runs for cell in run["cells"]]
