"""All that is said of a study's results. The terminal, the page, the workbook and the JSON each show part of it."""

import functools
import importlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

from resq_core.figures.performance import Performance
from resq_core.figures.units import period_word
from resq_core.figures.years import Years
from resq_core.reporting.briefing.key_figures import key_table
from resq_core.reporting.briefing.model import Briefing, Part
from resq_core.reporting.briefing.recommendation import Recommendation, recommendation_of
from resq_core.reporting.briefing.tables import briefing_tables
from resq_core.reporting.cautions import end_of_record_cautions, warnings_on
from resq_core.reporting.rules.tables import rule_tables
from resq_core.reporting.runs import comparison, indices, ranking, summary
from resq_core.reporting.schedule import point_table, schedule_table
from resq_core.reporting.table import NO_TABLE, Table
from resq_core.results.model import Results
from resq_core.rules.registry import FAMILIES
from resq_core.rules.rule import Rule
from resq_core.simulation.outcome import Schedule
from resq_core.studies.baseline import Baseline
from resq_core.studies.idle_parts import without_idle_parts
from resq_core.studies.registry import study_of

# By a study's name: its module in studies/ here, and its class. One that is not listed gets a plain `Report`.
_REPORTS = {
    "function": "searches.SearchReport",
    "simulator": "searches.SearchReport",
    "simulator front": "fronts.FrontReport",
    "schedule": "schedules.ScheduleReport",
    "schedule front": "fronts.ScheduleFrontReport",
    "rule": "rules.RuleReport",
    "rule front": "fronts.RuleFrontReport",
    "zones": "manuals.ManualReport",
    "zones front": "fronts.RuleFrontReport",
    "calibration": "manuals.CalibrationReport",
    "sdp": "rules.SdpReport",
    "auto": "choice.ChoiceReport",
    "auto front": "fronts.FamiliesFrontReport",
    "solve": "schedules.SolveReport",
    "solve front": "fronts.SolvedFrontReport",
    "replay": "replay.ReplayReport",
    "whatif": "scenarios.ScenariosReport",
    "stress": "stress.StressReport",
}
FITTED_YEARS = "It is judged on the years that it was fitted to, so expect less in others."
SYNTHETIC = "The problem's data are synthetic: its figures describe no real dam."


