"""Working out a rule by stochastic dynamic programming."""

import functools
import logging
from dataclasses import replace

from resq_core.errors import InputError
from resq_core.optimisers.islands.arms import Arm
from resq_core.records import Baselines
from resq_core.results.experiment import Experiment
from resq_core.solvers.stochastic.fitting import best_rule, fits, obstacle, stage_lengths
from resq_core.studies.options import Options
from resq_core.studies.rules import RuleStudy
from resq_core.tasks import StepsTask

log = logging.getLogger("resq")

SDP_ARM = Arm("sdp")


class StochasticDP(RuleStudy):
    """It has one run, with a step for each length of stage."""

    chooses_its_arms = True

    def conflicts(self, options: Options) -> list[tuple[object, str]]:
        return [
            *super().conflicts(options),
            (options.wiggle is not None, "--wiggle is for a searched rule's curves. Remove it."),
        ]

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
        return StepsTask(
            self.experiment.run_plan(run), steps, lambda tried: self.solution_of(best_rule(problem, tried))
        )

    def rivals(self) -> Baselines:
        return {}
