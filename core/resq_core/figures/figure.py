"""A figure: one number that a reader is given, with all that is needed to read it rightly."""

from collections.abc import Callable
from dataclasses import dataclass

from resq_core.figures.years import Years
from resq_core.rounding import rounded

# A difference of less than this share is not worth a sentence, or a change of policy.
TRIFLING = 0.005


@dataclass(frozen=True, eq=False)
class Figure:
    # Such as `demand_met`. One that a measure gives too has that measure's kind.
    kind: str
    label: str
    value: float
    unit: str
    higher_is_better: bool
    # Such as `this rule`, or `standard policy`.
    whose: str
    years: Years
    # The nodes that it is of.
    at: tuple[str, ...] = ()
    # Of an extreme: its period or year, and its record if there are several.
    when: str = ""
    # What it is to be set against, in the same unit: a need, a flood threshold, a lake's minimum.
    against: float | None = None
    # How bad it is in itself, from 0 to 1, whatever the baseline does.
    harm: float = 0.0
    # So that differences in unlike figures can be ranked: the figure as a share of what is at stake, where there is
    # such a whole, and how much a share of that counts. A figure of one year or period counts less than one of all.
    share: float | None = None
    weight: float = 1.0
    # Sentences on what limits its truth.
    caveats: tuple[str, ...] = ()
    rounding: Callable[[float], float] = rounded

    @property
    def shown(self) -> float:
        return self.rounding(self.value)

    def to_document(self) -> dict[str, object]:
        return {
            "figure": self.label,
            "value": self.value,
            "unit": self.unit,
            "whose": self.whose,
            "years": self.years.name,
            "periods": self.years.span,
            "when": self.when or None,
            "caveats": list(self.caveats),
        }
