"""`resq whatif`: every scenario under every policy, and under a rule that is fitted to it."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, cast

from resq_core.errors import InputError
from resq_core.figures.years import Years
from resq_core.loading import aimed, reservoir_problem
from resq_core.optimisers.islands.arms import Arm
from resq_core.problem.document import Document
from resq_core.problem.model import Problem
from resq_core.problem.scenarios import BASE
from resq_core.problem.schema import validated
from resq_core.records import Cell, RuleDocument, Run
from resq_core.results.experiment import Experiment
from resq_core.results.model import Results
from resq_core.rounding import counted
from resq_core.rules.families import SEARCHED
from resq_core.rules.rule_file import stored_rule
from resq_core.studies.options import Options
from resq_core.studies.planning import plan_experiment
from resq_core.studies.registry import study_of
from resq_core.studies.rules import require_two_parts
from resq_core.studies.what_if.study import (
    FITTED,
    WORK_PER_RUN,
    GivenRules,
    WhatIfStudy,
    policies_for,
    scored,
    without_history,
)
from resq_core.tasks import Next, StepsTask, Task
from resq_core.variants import under, written_of

# Each scenario has searches of its own, so there are fewer than in a single study.
_RUNS = 3
_WITHOUT_A_FIT = {"name", "objective", "require", "scenario", "validate_from"}


def _variants(problem: Problem) -> dict[str, Problem]:
    names = list(written_of(problem).scenarios)
    if not names:
        raise InputError(f"{problem.name} has no scenarios. Add some, as in scenarios: {{drier: {{inflow: 0.85}}}}.")
    return {BASE: without_history(problem)} | {name: without_history(under(problem, name)) for name in names}


def _fit_to(variant: Problem, options: Options) -> dict[str, Any]:
    """The experiment that fits a rule, but for its problem."""
    given = {"runs": _RUNS} if options.decide in SEARCHED else {}
    given |= options.model_dump(include=options.model_fields_set - {"objective", "require", "scenario"})
    document = plan_experiment(variant, {**given, "objective": variant.objective.name}).to_document()
    return {key: document[key] for key in ("name", "study", "options")}


def plan_scenarios(problem: Problem, rules: GivenRules, given: Mapping[str, object]) -> Experiment:
    options = validated(Options, Document(dict(given), "options"))
    is_fitted = "decide" in options.model_fields_set
    if is_fitted and options.decide in ("schedule", "calibration"):
        raise InputError(f"--decide {options.decide} fits no rule to a scenario. Use auto, zones or a family of rules.")
    for key in sorted(options.model_fields_set - _WITHOUT_A_FIT) if not is_fitted else ():
        raise InputError(f"--{key.replace('_', '-')} is for fitting a rule to each scenario. Add --decide auto.")
    variants = _variants(aimed(under(problem, options.scenario), options.objective, options.require))
    policies, fits, arms = policies_for(variants[BASE], rules), {}, []
    for name, variant in variants.items():
        try:
            for rule in policies.values():
                stored_rule(rule, variant)
            fits[name] = _fit_to(variant, options) if is_fitted else None
        except InputError as error:
            raise InputError(f"{error}" if name == BASE else f"under the scenario {name}, {error}") from None
        fit = fits[name]
        searches = len(fit["options"]["settings"]) * fit["options"]["runs"] if fit else 0
        arms += [Arm(f"{name} ({number})") for number in range(1 + searches)]
    warnings = tuple(dict.fromkeys(warning for variant in variants.values() for warning in variant.warnings))
    what_if = {
        "policies": policies,
        "fits": fits,
        "scenarios": {name: each.to_document() for name, each in variants.items()},
    }
    base = replace(variants[BASE], warnings=warnings)
    require_two_parts(base, options.validate_from)
    return Experiment(
        options.name or f"{base.name}-whatif", base, "whatif", tuple(arms), 1, WORK_PER_RUN,
        decide=options.decide if is_fitted else "standard", validate_from=options.validate_from, what_if=what_if,
    )  # fmt: skip


class _Fitting(Task):
    """A run of another study, whose rule is then scored like the other policies."""

    def __init__(self, search: Task, work: int, scoring: Callable[[Run], StepsTask]) -> None:
        self._search, self._work, self._scoring = search, work, scoring

    @property
    def spent(self) -> int:
        return min(WORK_PER_RUN * self._search.spent // self._work, WORK_PER_RUN)

    def advance(self) -> Next:
        return self._search.advance()

    def save(self) -> bytes:
        return self._search.save()

    def restore(self, saved: bytes) -> None:
        self._search.restore(saved)

    def record(self) -> Run:
        fit = self._search.record()
        brief = {key: value for key, value in fit.items() if key not in ("diversions", "validation", "records")}
        return {**self._scoring(fit).run(), "fit": cast(Run, brief | {"releases": {}}), "seconds": fit["seconds"]}


class Scenarios(WhatIfStudy):
    """`what_if` also has each of the `scenarios` as a resolved problem, and in `fits` the experiment that fits a rule.

    A scenario's run 0 tries the given policies, and its others are the runs of that experiment.
    """

    def __init__(self, experiment: Experiment) -> None:
        super().__init__(experiment)
        self.names: list[str] = list(experiment.what_if["scenarios"])
        self.variant, self.fit = functools.cache(self._variant), functools.cache(self._fit)

    def _variant(self, name: str) -> Problem:
        return replace(reservoir_problem(self.experiment.what_if["scenarios"][name]), listed=self.problem.listed)

    def _fit(self, name: str) -> Experiment | None:
        if (fit := self.experiment.what_if["fits"][name]) is None:
            return None
        stored = Experiment.from_document(fit | {"problem": self.experiment.what_if["scenarios"][name]})
        return replace(stored, problem=self.variant(name).aiming_at([self.problem.objective.name]))

    def years(self, name: str) -> Years:
        """Those that the policies are judged on."""
        return replace(self.experiment, problem=self.variant(name)).years[0]

    def description(self) -> str:
        return f"{counted(len(self.names) - 1, 'scenario')} and the base, in {super().description()}"

    def needs(self) -> list[str]:
        fit = self.fit(BASE)
        return list(dict.fromkeys([*super().needs(), *(study_of(fit).needs() if fit else ())]))

    def _cell(self, name: str, policy: str, rule: RuleDocument) -> list[Cell]:
        problem = self.years(name).problem
        return [scored(name, policy, stored_rule(rule, self.variant(name)), problem.all_records, problem)]

    def task(self, run: int, island: int | None = None) -> Task:
        name, _, number = self.experiment.arms[run].label.removesuffix(")").rpartition(" (")
        fit = self.fit(name) if int(number) else None
        if fit is None:
            return self.task_of(run, (functools.partial(self._cell, name, *each) for each in self.policies.items()))

        def scoring(found: Run) -> StepsTask:
            return self.task_of(run, [functools.partial(self._cell, name, FITTED, found["rule"])])

        search = study_of(fit)
        return _Fitting(search.task(int(number) - 1), search.work_per_run, scoring)

    def best_fits(self, results: Results) -> dict[str, Run]:
        """By scenario, the run whose rule its own study would recommend."""
        best = {}
        for name in self.names:
            runs = [run for run in results.runs if "fit" in run and run["cells"][0]["under"] == name]
            if runs and (fit := self.fit(name)):
                shown = Results(fit, [run["fit"] for run in runs]).shown
                best[name] = next(run for run in runs if run["fit"] is shown)
        return best

    def cells(self, results: Results) -> list[Cell]:
        runs = [*(run for run in results.runs if "fit" not in run), *self.best_fits(results).values()]
        return sorted(
            (cell for run in runs for cell in run["cells"]), key=lambda cell: self.names.index(str(cell["under"]))
        )
