"""How far a release's mean flow may rise, or fall, from one period to the next."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from resq_core.problem.calendar import Calendar
from resq_core.problem.limits.limit import Bound, Limit, RunningLimit
from resq_core.problem.schema import Schema
from resq_core.problem.series.spec import SeriesSpec


class _Keys(Schema):
    up: SeriesSpec | None = None
    down: SeriesSpec | None = None
    # The flow before the first period, which is free without it.
    before: SeriesSpec | None = None

    @model_validator(mode="after")
    def _limits_something(self) -> Self:
        if self.up is None and self.down is None:
            raise ValueError("this limits nothing. Give `up`, `down` or both.")
        return self


def _running(calendar: Calendar, values: Mapping[str, Any]) -> RunningLimit:
    lengths = calendar.relative_lengths
    same_flow = np.r_[1.0, lengths[1:] / lengths[:-1]]

    def bound(key: str, side: float) -> Bound | None:
        if key not in values:
            return None
        change = values[key] if "before" in values else np.r_[np.inf, values[key][1:]]
        return Bound(f"release.ramp.{key}", side * change, same_flow)

    before = float(values["before"][0]) if "before" in values else 0.0
    return RunningLimit(np.zeros(calendar.periods), before, bound("down", -1.0), bound("up", 1.0))


LIMIT = Limit("reservoirs.release", _Keys, _running, "last-release", remembers_a_flow=True)
