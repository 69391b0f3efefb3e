"""`resq stress`: each policy in every cell of a grid of changes."""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from resq_core.errors import InputError
from resq_core.hydrology.extremes import with_larger_floods, with_longer_drought
from resq_core.hydrology.synthetic_records import resampled_records
from resq_core.loading import aimed, reservoir_problem
from resq_core.optimisers.islands.arms import Arm
from resq_core.problem.document import Document
from resq_core.problem.model import Problem
from resq_core.problem.scenarios import SCALED, Scenario
from resq_core.problem.schema import Number, Text, validated
from resq_core.records import Cell
from resq_core.results.experiment import Experiment
from resq_core.rounding import counted
from resq_core.rules.rule import Rule
from resq_core.rules.rule_file import stored_rule
from resq_core.studies.options import CommonOptions
from resq_core.studies.rules import ensemble_conflicts
from resq_core.studies.what_if.axes import DROUGHT, FLOOD, NAMED_CHANGES, Axis, axes_of, positions_of
from resq_core.studies.what_if.study import WORK_PER_RUN, GivenRules, WhatIfStudy, policies_for, scored, without_history
from resq_core.tasks import Task
from resq_core.variants import portable, under, value_at, varied, written_of

_CELLS_IN_A_RUN, _FEWEST_RUNS = 16, 8


class StressOptions(CommonOptions):
    vary: list[Text]
    holds_in: Annotated[Number, Field(gt=1, le=100)] = 90


def _unit_warnings(problem: Problem, axes: Sequence[Axis]) -> list[str]:
    """A path replaces all that is written there."""
    paths = [axis.key for axis in axes if axis.key not in NAMED_CHANGES and axis.today is None]
    return [
        f"{path} is no single number in the problem, and --vary makes it one, in the problem's own units"
        for path in paths
        if value_at(problem, path) is not None
    ]


def plan_stress(problem: Problem, rules: GivenRules, given: Mapping[str, object]) -> Experiment:
    texts = {
        key: [value]
        for key, value in given.items()
        if key in ("vary", "objective", "require", "scenario") and isinstance(value, str)
    }
    options = validated(StressOptions, Document({**given, **texts}, "options"))
    problem = without_history(aimed(under(problem, options.scenario), options.objective, options.require))
    for conflict in ensemble_conflicts(problem, options.ensemble, options.ensemble_method):
        raise InputError(conflict)
    axes = axes_of(problem, options.vary)
    others = [name for name in written_of(problem).scenarios if name not in options.scenario]
    what_if = {
        "policies": policies_for(problem, rules),
        "written": portable(problem),
        "axes": [list(axis) for axis in axes],
        "holds_in": options.holds_in,
        "marks": {name: positions_of(under(problem, name), problem, axes) for name in others},
    }
    cells = math.prod(len(axis.values) for axis in axes)
    problem = replace(problem, warnings=(*problem.warnings, *_unit_warnings(problem, axes)))
    experiment = Experiment(
        options.name or f"{problem.name}-stress", problem, "stress", (Arm("grid"),),
        min(max(math.ceil(cells / _CELLS_IN_A_RUN), _FEWEST_RUNS), cells), WORK_PER_RUN, options.seed,
        decide="standard", ensemble=options.ensemble, ensemble_method=options.ensemble_method, what_if=what_if,
    )  # fmt: skip
    StressTest(experiment).require_a_valid_corner()
    return experiment


def _settings_among(changes: Mapping[str, float]) -> list[tuple[str, float]]:
    return [change for change in changes.items() if change[0] not in NAMED_CHANGES]


def _blank(point: list[float], policy: str, error: InputError) -> Cell:
    return {
        "under": point,
        "policy": policy,
        "objectives": {},
        "holds": 0,
        "feasible": 0,
        "miss": None,
        "trouble": str(error),
    }


class StressTest(WhatIfStudy):
    """`what_if` also has the problem as it is `written`, the `axes`, the `marks` of the scenarios, and `holds_in`.

    Each run takes a stretch of the cells. Every cell has the same synthetic years, so that only the changes differ.
    """

    def __init__(self, experiment: Experiment) -> None:
        super().__init__(experiment)
        self.axes = [Axis(*axis) for axis in experiment.what_if["axes"]]
        self.holds_in: float = experiment.what_if["holds_in"]
        self.points = [list(point) for point in itertools.product(*(axis.values for axis in self.axes))]
        self._with_settings = functools.lru_cache(maxsize=32)(self._resolved)
        self._rule = functools.lru_cache(maxsize=64)(self._read_rule)

    @property
    def records_in_a_cell(self) -> int:
        return self.experiment.ensemble or len(self.problem.all_records)

    def description(self) -> str:
        return f"{counted(len(self.points), 'cell')}, each on {counted(self.records_in_a_cell, 'record')}"

    @functools.cached_property
    def _written(self) -> Problem:
        return replace(reservoir_problem(self.experiment.what_if["written"]), listed=self.problem.listed)

    def _resolved(self, *settings: tuple[str, float]) -> Problem:
        return varied(self._written, Scenario.model_validate({"set": dict(settings)}))

    def _read_rule(self, policy: str, *settings: tuple[str, float]) -> Rule:
        return stored_rule(self.policies[policy], self._with_settings(*settings))

    def _variant(self, changes: Mapping[str, float]) -> Problem:
        factors = Scenario.model_validate({key: changes[key] for key in SCALED if key in changes})
        return varied(self._with_settings(*_settings_among(changes)), factors).without_final_storage()

    def _changes_at(self, point: Sequence[float]) -> dict[str, float]:
        return {axis.key: value for axis, value in zip(self.axes, point, strict=True)}

    def require_a_valid_corner(self) -> None:
        """Where no corner, nor the middle, is a problem, the fault is in the axes."""
        corners = itertools.product(*((axis.values[0], axis.values[-1]) for axis in self.axes))
        errors = []
        for point in ([axis.values[len(axis.values) // 2] for axis in self.axes], *corners):
            try:
                self._variant(self._changes_at(point))
                return
            except InputError as error:
                errors.append(error)
        raise InputError(f"--vary: {errors[0]}")

    def _records(self, variant: Problem, changes: Mapping[str, float]) -> list[Problem]:
        experiment, records = self.experiment, variant.all_records
        if experiment.ensemble:
            records = resampled_records(variant, experiment.ensemble, experiment.seed, experiment.ensemble_method)
        flooded = (with_larger_floods(record, changes.get(FLOOD, 1)) for record in records)
        return [with_longer_drought(record, changes.get(DROUGHT, 0)) for record in flooded]

    def _cells_at(self, point: list[float]) -> list[Cell]:
        changes = self._changes_at(point)
        try:
            records = self._records(self._variant(changes), changes)
        except InputError as error:
            return [_blank(point, policy, error) for policy in self.policies]

        def cell(policy: str) -> Cell:
            try:
                rule = self._rule(policy, *_settings_among(changes))
            except InputError as error:
                return _blank(point, policy, error)
            return scored(point, policy, rule, records, self.problem, self.holds_in)

        return list(map(cell, self.policies))

    def task(self, run: int, island: int | None = None) -> Task:
        first, end = (len(self.points) * number // self.experiment.runs for number in (run, run + 1))
        return self.task_of(run, (functools.partial(self._cells_at, point) for point in self.points[first:end]))
