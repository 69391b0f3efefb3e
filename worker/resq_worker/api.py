"""Submitting and collecting from a notebook."""

import contextlib
from collections.abc import Sequence
from typing import Any

from resq_core.api import with_algorithms
from resq_core.problem.simulator import SimulatorProblem
from resq_core.python_objectives import refuse_functions
from resq_core.reporting.frames import ResultFrames
from resq_core.results.judging import Judging
from resq_core.results.run_store import FinishedRuns
from resq_core.solvers.background import REFERENCE_SECONDS
from resq_core.studies.planning import Target, plan_experiment
from resq_core.studies.registry import study_of
from resq_worker.broker import find_broker
from resq_worker.client import Client


def submit(
    target: Target, algorithms: str | Sequence[str] | None = None, *, broker: str | None = None, **options: Any
) -> str:
    """Queue an experiment, and return its id. The arguments are those of `resq_core.optimise`."""
    refuse_functions(target, options)
    experiment = plan_experiment(target, with_algorithms(algorithms, options), check=True)
    if isinstance(experiment.problem, SimulatorProblem):
        experiment.problem.require_registered()
    with contextlib.closing(Client(find_broker(broker))) as client:
        return client.submit(experiment)


def collect(
    identifier: str,
    *,
    broker: str | None = None,
    partial: bool = False,
    reference_seconds: float = REFERENCE_SECONDS,
    **judging: Any,
) -> ResultFrames:
    """Wait for an experiment to end, or with `partial` take the runs that have. `judging` is as for `load_results`."""
    judged_by = Judging().with_options(**judging)
    with contextlib.closing(Client(find_broker(broker))) as client:
        study = study_of(client.experiment(identifier))
        with study.references(reference_seconds) as references:
            if not partial:
                client.wait(identifier)
            runs, failures = FinishedRuns(client.records(identifier)), client.failures(identifier)
            return ResultFrames(study.results(runs, references.result(), judged_by, failures))
