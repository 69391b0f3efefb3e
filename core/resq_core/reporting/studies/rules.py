"""The best rule, and how it stands against the baselines."""

from collections.abc import Iterator
from dataclasses import replace

from resq_core.figures.figure import TRIFLING
from resq_core.figures.years import Years
from resq_core.measures.registry import label_of, unit_of
from resq_core.records import Run, policies_in
from resq_core.reporting.briefing.key_figures import stated
from resq_core.reporting.briefing.model import Briefing
from resq_core.reporting.rules.tables import validation_table
from resq_core.reporting.studies.searches import SearchReport, winner_lines
from resq_core.reporting.table import Table
from resq_core.rounding import listed, spoken
from resq_core.rules.rule_file import stored_rule
from resq_core.solvers.reference import Reference

SDP_ORIGIN = "This rule was worked out by stochastic dynamic programming."
# The kinds of key figure that are given for the training years and the unseen ones alike.
_SERVICE = ("demand_met", "flow_target_met", "flow_targets_met", "worst_shortage", "deepest_cut", "annual_energy")


class RuleReport(SearchReport):
    what = "rule"

    def origin(self, run: Run) -> str:
        count = len(self.results.runs)
        among = f", the best of {count:,} runs on the years that the search saw" if count > 1 else ""
        return f"This {run['rule']['rule']} rule was found by {run['algorithm']}{among}."

    def brief(self) -> Briefing | None:
        if (run := self.results.shown) is None:
            return None
        rule = stored_rule(run["rule"], self.experiment.training)
        briefing = self.rule_briefing(rule, self.run_schedules, self.origin(run))
        return replace(briefing, certainty=tuple(self._gain_lines()))

    def caveats(self, years: Years) -> Iterator[str]:
        yield from super().caveats(years)
        if self._sdp_is_better(years):
            yield "The rule from --decide sdp scores better on these years."

    @property
    def _has_outdated_gain(self) -> bool:
        """Before NUMERICS 3 the standard policy could waste water, and an interval from one record was too narrow."""
        return self.results.versions.get("numerics", 3) < 3

    def notices(self) -> Iterator[str]:
        yield from super().notices()
        stored = self.results.baseline_outcome
        if stored and stored["objective"] is not None and self._has_outdated_gain:
            now = self.baseline.operate(self.experiment.years[0].problem).objective
            if abs(now - stored["objective"]) > TRIFLING * abs(stored["objective"]) + self.results.noise:
                yield (
                    "An earlier release of resq made these results, and its standard policy wasted water on this "
                    "river, so the stored gain is not to be trusted. `resq run results.json` makes them again."
                )

    def reference_name(self, reference: Reference) -> str:
        return "perfect foresight"

    def own_tables(self) -> dict[str, Table]:
        return {"validation": validation_table(self.results, self.baseline)} if self.briefing else {}

    def own_json(self) -> dict[str, object]:
        """The baselines' scores, for the years that rules are judged on. results.json has their decisions too."""
        brief = ("objective", "feasible", "objectives", "observed")
        policies = policies_in(self.results.baselines)
        return {"baselines": {key: {name: own[name] for name in own if name in brief} for key, own in policies.items()}}  # type: ignore[literal-required]

    def findings(self) -> Iterator[str]:
        yield from self.rule_lines()
        yield from winner_lines(self.results)

    def rule_lines(self) -> Iterator[str]:
        yield self.best_line()
        if run := self.results.best:
            yield from (*self._baseline_lines(run), *self._gain_lines(), *self._sdp_lines(run), *self._service_lines())

    def _baseline_lines(self, run: Run) -> Iterator[str]:
        years, baselines, name = self.experiment.years[0], self.results.baselines, self.baseline.name
        outcome = self.results.baseline_outcome
        ours, theirs = years.outcome(run)["objective"], outcome and outcome["objective"]
        foresight = baselines["foresight"]
        if ours is None or theirs is None or run["algorithm"] == name:
            return
        when = "the unseen years" if years.are_unseen else "the years that it was fitted to"
        best = f" and {self.score_text(foresight['objective'], 5)} for perfect foresight" if foresight else ""
        scores = f"{self.score_text(ours, 5)}, against {self.score_text(theirs, 5)}"
        yield f"On {when} it scores {scores} for the {name}{best}."
        if self.results.sign * (ours - theirs) >= -1e-9 * abs(theirs) - self.results.noise:
            yield f"Warning: on {when} the rule does no better than the {name}."
        if not years.outcome(run)["feasible"]:
            required = years.problem.requirements
            limits = ", a hard storage limit or a requirement" if required else " or a hard storage limit"
            yield f"Warning: on {when} the rule misses a least release{limits}."
        if not years.are_unseen:
            yield "It has not been tried on unseen years; --validate-from does that."

    def _gain_lines(self) -> Iterator[str]:
        if (gain := self.results.baselines.get("gain")) is None:
            return
        problem = self.experiment.problem
        value, low, high = gain["value"], gain["low"], gain["high"]
        amount = f"{spoken(value)} {unit_of(problem, problem.objective)}".strip()
        span = self.experiment.years[0].span
        line = f"Its gain in {label_of(problem.objective)} over the {self.baseline.name}, {span}, is {amount}"
        if gain["resampled"] and self._has_outdated_gain:
            yield f"{line}."
        elif low is None or high is None:
            yield f"{line}." + (
                " It comes too seldom for these years to say how large it is in the long run." if value > 0 else ""
            )
        else:
            source = "from records like those years" if gain["resampled"] else f"over the {gain['records']:,} records"
            luck = " So luck could explain it." if value > 0 and low <= TRIFLING * value else ""
            yield f"{line}, with a 95% interval of {spoken(low)} to {spoken(high)} {source}.{luck}"

    def _sdp_is_better(self, years: Years) -> bool:
        run, programmed = self.results.best, self.results.baselines.get("sdp")
        if run is None or programmed is None or not years.baseline_outcome(programmed)["feasible"]:
            return False
        ours, theirs = years.outcome(run)["objective"], years.baseline_outcome(programmed)["objective"]
        return ours is not None and theirs is not None and self.results.sign * (ours - theirs) > self.results.noise

    def _sdp_lines(self, run: Run) -> Iterator[str]:
        years, programmed = self.experiment.years[0], self.results.baselines.get("sdp")
        if reason := self.results.baselines.get("no_sdp"):
            yield f"Stochastic dynamic programming is not among the baselines: {reason}."
        if programmed is None or programmed["objective"] is None or run["rule"]["rule"] == "sdp":
            return
        score = self.score_text(programmed["objective"], 5)
        line = f"Stochastic dynamic programming, --decide sdp, scores {score} on {years.span}"
        if not programmed["feasible"]:
            yield f"{line}, but misses a limit."
        else:
            yield line + (", which is better." if self._sdp_is_better(years) else ".")

    def _service_lines(self) -> Iterator[str]:
        """A rule can look far safer on the years that it was fitted to than it is."""
        if self.experiment.validation is None or self.briefing is None:
            return
        for part in self.briefing.parts:
            if said := [stated(key.ours) for key in part.key_figures if key.ours.kind in _SERVICE]:
                over = f", over {len(part.schedule.records):,} records" if part.schedule.records else ""
                yield f"On the {part.years.name} years, {part.years.span}{over}, it {listed(said)}."


class SdpReport(RuleReport):
    def origin(self, run: Run) -> str:
        return SDP_ORIGIN

    def cure_for_infeasible(self) -> str:
        return "It was made as cautious as it can be: `resq check` says whether any operation meets the limits."
