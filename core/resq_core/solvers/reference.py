"""What a reference is."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from resq_core.records import FrontPoint, Outcome, Scores

# A gap of less than this is a matter of rounding, and is spoken of as none.
EQUAL_WITHIN_PERCENT = 1e-6


@dataclass(frozen=True)
class Reference:
    """`optimal` is proved and replays as feasible; `best_known` only replays as feasible; `bound` has no schedule.

    `bound` is a value that no schedule can beat, where one is known.
    """

    value: float
    kind: Literal["optimal", "best_known", "bound"]
    method: str = ""
    bound: float | None = None
    releases: dict[str, list[float]] | None = None
    # Of a problem that has diversions, and of one that lists its objectives.
    diversions: dict[str, list[float]] | None = None
    objectives: Scores | None = None
    # With several objectives, in place of a schedule. `value` is then the first one's best.
    front: list[FrontPoint] | None = None
    # For a `best_known`: words to follow "because".
    why_unproved: str = ""
    # Whether more time might have given a better value, or a proof.
    out_of_time: bool = False
    # By reservoir, how much better the value would be for each unit more of inflow in each period. They are `local`
    # if the problem is not convex: they then hold near this schedule, and another could make more of the water.
    water_values: dict[str, list[float]] | None = None
    water_values_kind: Literal["exact", "local"] | None = None

    def gap_to_bound(self, sign: float) -> float | None:
        """In percent of the bound, as every gap is of its reference."""
        return None if self.bound is None else gap_percent(self.value, self.bound, sign)

    def to_document(self) -> dict[str, object]:
        optional = (
            "diversions",
            "objectives",
            "front",
            "why_unproved",
            "out_of_time",
            "water_values",
            "water_values_kind",
        )
        return {key: value for key, value in vars(self).items() if value or key not in optional}


def unbeaten(foresight: Reference | None, rules: Iterable[Outcome], sign: float) -> Reference | None:
    """An operator with foresight could copy any rule, so one that beats a local method's answer takes its place.

    So does one that beats a proved answer by a solver's rounding.
    """
    if foresight is None or foresight.kind == "bound":
        return foresight
    most_gain = 1e-7 * abs(foresight.value) + 1e-9 if foresight.kind == "optimal" else math.inf
    for rule in rules:
        value = rule["objective"]
        if rule["feasible"] and value is not None and 0 < (foresight.value - value) * sign <= most_gain:
            method = foresight.method if foresight.kind == "optimal" else "copying the best rule"
            foresight = replace(foresight, value=value, method=method)
            if foresight.releases is not None:
                foresight = replace(foresight, releases=rule["releases"], diversions=rule.get("diversions"))
                foresight = replace(foresight, objectives=rule.get("objectives"))
    return foresight


def gap_percent(value: float, reference: float, sign: float) -> float | None:
    """How much worse than the reference; None where that is zero, and no share of it makes sense."""
    return 100 * sign * (value - reference) / abs(reference) + 0.0 if abs(reference) > 1e-9 else None
