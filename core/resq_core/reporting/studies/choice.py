"""What `--decide auto` chose from."""

from collections.abc import Iterator

from resq_core.figures.statistics import mean_of
from resq_core.figures.years import span_of
from resq_core.records import Run, finite
from resq_core.reporting.studies.rules import SDP_ORIGIN, RuleReport
from resq_core.reporting.table import NO_TABLE, Row, Table
from resq_core.results.experiment import UNFITTED
from resq_core.results.model import Results


class ChoiceReport(RuleReport):
    """Candidates are compared by cross-validation, and not by how well they fit."""

    @property
    def compares_optimisers(self) -> bool:
        return False

    def _choice_lines(self) -> Iterator[str]:
        if self.results.standings:
            chosen, *others = self.results.standings
            line = f"Cross-validation within the training years chose {chosen.label}, of {len(others) + 1} candidates."
            if chosen.label == self.baseline.name:
                line += " No fitted rule did better on the years that were held out of its fit."
            elif chosen.behind > 0:
                line += f" {others[0].label} scored better, but by no more than luck could explain."
            yield line

    def origin(self, run: Run) -> str:
        family = "standard" if run["algorithm"] == self.baseline.name else run["rule"]["rule"]
        found = {"sdp": [SDP_ORIGIN], "standard": []}.get(str(family), [f"This {family} rule was found by a search."])
        return " ".join([*found, *self._choice_lines()])

    def findings(self) -> Iterator[str]:
        yield from self._choice_lines()
        yield from self.rule_lines()

    def own_tables(self) -> dict[str, Table]:
        return {"candidates": candidates_table(self.results)} | super().own_tables()

    def own_data_tables(self) -> dict[str, Table]:
        return super().own_data_tables() | {"candidates": candidates_table(self.results)}

    def leading_tables(self) -> list[Table]:
        return [candidates_table(self.results)]

    def own_json(self) -> dict[str, object]:
        return super().own_json() | {"candidates": candidates_table(self.results).records()}


def candidates_table(results: Results) -> Table:
    experiment, records = results.experiment, list[Row]()
    for standing in results.standings:
        records.append({
            "candidate": standing.label,
            "cross_validated": finite(standing.score),
            "behind_best": finite(standing.behind),
            "standard_error": finite(standing.error),
            "folds_infeasible_percent": 100 * standing.missed,
            "feasible": standing.feasible,
            "chosen": standing is results.standings[0],
        })  # fmt: skip
    if not records:
        return NO_TABLE
    is_candidate = any(own["decide"] in UNFITTED for own in experiment.candidates.values())
    if not is_candidate and (folds := results.baselines.get("standard_folds")):
        records.append({
            "candidate": "standard policy",
            "cross_validated": mean_of([fold["objective"] for fold in folds]),
            "folds_infeasible_percent": 100 * sum(not fold["feasible"] for fold in folds) / len(folds),
            "chosen": False,
        })  # fmt: skip
    training = experiment.training
    what = "records" if len(training.records) > 1 else "years"
    note = (
        f"The training {what}, {span_of(training.calendar)}, were cut into {len(results.runs[0]['folds'])} folds. Each "
        "candidate was fitted without a fold and scored on it, in turn; cross validated is the mean. Of those that "
        "missed a limit least often, the choice is the first in resq's order of preference that is within one standard "
        "error of the best, and better than the baseline."
    )
    if searched := next((own for own in experiment.candidates.values() if own["ensemble"]), None):
        note += f" Searches scored rules on {searched['ensemble']} synthetic records ({searched['ensemble_method']})."
    return Table.of("The choice", records, note)
