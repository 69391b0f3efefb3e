"""The report of one replay."""

from collections.abc import Iterator

from resq_core.figures.years import Years
from resq_core.reporting.briefing.model import Briefing
from resq_core.reporting.report import Report
from resq_core.rules.rule_file import stored_rule
from resq_core.studies.replay import replay


class ReplayReport(Report):
    def caveats(self, years: Years) -> Iterator[str]:
        """A replay is checked against a requirement, and not held to it."""
        return iter(())

    def brief(self) -> Briefing:
        replayed, problem, baseline = self.results.replayed, self.experiment.training, self.study.baseline
        assert replayed is not None
        if "rule" in replayed:
            rule = stored_rule(replayed["rule"], problem)
            origin = f"This {rule.family} rule is from {replayed['source']}."
            return self.rule_briefing(rule, [replay(problem, rule)], origin, is_fitted=False)
        if "releases" in replayed:
            schedule = replay(problem, problem.stacked(replayed["releases"], replayed.get("diversions")))
            return self.schedule_briefing(schedule, f"This schedule is from {replayed['source']}.")
        part = self.part_of(self.experiment.years[0], baseline.operate(problem), baseline.name)
        origin = f"This is the standard operating policy{replayed['source']}; nothing has been optimised."
        follow = "Meet every demand in full for as long as there is water, and hold nothing back for later."
        return Briefing(baseline.name, origin, (follow,), [part], baseline)
