"""The years that a figure is for: the whole record, or a rule's training years or unseen years."""

from dataclasses import dataclass
from typing import Literal

from resq_core.problem.model import Calendar, Problem
from resq_core.records import Outcome, PolicyOutcome, Run


def span_of(calendar: Calendar) -> str:
    """Such as `1985-10 to 1995-09`, or `periods 1 to 12`."""
    span = f"{calendar.labels[0]} to {calendar.labels[-1]}"
    return span if calendar.start is not None else f"periods {span}"


@dataclass(frozen=True, eq=False)
class Years:
    # `all` where the record is not split.
    name: Literal["all", "training", "unseen"]
    problem: Problem

    @property
    def are_unseen(self) -> bool:
        return self.name == "unseen"

    def outcome(self, run: Run) -> Outcome:
        """The run of a front has none of its own for the unseen years."""
        return run.get("validation", run) if self.are_unseen else run

    def baseline_outcome(self, policy: PolicyOutcome) -> Outcome:
        return policy if self.are_unseen else policy["training"]

    @property
    def span(self) -> str:
        return span_of(self.problem.calendar)

    def titled(self, title: str) -> str:
        if self.name == "all":
            return f"{title}, {self.span}"
        return f"{title} on the {self.name} years, {self.span}"

    def table_name(self, name: str) -> str:
        return f"validation_{name}" if self.are_unseen else name

    @property
    def column(self) -> dict[str, str]:
        """What labels a table's row, as a CSV file has no title."""
        return {} if self.name == "all" else {"years": self.name}
