"""Results made from chosen figures, so that what is computed from them can be worked out on paper."""

from resq_core.problem.model import Problem
from resq_core.results.judging import Judging
from resq_core.results.model import Results
from resq_core.solvers.reference import Reference
from resq_core.studies.planning import plan_experiment
from tests.support.problems import dam, document

MINIMISED = document(dam(demand=3), objective="supply_deficit")
MAXIMISED = document()


def run(objective, **more):
    """Give `violation` to make it infeasible."""
    outcome = {"objective": objective, "feasible": not more.get("violation"), "violation": 0.0, "releases": {}}
    return outcome | {"seed": 1, "evaluations": 100, "seconds": 1.0} | more


def _with_releases(record, experiment):
    """The verdict replays the best run, so each needs releases, though they need not give its objective."""
    if not isinstance(experiment.problem, Problem):
        return record
    record = record | {"releases": {"a": [2] * experiment.training.periods}}
    if experiment.validation:
        record["validation"] = record["validation"] | {"releases": {"a": [2] * experiment.validation.periods}}
    return record


def results_of(
    by_algorithm, problem=MINIMISED, reference=None, kind="optimal", judging=None, baselines=None, **options
):
    """Each algorithm's runs are records from `run`, or just objectives. The budget is 100 evaluations."""
    most = max(map(len, by_algorithm.values()))
    experiment = plan_experiment(problem, {"algorithms": list(by_algorithm), "runs": most, "evals": 100} | options)
    runs = []
    for label, given in by_algorithm.items():
        for replicate, each in enumerate(given):
            record = each if isinstance(each, dict) else run(float(each))
            history = [record["objective"] if record["feasible"] else None] * experiment.marks.size
            runs.append(
                {"algorithm": label, "replicate": replicate, "history": history} | _with_releases(record, experiment)
            )
    found = None if reference is None else Reference(reference, kind)
    return Results(experiment, runs, found, baselines=baselines or {}, judging=Judging(**judging or {}))


def column(table, name):
    return [record[name] for record in table.records()]
