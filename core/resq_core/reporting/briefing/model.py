"""The best known way to run the river, whoever found it, beside the baseline."""

import functools
from dataclasses import dataclass

from resq_core.figures.key_figures import KeyFigure, key_figures
from resq_core.figures.performance import Performance
from resq_core.figures.years import Years
from resq_core.problem.model import Problem
from resq_core.rules.rule import Rule
from resq_core.simulation.outcome import Schedule
from resq_core.studies.baseline import PRACTICE, Baseline


@dataclass(frozen=True, eq=False)
class Part:
    """One stretch of the record."""

    answer: Performance
    # None if the answer is itself the baseline.
    baseline: Performance | None

    @property
    def years(self) -> Years:
        return self.answer.years

    @property
    def schedule(self) -> Schedule:
        return self.answer.schedule

    @property
    def compared(self) -> list[Performance]:
        """The answer comes last, and so is drawn on top."""
        return [self.baseline, self.answer] if self.baseline else [self.answer]

    @functools.cached_property
    def key_figures(self) -> list[KeyFigure]:
        return key_figures(self.answer, self.baseline)

    def titled(self, title: str) -> str:
        count = len(self.schedule.records)
        return self.years.titled(title) + (f", in {count:,} records" if count else "")


@dataclass(frozen=True, eq=False)
class Briefing:
    # `schedule`, `rule`, or the baseline's name.
    what: str
    # Who found it, and how good it is known to be.
    origin: str
    # How to follow it, or what it does.
    instructions: tuple[str, ...]
    # The unseen years come first.
    parts: list[Part]
    baseline: Baseline
    rule: Rule | None = None
    # The same without the parts that do nothing.
    acting_rule: Rule | None = None
    # How sure its gain is.
    certainty: tuple[str, ...] = ()
    # False for a replay, which is only described.
    is_recommended: bool = True

    @property
    def judged(self) -> Part:
        return self.parts[0]

    @property
    def in_time_order(self) -> list[Part]:
        return self.parts[::-1]

    @property
    def problem(self) -> Problem:
        """Over the years that it is judged on."""
        return self.judged.schedule.problem

    def set_against_the_record(self, part: Part) -> list[Performance]:
        """A replay is, and so is the practice. A recommended rule is meant to differ from what was done."""
        if not self.is_recommended:
            return [part.answer]
        return [fared for fared in part.compared if self.baseline.key == PRACTICE and fared.whose == self.baseline.name]
