"""The answer for several objectives: a front, and a balanced point of it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from resq_core.figures.years import Years
from resq_core.records import FrontPoint
from resq_core.reporting.briefing.model import Briefing
from resq_core.reporting.front_tables import front_table, scores_table, variables_table
from resq_core.reporting.report import Report
from resq_core.reporting.studies.schedules import OUT_OF_TIME
from resq_core.reporting.studies.searches import winner_lines
from resq_core.reporting.table import NO_TABLE, Table
from resq_core.results.front import Front
from resq_core.rounding import precisely
from resq_core.rules.families import SEARCHED
from resq_core.rules.operation import operate
from resq_core.rules.rule_file import stored_rule
from resq_core.studies.replay import replay


class FrontReport(Report):
    @property
    def front(self) -> Front:
        assert self.results.front is not None
        return self.results.front

    def point_briefing(self, point: FrontPoint, origin: str) -> Briefing | None:
        return None

    def baseline_lines(self) -> Iterator[str]:
        return iter(())

    def brief(self) -> Briefing | None:
        front, count = self.front, len(self.front.points)
        if not count:
            return None
        position = front.balanced()
        among = ""
        if front.gains_on_baseline[position]:
            when = " on the training years" if front.validated else ""
            among = f"of those that gain on the {self.baseline.name} and lose nothing that matters{when}, "
        origin = (
            f"This is point {position + 1} of the {count:,} on the front: {among}the one whose weakest objective is "
            "nearest to the best that any of them reaches."
        )
        if count == 1:
            origin = "This is the only point on the front."
        briefing = self.point_briefing(front.points[position], origin)
        if briefing is None or count == 1:
            return briefing
        choose = (
            f"No one {briefing.what} is best at everything, so choose among the {count:,} in the trade-off. With no "
            "preference, take this balanced one."
        )
        if front.baseline is not None and not front.gains_on_baseline.any():
            choose += (
                f" But each loses something to the {self.baseline.name}, so to change nothing is a fair choice too."
            )
        return replace(briefing, instructions=(choose, *(briefing.instructions if briefing.rule else ())))

    def _balanced_table(self) -> Table:
        if not self.front.points:
            return NO_TABLE
        table = scores_table(self.front, self.experiment.problem, self.front.balanced(), self.results.baseline)
        return replace(table, note=" ".join(f"{years.titled('Scores')}." for years in reversed(self.experiment.years)))

    def own_tables(self) -> dict[str, Table]:
        return {"front": self._balanced_table()}

    def leading_tables(self) -> list[Table]:
        return [self._balanced_table()]

    def own_data_tables(self) -> dict[str, Table]:
        tables = {"front": front_table(self.front)}
        return tables if self.results.has_reservoirs else tables | {"points": variables_table(self.front)}

    def own_json(self) -> dict[str, object]:
        return {"front": front_table(self.front).records()}

    def findings(self) -> Iterator[str]:
        front, count = self.front, len(self.front.points)
        if count == 0:
            yield self._why_empty()
            return
        if count == 1:
            yield f"One {front.what} is the best found in every objective. A longer search may still find a trade-off."
        else:
            yield (
                f"The front has {count:,} {front.what}s, each better than any other in some objective. Point "
                f"{front.balanced() + 1} is a balanced one; `resq pick` writes it out, or any other."
            )
        yield from self.baseline_lines()
        if front.exact and self.results.reference:
            share = 100 * front.scale.hypervolume(front.costs()) / self.results.reference.value
            yield (
                f"It has {precisely(share, 4)}% of the hypervolume of {len(front.exact):,} points on the exact front, "
                f"and comes within {precisely(100 * front.distance_from_exact(), 2)}% of each, as a share of that "
                "front's range."
            )
        yield "Runs are compared by the hypervolumes of their fronts; more is better."
        yield from winner_lines(self.results)

    def _why_empty(self) -> str:
        if (run := self.results.shown) is None:
            return "No run has finished."
        required = ", ".join(map(str, getattr(self.experiment.problem, "requirements", ())))
        cure = f"Try more --evals, or ease {required}." if required else "Try more --evals."
        miss = run["violation"]
        missed = f" The nearest misses a limit by {precisely(100 * miss, 3)}%." if miss < 1e9 else ""
        return f"No run found a feasible point, so there is no front.{missed} {cure}"


class ScheduleFrontReport(FrontReport):
    def point_briefing(self, point: FrontPoint, origin: str) -> Briefing:
        problem = self.experiment.training
        return self.schedule_briefing(
            replay(problem, problem.stacked(point["releases"], point.get("diversions"))), origin
        )


class SolvedFrontReport(ScheduleFrontReport):
    def findings(self) -> Iterator[str]:
        return iter(())

    def caveats(self, years: Years) -> Iterator[str]:
        yield from super().caveats(years)
        if (reference := self.results.reference) and reference.out_of_time:
            yield OUT_OF_TIME
        elif reference and reference.why_unproved:
            yield f"This front is not proved the best, because {reference.why_unproved}."


class RuleFrontReport(FrontReport):
    def point_briefing(self, point: FrontPoint, origin: str) -> Briefing:
        rule = stored_rule(point["rule"], self.experiment.training)
        return self.rule_briefing(rule, [operate(years.problem, rule) for years in self.experiment.years], origin)

    def baseline_lines(self) -> Iterator[str]:
        front, name = self.front, self.baseline.name
        for years in self.experiment.years:
            count = sum(front.beats(front.baseline, years.are_unseen))
            which = f"On the {years.name} years" if years.name != "all" else "On the years that they were fitted to"
            beat = {0: "none of them beats", 1: "1 of them beats"}.get(count, f"{count:,} of them beat")
            yield f"{which}, {years.span}, {beat} the {name}: no worse in any objective, and better in some."
        if not front.validated:
            yield "They have not been tried on unseen years; --validate-from does that."
        elif failing := sum(not point["validation"]["feasible"] for point in front.points):
            yield f"Warning: on the unseen years, {failing:,} miss a least release, a hard limit or a --require."


class FamiliesFrontReport(RuleFrontReport):
    def baseline_lines(self) -> Iterator[str]:
        if any(arm.race for arm in self.experiment.arms):
            counts = Counter(str(point["rule"]["rule"]) for point in self.front.points)
            shares = ", ".join(f"{family} {counts[family]:,}" for family in SEARCHED)
            yield f"Every family was tried, and the search went on with the best. Rules on the front: {shares}."
        else:
            yield (
                f"Only {SEARCHED[0]} rules were searched, as these settings leave the families no way to race. The "
                "default algorithm tries them all."
            )
        yield from super().baseline_lines()
