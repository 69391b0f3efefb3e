"""The list of studies. Each is imported when it is first wanted, so that a command loads only what it needs."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from resq_core.errors import InputError, shorten
from resq_core.rules.families import SEARCHED

if TYPE_CHECKING:
    from resq_core.results.experiment import Experiment
    from resq_core.studies.study import Study

# By the name that is stored with an experiment: its module in this folder, and its class.
STUDIES = {
    "function": "black_box.FunctionSearch",
    "simulator": "black_box.SimulatorSearch",
    "simulator front": "black_box.SimulatorFront",
    "schedule": "schedules.ScheduleSearch",
    "schedule front": "schedules.ScheduleFront",
    "rule": "rule_search.RuleSearch",
    "rule front": "rule_search.RuleFront",
    "zones": "manuals.tuning.ManualSearch",
    "zones front": "manuals.tuning.ManualFront",
    "calibration": "manuals.calibration.Calibration",
    "sdp": "sdp.StochasticDP",
    "auto": "choice.FamilyChoice",
    "auto front": "families_front.FamiliesFront",
    "solve": "solve.Solve",
    "solve front": "solve.Solve",
    "replay": "replay.Replay",
    "whatif": "what_if.scenarios.Scenarios",
    "stress": "what_if.stress.StressTest",
}
# What `--decide` takes.
DECISIONS = ("schedule", *SEARCHED, "zones", "sdp", "auto", "calibration")


def study_class(study: str) -> type[Study]:
    if study not in STUDIES:
        raise InputError(f"this resq has no study '{shorten(study)}'. Upgrade resq.")
    module, _, name = STUDIES[study].rpartition(".")
    found: type[Study] = getattr(importlib.import_module(f"{__package__}.{module}"), name)
    return found


def study_of(experiment: Experiment) -> Study:
    return study_class(experiment.study)(experiment)