class Report:
    """What can be said of any study: the tables of its runs, and what limits their truth."""

    def __init__(self, results: Results) -> None:
        self.results, self.experiment, self.study = results, results.experiment, study_of(results.experiment)

    @functools.cached_property
    def baseline(self) -> Baseline:
        return self.study.baseline_in(self.results)

    # What a study's own report adds

    def brief(self) -> Briefing | None:
        """How to run the river, if the study says."""
        return None

    def findings(self) -> Iterator[str]:
        """What the runs found."""
        return iter(())

    def own_tables(self) -> dict[str, Table]:
        return {}

    def own_data_tables(self) -> dict[str, Table]:
        return {"schedule": self.schedule_table()}

    def leading_tables(self) -> list[Table]:
        """For the terminal, above the summary."""
        return []

    def tables_of_runs(self) -> list[Table]:
        """For the terminal. Candidates have their own table, which the fit of each would only seem to contradict."""
        return (
            []
            if self.results.standings
            else [summary.short_summary(self.results), comparison.sweep_table(self.results)]
        )

    def own_json(self) -> dict[str, object]:
        return {}

    @property
    def compares_optimisers(self) -> bool:
        return len(self.results.by_algorithm) > 1

    def notices(self) -> Iterator[str]:
        """What a reader must know before trusting any figure."""
        results, failures = self.results, self.results.failures
        if not results.complete:
            failed = f"; {len(failures):,} failed ({failures[0]['reason']})" if failures else ""
            finished = f"{len(results.runs):,} of {self.experiment.total_runs:,} runs finished"
            yield f"These results are partial: {finished}{failed}."
        if earlier := sum(len(group["replicates"]) for group in results.versions.get("earlier_runs", [])):
            yield (
                f"An earlier release of resq, whose results differ in detail, made {earlier:,} of the "
                f"{len(results.runs):,} runs. results.json lists them under versions.earlier_runs."
            )
        if self.experiment.problem.synthetic:
            yield SYNTHETIC

    def caveats(self, years: Years) -> Iterator[str]:
        """What else limits the truth of the answer's figures for those years."""
        if required := years.problem.requirements:
            yield f"It was held to {' and '.join(map(str, required))}, and the {self.baseline.name} was not."

    # Briefings

    def part_of(self, years: Years, schedule: Schedule, whose: str, caveats: Sequence[str] = ()) -> Part:
        baseline, threshold = self.baseline, self.results.judging.failure_threshold
        answer = Performance(schedule, whose, years, threshold, (*self.caveats(years), *caveats, *self.all_notices))
        if whose == baseline.name:
            return Part(answer, None)
        # Beside a schedule, the baseline is held to a schedule's limits, the final storage among them.
        theirs = replace(baseline.operate(years.problem), by_rule=schedule.by_rule)
        return Part(answer, Performance(theirs, baseline.name, years, threshold, self.all_notices))

    def schedule_briefing(self, schedule: Schedule, origin: str, is_best: bool = False) -> Briefing:
        hindsight = "A schedule knows every inflow beforehand" + (
            ". It shows what was possible, and no operator can score better." if is_best else ", and no operator does."
        )
        ending = [f"{caution[0].upper()}{caution[1:]}." for caution in end_of_record_cautions(schedule)]
        part = self.part_of(self.experiment.years[0], schedule, "this schedule", [*ending, hindsight])
        follow = f"Follow the schedule, which gives a release for every {period_word(schedule.problem)}."
        return Briefing("schedule", origin, (follow,), [part], self.baseline)

    def rule_briefing(self, rule: Rule, schedules: Sequence[Schedule], origin: str, is_fitted: bool = True) -> Briefing:
        """There is a schedule for each of the experiment's years."""
        is_baseline = rule.to_document(schedules[0].problem) == self.baseline.rule.to_document(schedules[0].problem)
        whose, is_fitted = (self.baseline.name, False) if is_baseline else ("this rule", is_fitted)
        parts = [
            self.part_of(years, schedule, whose, [FITTED_YEARS] if is_fitted and not years.are_unseen else [])
            for years, schedule in zip(self.experiment.years, schedules, strict=True)
        ]
        family, acting = FAMILIES[rule.family], without_idle_parts(rule, self.experiment.training)
        follow = family.in_brief(schedules[0].problem, acting) or family.reading
        if is_baseline:
            return Briefing(
                whose, origin, (f"Change nothing: keep to the {whose}.", follow), parts, self.baseline, rule, acting
            )
        return Briefing("rule", origin, (follow,), parts, self.baseline, rule, acting)

    # What is shown

    @functools.cached_property
    def briefing(self) -> Briefing | None:
        return self.brief()

    @functools.cached_property
    def all_notices(self) -> tuple[str, ...]:
        return tuple(self.notices())

    @functools.cached_property
    def recommendation(self) -> Recommendation | None:
        return recommendation_of(self.briefing, said_already=self.all_notices) if self.briefing else None

    @property
    def key_table(self) -> Table:
        """For the first screen."""
        return key_table(self.briefing, self.briefing.judged) if self.briefing else NO_TABLE

    def opens_with(self, line: str) -> bool:
        """Whether the recommendation says it."""
        if self.briefing is None or self.recommendation is None:
            return False
        return line in self.briefing.origin or any(line in lines for lines in self.recommendation.by_heading.values())

    @functools.cached_property
    def run_schedules(self) -> list[Schedule]:
        """The run that is shown, over each of the experiment's years, if it has series."""
        run = self.results.shown
        return [replay(run) for years in self.experiment.years if run and (replay := self.study.replayer(years))]

    @property
    def warnings(self) -> list[str]:
        """On the best run's water."""
        pairs = zip(self.experiment.years, self.run_schedules if self.results.best else (), strict=False)
        return [line for years, schedule in pairs for line in warnings_on(years, schedule)]

    @functools.cached_property
    def verdict(self) -> list[str]:
        return [*self.findings(), *self.warnings, *self.all_notices]

    def schedule_table(self) -> Table:
        """The best run's, with no rows if none is feasible; or with no runs, the answer's."""
        best = self.results.best
        if best is not None and "point" in best:
            return point_table(best["point"])
        if not self.experiment.arms and self.briefing:
            return schedule_table(self.briefing.judged.schedule)
        if not self.run_schedules:
            return Table("Schedule", ["period"], [])
        table = schedule_table(*reversed(self.run_schedules))
        return table if best else replace(table, rows=[])

    def data_tables(self) -> dict[str, Table]:
        """Those that a results folder holds, by the names of their files."""
        results = self.results
        of_runs = {"runs": summary.runs_table(results), "summary": summary.summary_table(results)}
        return of_runs | {"convergence": summary.convergence_table(results)} | self.own_data_tables()

    @functools.cached_property
    def tables(self) -> dict[str, Table]:
        """Those for people to read. One that does not apply is left out."""
        results, briefing = self.results, self.briefing
        tables = briefing_tables(briefing) if briefing else {}
        tables |= rule_tables(briefing, self.experiment.training) if briefing else {}
        tables |= self.own_tables()
        tables |= {"summary": summary.short_summary(results), "sweep": comparison.sweep_table(results)}
        tables |= {"success": comparison.success_table(results), "tests": comparison.tests_table(results)}
        for years in self.experiment.years:
            own = {
                "objectives": indices.objectives_table(results, years),
                "indices": indices.indices_table(results, years),
                "deficits": indices.deficits_table(results, years),
                **ranking.ranking_tables(results, years),
            }
            tables |= {years.table_name(name): table for name, table in own.items()}
        # A tiny p is no noise.
        noise = {name: 0.0 if name == "tests" else results.noise for name in tables}
        return {name: replace(table, noise=noise[name]) for name, table in tables.items() if table.rows}

    @property
    def tables_shown(self) -> dict[str, Table]:
        """On the page and in the workbook. Single runs say nothing of which algorithm is the better."""
        if self.compares_optimisers and self.experiment.runs > 1:
            return self.tables
        hidden = ("tests",) if self.compares_optimisers else ("tests", "ranking", "blend", "wins")
        return {name: table for name, table in self.tables.items() if name.removeprefix("validation_") not in hidden}

    def to_document(self) -> dict[str, object]:
        """What `--json` prints, but for the runs."""
        results, reference = self.results, self.results.reference
        brief = ("algorithm", "replicate", "objective", "feasible", "violation")
        keys = [key for part in (self.briefing.parts if self.briefing else ()) for key in part.key_figures]
        return {
            "complete": results.complete,
            "reference": reference and {"value": reference.value, "kind": reference.kind},
            "best": results.best and {key: results.best.get(key) for key in brief},
            "summary": summary.summary_table(results).records(),
            **self.own_json(),
            "sweep": comparison.sweep_table(results).records(),
            "key_figures": [figure.to_document() for key in keys for figure in (key.ours, key.baseline) if figure],
            "verdict": self.verdict,
            "failures": results.failures,
        }


def report_of(results: Results) -> Report:
    if results.experiment.study not in _REPORTS:
        return Report(results)
    module, _, name = _REPORTS[results.experiment.study].partition(".")
    report: Report = getattr(importlib.import_module(f"{__package__}.studies.{module}"), name)(results)
    return report
