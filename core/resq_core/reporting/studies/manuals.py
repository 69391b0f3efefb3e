"""The report of a manual that was tuned, and of one that was fitted to the record."""

import functools
from collections.abc import Iterator
from dataclasses import replace

from resq_core.figures.efficiency import fits_of
from resq_core.figures.years import Years
from resq_core.records import Run
from resq_core.reporting.briefing.model import Briefing
from resq_core.reporting.briefing.observed import POOR, fit_table, fit_words, poor_fits
from resq_core.reporting.briefing.recommendation import Recommendation, years_of
from resq_core.reporting.studies.rules import RuleReport
from resq_core.reporting.table import NO_TABLE, Table
from resq_core.rounding import counted, some_of
from resq_core.studies.baseline import manual_in_use
from resq_core.studies.manuals.freedom import bounds_of, flood_rules


class ManualReport(RuleReport):
    def _among(self) -> str:
        count = len(self.results.runs)
        return f", the best of {count:,} runs on the years that the search saw" if count > 1 else ""

    def origin(self, run: Run) -> str:
        what = "is the current manual, tuned" if manual_in_use(self.experiment.training) else "manual was drawn up"
        records = self.experiment.ensemble
        scored = f" It was scored on {counted(records, 'synthetic record')} made from those years." if records else ""
        return f"This {what} by a search{self._among()}.{scored}"

    def brief(self) -> Briefing | None:
        briefing, experiment = super().brief(), self.experiment
        practice, bounds = manual_in_use(experiment.training), bounds_of(experiment.hold, experiment.bound)
        if briefing is None or practice is None or not flood_rules(practice, experiment.training, bounds):
            return briefing
        kept = "The flood rules were not eased, as no objective is about floods; --bound frees them."
        return replace(briefing, instructions=(*briefing.instructions, kept))


class CalibrationReport(ManualReport):
    """It recommends nothing, and is judged by the record alone."""

    def origin(self, run: Run) -> str:
        return f"This manual was fitted to the record by a search{self._among()}."

    def brief(self) -> Briefing | None:
        briefing = RuleReport.brief(self)
        return briefing and replace(briefing, is_recommended=False)

    def caveats(self, years: Years) -> Iterator[str]:
        return iter(())

    def own_tables(self) -> dict[str, Table]:
        return {}

    def findings(self) -> Iterator[str]:
        if self.results.best is None:
            yield self.best_line()

    @property
    def key_table(self) -> Table:
        parts = self.briefing.parts if self.briefing else []
        return fit_table("Against the record", [part.answer for part in parts]) if parts else NO_TABLE

    @functools.cached_property
    def recommendation(self) -> Recommendation | None:
        if (briefing := self.briefing) is None:
            return None
        adopt = 'To measure gains against it, name its rule.yaml as "practice" in the problem file.'
        when = {"all": "the record", "training": "the training years", "unseen": "the unseen years"}
        fits = [
            f"On {when[part.years.name]}, {part.years.span}, it matches {words}."
            for part in briefing.parts
            if (words := fit_words(part.answer))
        ]
        free = "It runs free from the first observed storage, and is never set back to the record."
        headings = "What it does", "How well it matches", "What limits it"
        return Recommendation(
            [*briefing.instructions, adopt], [*fits, free], list(self._limits(briefing)), years_of(briefing), headings
        )

    def _limits(self, briefing: Briefing) -> Iterator[str]:
        judged = briefing.judged
        if poor := list(poor_fits(judged.answer)):
            yield f"It matches {some_of(poor)} poorly, at under {POOR}. The dam was run by more than a fixed manual."
        if not judged.years.are_unseen:
            yield "It is judged on the years that it was fitted to; --validate-from tries it on others."
        elif not fits_of(judged.schedule):
            yield "Nothing was observed in the unseen years, so it is untried. Choose an earlier --validate-from."
        yield "It is a model of what was done, and not the dam's written manual. Other curves may match as well."
        yield from (f"Warning: {warning}." for warning in self.experiment.problem.warnings if ".observed: " in warning)

    def own_json(self) -> dict[str, object]:
        parts = self.briefing.parts if self.briefing else []
        return super().own_json() | {"observed": {part.years.name: fits_of(part.schedule) for part in parts}}
