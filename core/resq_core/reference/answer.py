"""What a reference is."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any, Literal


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

    def to_document(self) -> dict[str, Any]:
        return asdict(self)


def gap_percent(value: float, reference: float, sign: float) -> float | None:
    """How much worse than the reference; None where that is zero, and no share of it makes sense."""
    return 100 * sign * (value - reference) / abs(reference) + 0.0 if abs(reference) > 1e-9 else None
