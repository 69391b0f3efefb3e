"""Working out a rule by stochastic dynamic programming."""

import functools
import logging
from collections.abc import Iterator
from dataclasses import replace

from resq_core.errors import InputError
from resq_core.optimisers.islands.arms import Arm
from resq_core.records import Baselines, Solution
from resq_core.results.experiment import Experiment
from resq_core.rules.rule_file import stored_rule
from resq_core.solvers.stochastic.fitting import Fit, best_fit, fits, obstacle, stage_lengths
from resq_core.studies.options import NO_WIGGLE, Options
from resq_core.studies.rules import RuleStudy
from resq_core.tasks import StepsTask

log = logging.getLogger("resq")

SDP_ARM = Arm("sdp")


class StochasticDP(RuleStudy):
    """It has one run, with a step for each length of stage."""

    chooses_its_arms = True

    def conflicts(self, options: Options) -> Iterator[str]:
        yield from super().conflicts(options)
        if options.wiggle is not None:
            yield NO_WIGGLE

    def planned(self, options: Options) -> Experiment:
        if reason := obstacle(self.experiment.training):
            raise InputError(f"--decide sdp does not apply: {reason}. Use --decide auto, which searches for a rule.")
        if options.model_fields_set & {"algorithms", "sweep"} or options.ensemble:
            log.info(
                "--decide sdp makes no search and has its own model of inflows: -a, --sweep and --ensemble are unused."
            )
        experiment = replace(self.experiment, ensemble=0, ensemble_score="mean", ensemble_method="bootstrap")
        return replace(experiment, arms=(SDP_ARM,), runs=1, evals=1)

    def description(self) -> str:
        return f"{super().description()} by stochastic dynamic programming"

    def task(self, run: int, island: int | None = None) -> StepsTask:
        problem = self.experiment.training
        steps = [functools.partial(fits, problem, length) for length in stage_lengths(problem)]
        plan = self.experiment.run_plan(run)
        return StepsTask(plan, steps, lambda tried: self._solution_from(best_fit(tried)))

    def _solution_from(self, fit: Fit) -> Solution:
        found = self.solution_of(stored_rule(fit.rule, self.experiment.training))
        if fit.water_values:
            found["water_values"] = fit.water_values
        return found

    def rivals(self) -> Baselines:
        return {}
