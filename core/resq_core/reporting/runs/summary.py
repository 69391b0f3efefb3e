"""Tables of the runs themselves: each one, each algorithm's, and their progress."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from resq_core.figures.hypervolume import CORNER, MOST_EXACT
from resq_core.figures.indices import scalar_indices
from resq_core.records import Outcome, Run
from resq_core.reporting.table import Table, seven_digits, tiny_digits
from resq_core.results.front import Front
from resq_core.results.model import Results
from resq_core.results.summaries import progress_bands, summaries
from resq_core.studies.registry import study_of

_RUN_COLUMNS = (
    "algorithm", "replicate", "seed", "objective", "penalised", "feasible", "violation", "evaluations", "seconds",
    "ensemble_objective",
)  # fmt: skip
SUMMARY_DIGITS = seven_digits("best", "mean", "median", "worst", "ci_low", "ci_high", "objective", "penalised")
SUMMARY_DIGITS |= tiny_digits("std", "cv", "gap_percent", "violation")


def _objective_columns(outcome: Outcome, prefix: str) -> dict[str, float | None]:
    """Users choose their objectives' names, and may choose that of another column."""
    return {f"{prefix}objective: {name}": value for name, value in outcome.get("objectives", {}).items()}


def _run_record(results: Results, run: Run) -> Mapping[str, object]:
    record = {key: run.get(key) for key in _RUN_COLUMNS if key in run}
    record["gap_percent"] = results.gap(run["objective"]) if run["feasible"] else None
    indices = scalar_indices(run.get("indices", {}))
    if "front" in run:
        return record | {"hypervolume": run["objective"], "points": len(next(iter(run["front"].values())))}
    if "validation" not in run:
        return record | indices | _objective_columns(run, "")
    # The columns with no prefix are for the training years, so their indices are repeated under a name that says so.
    unseen = run["validation"]
    return {
        **record,
        "validation_objective": unseen["objective"],
        **indices,
        "validation_feasible": unseen["feasible"],
        **{f"validation_{key}": value for key, value in scalar_indices(unseen.get("indices", {})).items()},
        **_objective_columns(unseen, "validation_"),
        **{f"training_{key}": value for key, value in indices.items()},
        **_objective_columns(run, "training_"),
    }


def runs_table(results: Results) -> Table:
    if not results.runs:
        return Table("Runs", _RUN_COLUMNS[:-1], [])
    return Table.of("Runs", [_run_record(results, run) for run in results.runs])


def summary_table(results: Results) -> Table:
    study, arms = study_of(results.experiment), {arm.label: arm for arm in results.experiment.arms}
    records = [{**summary, **study.terms_of(arms[label])} for label, summary in summaries(results).items()]
    if not records:
        return Table("Summary", ["algorithm", "runs", "feasible"], [])
    note = "Best, mean and worst are over feasible runs; the gap is the mean's; seconds are of computing, for one run."
    if any("violation" in record for record in records):
        note += " Objective, penalised and violation are means over all runs, feasible or not."
    if results.front:
        note = f"{_hypervolume_note(results.front)} {note}"
    elif results.experiment.validation is not None:
        note += " Validation is the mean on the unseen years; all else is for the training years."
    return replace(Table.of("Summary", records, note, SUMMARY_DIGITS), noise=results.noise)


def _hypervolume_note(front: Front) -> str:
    estimated = "estimated " if len(front.objectives) > MOST_EXACT else ""
    return (
        f"The figures are {estimated}hypervolumes{' on the training years' if front.validated else ''}: each objective "
        f"runs from 0 at the {'exact' if front.exact else 'merged'} front's best to 1 at its worst, and the volume "
        f"reaches to {CORNER:g}."
    )


def short_summary(results: Results) -> Table:
    spread = ("best", "mean", "worst", "std", "cv", "gap_percent") if results.best else ()
    extras = ("objective", "penalised", "violation", "ensemble", "validation")
    return summary_table(results).only("algorithm", *spread, *extras, "feasible", "runs", "seconds")


def convergence_table(results: Results) -> Table:
    rows = [
        [label, mark, *(None if np.isnan(value) else value for value in band)]
        for label, runs in results.by_algorithm.items()
        for mark, band in zip(results.experiment.marks.tolist(), progress_bands(results, runs).T.tolist(), strict=True)
    ]
    return Table("Convergence", ["algorithm", "evaluations", "best", "median", "worst"], rows)
