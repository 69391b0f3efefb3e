"""The report of one replay."""

from collections.abc import Iterator
from dataclasses import replace

from resq_core.figures.years import Years
from resq_core.reporting.briefing.model import Briefing
from resq_core.reporting.report import Report
from resq_core.rules.manual.model import Manual
from resq_core.rules.rule_file import stored_rule
from resq_core.studies.baseline import STANDARD_POLICY
from resq_core.studies.replay import replay


class ReplayReport(Report):
    def caveats(self, years: Years) -> Iterator[str]:
        """A replay is checked against a requirement, and not held to it."""
        return iter(())

    def brief(self) -> Briefing:
        replayed, problem = self.results.replayed, self.experiment.training
        assert replayed is not None
        if "releases" in replayed:
            schedule = replay(problem, problem.stacked(replayed["releases"], replayed.get("diversions")))
            part = self.part_of(self.experiment.years[0], schedule, "this schedule")
            origin = f"This is a replay of the schedule in {replayed['source']}; nothing has been optimised."
            return Briefing("schedule", origin, (), [part], self.baseline, is_recommended=False)
        if "rule" in replayed:
            rule = stored_rule(replayed["rule"], problem)
            origin = (
                f"This {'manual' if isinstance(rule, Manual) else f'{rule.family} rule'} is from {replayed['source']}."
            )
            briefing = self.rule_briefing(rule, [replay(problem, rule)], origin, is_fitted=False)
            return replace(briefing, instructions=briefing.instructions[-1:], is_recommended=False)
        part = self.part_of(self.experiment.years[0], STANDARD_POLICY.operate(problem), STANDARD_POLICY.name)
        origin = f"This is the standard operating policy{replayed['source']}; nothing has been optimised."
        does = (f"It {STANDARD_POLICY.meaning}.",)
        return Briefing(STANDARD_POLICY.name, origin, does, [part], self.baseline, is_recommended=False)
