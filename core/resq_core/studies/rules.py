"""What all studies that make a rule share: training years and unseen years, and the baselines beside it."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NotRequired, TypedDict, cast

from resq_core.errors import InputError
from resq_core.figures.outcomes import outcome_of, solution_of
from resq_core.figures.years import Years
from resq_core.hydrology.synthetic_records import FEWEST_YEARS, has_forecast
from resq_core.measures.registry import of_one_record
from resq_core.problem.model import Problem
from resq_core.records import Baselines, Foresight, PolicyOutcome, Run, Solution, policies_in
from resq_core.results.model import Results
from resq_core.rules.operation import operate, operate_asking
from resq_core.rules.rule import Rule
from resq_core.rules.rule_file import stored_rule
from resq_core.simulation.outcome import Schedule
from resq_core.solvers.background import PendingReferences
from resq_core.solvers.feasibility import refuse_unattainable
from resq_core.solvers.physics import RulePhysics
from resq_core.solvers.reference import Reference, unbeaten
from resq_core.solvers.stochastic.fitting import obstacle, programmed_rule
from resq_core.studies.baseline import PRACTICE, STANDARD_POLICY, Baseline, baseline_with_key
from resq_core.studies.gain import gain_over
from resq_core.studies.options import Options
from resq_core.studies.study import Study

_ENSEMBLE_VALUES = 100_000_000
# Where resq chooses the synthetic records: so many years of them, or so many periods of a node if that is less.
_ENSEMBLE_YEARS, _ENSEMBLE_STEPS = 400, 100_000


class Ensemble(TypedDict):
    ensemble: int
    ensemble_method: NotRequired[str]


def ensemble_for(training: Problem, options: Options) -> Ensemble:
    """The synthetic records that a search scores rules on, as far as the options leave them open."""
    years, steps = training.calendar.whole_years, training.periods * len(training.nodes)
    size = options.ensemble or min(math.ceil(_ENSEMBLE_YEARS / max(years, 1)), _ENSEMBLE_STEPS // steps)
    can_be_made = not training.records and years >= FEWEST_YEARS and not of_one_record(training.objectives)
    if not can_be_made or (size < 3 and not options.ensemble):
        return {"ensemble": 0}
    if "ensemble_method" in options.model_fields_set:
        return {"ensemble": size, "ensemble_method": options.ensemble_method}
    return {"ensemble": size, "ensemble_method": "bootstrap" if has_forecast(training) else "autoregressive"}


def ensemble_conflicts(training: Problem, ensemble: int, method: str) -> Iterator[str]:
    """Each reason why so many synthetic records cannot be made."""
    years = training.calendar.whole_years
    if ensemble and (misfit := of_one_record(training.objectives)):
        yield f"{misfit.name} is measured against the real record alone. Remove --ensemble."
    if ensemble and training.records:
        yield "--ensemble makes records from a single one, and this problem has its own. Remove it."
    if method != "bootstrap" and has_forecast(training):
        yield "the autoregressive model makes no forecasts to go with its inflows. Remove --ensemble-method."
    if ensemble and years < FEWEST_YEARS:
        yield f"--ensemble needs {FEWEST_YEARS} whole training years, and there are {years}. Give more."
    if ensemble * training.periods * len(training.nodes) > _ENSEMBLE_VALUES:
        yield f"--ensemble times nodes times periods is over {_ENSEMBLE_VALUES:,}. Lower --ensemble."


def require_two_parts(problem: Problem, date: str | None) -> None:
    calendar = problem.calendar
    try:
        first = calendar.period_from(date) if date else None
    except InputError as error:
        raise InputError(f"--validate-from: {error}") from None
    if problem.periods < 2 or (first is not None and not 2 <= first < problem.periods):
        raise InputError(
            f"a rule needs periods to be fitted on, and --validate-from must leave some after it. The record runs "
            f"from {calendar.name(0)} to {calendar.name(problem.periods - 1)}: choose a date between."
        )


class RuleStudy(Study):
    def conflicts(self, options: Options) -> Iterator[str]:
        problem = self.experiment.problem
        assert isinstance(problem, Problem)
        require_two_parts(problem, self.experiment.validate_from)
        if options.ensemble_method != "bootstrap" and not options.ensemble and not self.chooses_its_arms:
            yield "--ensemble-method needs records. Add --ensemble N."
        yield from ensemble_conflicts(self.experiment.training, options.ensemble, options.ensemble_method)
        if options.constraints == "penalty":
            yield "a rule's release is cut to fit, not penalised. Remove --constraints."
        if options.start_from:
            yield "--start-from gives a schedule, not a rule. Remove it, or --decide."

    def require_feasible(self) -> None:
        """A rule that misses a least release is still worth seeing, so only the requirements are tested."""
        refuse_unattainable(self.experiment.training, RulePhysics)

    def baseline_in(self, results: Results) -> Baseline:
        return baseline_with_key(self.experiment.training, results.baseline)

    def solution_of(self, rule: Rule) -> Solution:
        """The rule, with how it does on the training years and on any unseen ones."""
        training, unseen = self.experiment.training, self.experiment.validation
        found = solution_of(operate(training, rule))
        found["rule"] = rule.to_document(training)
        if unseen is not None:
            found["validation"] = outcome_of(operate(unseen, rule))
        return found

    def references(self, seconds: float) -> PendingReferences:
        return PendingReferences([years.problem for years in reversed(self.experiment.years)], seconds, "foresight")

    def replayer(self, years: Years) -> Callable[[Run], Schedule] | None:
        def replay(run: Run) -> Schedule:
            problem, outcome = years.problem, years.outcome(run)
            if problem.records:
                # The outcome holds only one record's decisions.
                return operate(problem, stored_rule(run["rule"], problem))
            return operate_asking(problem, problem.stacked(outcome["releases"], outcome.get("diversions")))

        return replay

    def _outcome_of(self, rule: Rule) -> PolicyOutcome:
        judged, *others = (outcome_of(operate(years.problem, rule)) for years in self.experiment.years)
        if not others:
            return cast(PolicyOutcome, {**judged, "training": judged})
        return {**judged, "training": others[0], "validation": judged}

    def rivals(self) -> Baselines:
        """The baselines that are particular to the study."""
        training = self.experiment.training
        if reason := obstacle(training):
            return {"no_sdp": reason}
        return {"sdp": self._outcome_of(programmed_rule(training))}

    def policy_outcomes(self) -> Baselines:
        """Of the standard policy, and of the baseline if that is another."""
        baselines: Baselines = {"standard": self._outcome_of(STANDARD_POLICY.rule)}
        if self.baseline.key == PRACTICE:
            baselines["practice"] = self._outcome_of(self.baseline.rule)
        elif self.baseline is not STANDARD_POLICY:
            baselines["for_power"] = self._outcome_of(self.baseline.rule)
        return baselines

    def joined(self, results: Results, references: list[Reference | None]) -> Results:
        baselines: Baselines = {**self.policy_outcomes(), "foresight": None, **self.rivals()}
        others = list(policies_in(baselines).values())
        # On the training years foresight is the results' reference; the baseline is for the years judged on.
        training = itertools.chain((policy["training"] for policy in others), results.runs)
        foresight = reference = unbeaten(results.reference, training, results.sign)
        if self.experiment.validation is not None and references:
            unseen = itertools.chain(others, (run["validation"] for run in results.runs))
            foresight = unbeaten(references[-1], unseen, results.sign)
        baselines["foresight"] = _foresight_record(foresight) if foresight else None
        if results.best and results.best["algorithm"] != self.baseline.name:
            rule, judged = stored_rule(results.best["rule"], self.experiment.training), self.experiment.years[0].problem
            if gain := gain_over(self.baseline, judged, rule, self.experiment.seed):
                baselines["gain"] = gain
        return replace(results, reference=reference, baselines=baselines, baseline=self.baseline.key)


def _foresight_record(foresight: Reference) -> Foresight:
    record: Foresight = {"objective": foresight.value, "kind": foresight.kind, "releases": foresight.releases}
    if foresight.diversions:
        record["diversions"] = foresight.diversions
    if foresight.objectives:
        record["objectives"] = foresight.objectives
    return record
