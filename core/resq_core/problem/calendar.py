"""A problem's periods: real calendar months, weeks or days, or abstract steps."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.errors import InputError, shorten
from resq_core.tables.dates import DAY

Step: TypeAlias = Literal["month", "week", "day"]

_DAYS = {"week": 7, "day": 1}


def parse_day(text: str) -> np.datetime64:
    """A month stands for its first day."""
    match = re.fullmatch(r"(\d{4,5})[-/.](\d\d?)(?:[-/.](\d\d?)(?:[T ]00:00(?::00)?Z?)?)?", text.strip())
    try:
        if match:
            return np.datetime64(f"{match[1]}-{int(match[2]):02}-{int(match[3] or 1):02}", "D")
    except ValueError:
        pass
    raise InputError(f"'{shorten(text)}' is not a date. Write it as 1985-10 or 1985-10-01.")


@dataclass(frozen=True)
class Calendar:
    periods: int
    step: Step = "month"
    start: np.datetime64 | None = None
    days: float | None = None
    # Periods before the first, where this is the later part of an undated problem.
    offset: int = 0

    @functools.cached_property
    def edges(self) -> Integers:
        """Seconds since 1970 at which each period starts, and the last one ends."""
        assert self.start is not None
        count = np.arange(self.periods + 1)
        if self.step == "month":
            month = self.start.astype("datetime64[M]")
            days = (month + count).astype("datetime64[D]") + (self.start - month)
        else:
            days = self.start + count * _DAYS[self.step]
        edges: Integers = days.astype(np.int64) * DAY
        return edges

    @property
    def has_lengths(self) -> bool:
        return self.start is not None or self.days is not None or self.step != "month"

    @property
    def seconds(self) -> Floats:
        if self.start is not None:
            return np.diff(self.edges).astype(float)
        if not self.has_lengths:
            raise InputError("the periods have no length. Give time.start, or time.days.")
        return np.full(self.periods, (self.days or _DAYS[self.step]) * float(DAY))

    @property
    def month_counts(self) -> Integers:
        """Months since January 1970 in which each period starts. Undated periods start at January."""
        if self.start is None:
            per_period = 1.0 if self.step == "month" else _DAYS[self.step] * 12 / 365.25
            return ((np.arange(self.periods) + self.offset) * per_period).astype(np.int64)
        return self.edges[:-1].astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)

    @property
    def months(self) -> Integers:
        """0 for January to 11 for December."""
        return self.month_counts % 12

    @property
    def years(self) -> Integers:
        """Whole years since the first period: water years, if that is when the problem starts."""
        counts = self.month_counts
        years: Integers = (counts - counts[0]) // 12
        return years

    @property
    def year_span(self) -> tuple[int, int] | None:
        if self.start is None:
            return None
        first, last = self.month_counts[[0, -1]] // 12 + 1970
        return int(first), int(last)

    @functools.cached_property
    def labels(self) -> list[str]:
        if self.start is None:
            return [str(self.offset + period + 1) for period in range(self.periods)]
        whole_months = self.step == "month" and self.start == self.start.astype("datetime64[M]")
        starts = self.edges[:-1].astype("datetime64[s]").astype("datetime64[M]" if whole_months else "datetime64[D]")
        labels: list[str] = starts.astype(str).tolist()
        return labels

    def name(self, period: int) -> str:
        return self.labels[period] if self.start is not None else f"period {self.labels[period]}"

    def period_from(self, when: str) -> int:
        """The first period that starts on or after a date; for undated periods, a number from 1."""
        if self.start is not None:
            return int(np.searchsorted(self.edges, parse_day(when).astype(np.int64) * DAY))
        if not when.strip().isdecimal():
            raise InputError("the problem has no dates. Give a period's number, or add time.start.")
        return int(when) - 1

    def part(self, first: int, end: int) -> Calendar:
        if self.start is None:
            return replace(self, periods=end - first, offset=self.offset + first)
        return replace(self, periods=end - first, start=np.datetime64(int(self.edges[first] // DAY), "D"))

    def to_document(self) -> dict[str, Any]:
        start = {} if self.start is None else {"start": self.labels[0]}
        days = {} if self.days is None else {"days": self.days}
        return {**start, "periods": self.periods, "step": self.step, **days}
