"""A problem's periods: the months, weeks or days of some calendar, or abstract steps."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np

from resq_core.arrays import Floats, Integers
from resq_core.datafiles.dates.calendars import (
    DAY,
    EVEN_MONTHS,
    GREGORIAN,
    MEAN_MONTH,
    NO_DATE,
    SYSTEMS,
    CalendarSystem,
)
from resq_core.datafiles.dates.years import Horizon
from resq_core.errors import InputError, shorten

Step: TypeAlias = Literal["month", "week", "day"]

STEP_DAYS: dict[Step, int] = {"week": 7, "day": 1}


def parse_day(text: str, system: CalendarSystem = GREGORIAN) -> np.datetime64:
    """A date as a user types it, in this calendar. A month stands for its first day."""
    match = re.fullmatch(r"(\d{4,5})[-/.](\d\d?)(?:[-/.](\d\d?)(?:[T ]00:00(?::00)?Z?)?)?", text.strip())
    if not match:
        raise InputError(f"'{shorten(text)}' is not a date. Write it as 1985-10 or 1985-10-01.")
    seconds = int(system.seconds_of(*(np.array([int(part or 1)]) for part in match.groups()))[0])
    if seconds == NO_DATE:
        raise InputError(f"'{shorten(text)}' is not a date in the {system.title} calendar. Check its month and day.")
    return np.datetime64(seconds // DAY, "D")


@dataclass(frozen=True)
class Calendar:
    periods: int
    step: Step = "month"
    # The first day, on the system's line of time. Show `labels`, which are in the system's own terms.
    start: np.datetime64 | None = None
    days: float | None = None
    # Periods before the first, where this is the later part of an undated problem.
    offset: int = 0
    system: CalendarSystem = GREGORIAN
    # Whether the problem file named the system, so that its years need no questioning.
    is_named: bool = field(default=False, compare=False)

    @property
    def line(self) -> CalendarSystem:
        """Undated periods start with a year of 365.25 days in twelve equal months."""
        return EVEN_MONTHS if self.start is None else self.system

    @property
    def _undated_length(self) -> float:
        """Periods of 30 days are meant as months, and of 91 as quarters, and must not drift through the seasons."""
        days = self.days or STEP_DAYS.get(self.step, 30)
        months = max(round(days * DAY / MEAN_MONTH), 1)
        return months * MEAN_MONTH if 30 <= days / months <= 31 else max(days * DAY, 1)

    @functools.cached_property
    def edges(self) -> Integers:
        """The second at which each period starts, and the last one ends. For real dates, since 1970."""
        count = np.arange(self.periods + 1)
        if self.start is None:
            return np.array(np.rint((count + self.offset) * self._undated_length), np.int64)
        first = int(self.start.astype(np.int64)) * DAY
        return self._months_after(first, count) if self.step == "month" else first + count * STEP_DAYS[self.step] * DAY

    def _months_after(self, moment: int, counts: Integers) -> Integers:
        month = self.line.month_of(np.array([moment]))
        return self.line.month_starts(month + counts) + (moment - self.line.month_starts(month))

    @property
    def has_lengths(self) -> bool:
        return self.start is not None or self.days is not None or self.step != "month"

    @property
    def seconds(self) -> Floats:
        if self.start is not None:
            return np.diff(self.edges).astype(float)
        if not self.has_lengths:
            raise InputError("the periods have no length. Give time.start, or time.days.")
        return np.full(self.periods, (self.days or STEP_DAYS[self.step]) * float(DAY))

    @property
    def relative_lengths(self) -> Floats:
        """For comparing periods with each other. Those that have no length are all alike."""
        return self.seconds if self.has_lengths else np.ones(self.periods)

    @property
    def periods_per_year(self) -> float:
        """12 for months, and about 52.18 for weeks."""
        if self.start is None:
            return 12 * MEAN_MONTH / self._undated_length
        return 12.0 if self.step == "month" else self.system.year_days / STEP_DAYS[self.step]

    @property
    def month_names(self) -> tuple[str, ...]:
        """In the order of `months`. Their first three letters tell them apart."""
        return self.system.month_names

    @functools.cached_property
    def months(self) -> Integers:
        """The month in which each period starts: 0 for January or Farvardin, to 11."""
        return self.line.month_of(self.edges[:-1]) % 12

    def among_months(self, system: CalendarSystem | None = None) -> tuple[Integers, Integers, Integers]:
        """The months that the periods touch, from 0, their edges, and the periods' edges on the same line of time."""
        if system is None or system is self.system:
            line, edges = self.line, self.edges
        elif self.start is None:
            raise InputError("another calendar's months can be matched only to dates. Give time.start.")
        else:
            line, edges = system, self.system.moved_to(system, self.edges)
        first, last = line.month_of(edges[[0, -1]])
        return np.arange(first, last + 1) % 12, line.month_starts(np.arange(first, last + 2)), edges

    def in_years(self, seconds: Integers) -> Floats:
        """Moments as years with a fraction: 1398.5 is halfway through the calendar year 1398."""
        years = self.line.month_of(seconds) // 12
        start, end = self.line.month_starts(years * 12), self.line.month_starts(years * 12 + 12)
        return np.array(years + (seconds - start) / (end - start), float)

    @property
    def year_shares(self) -> Floats:
        """How much of the calendar year has passed when each period starts, from 0 to below 1."""
        return self.in_years(self.edges[:-1]) % 1

    @functools.cached_property
    def years(self) -> Integers:
        """Whole years from the first period's start to each one's middle: water years, if that is when it starts."""
        count = int(self.periods / self.periods_per_year) + 2
        anniversaries = self._months_after(int(self.edges[0]), 12 * np.arange(count))
        years = np.searchsorted(anniversaries, (self.edges[:-1] + self.edges[1:]) // 2, side="right") - 1
        # A period that is longer than a year counts as one, so that no year is empty.
        return np.minimum(years, np.arange(self.periods))

    @functools.cached_property
    def whole_years(self) -> int:
        """How many of `years` are complete. A year of weeks or days may lack one, as 52 weeks do."""
        longer = replace(self, periods=self.periods + (2 if self.periods_per_year > 12 else 1))
        return min(int(longer.years[-1]), int(self.years[-1]) + 1)

    @functools.cached_property
    def year_labels(self) -> list[str]:
        """A name for each of `years`: 1985, or 1985/86 where it spans two calendar years; undated, a number from 1."""
        first = int(self.line.month_of(self.edges[:1])[0]) // 12
        years = range(first, first + int(self.years[-1]) + 1)
        if self.start is None:
            return [str(year + 1) for year in years]
        spans_two = self.in_years(self.edges[:1])[0] % 1
        return [f"{year}/{(year + 1) % 100:02}" if spans_two else str(year) for year in years]

    @property
    def horizon(self) -> Horizon:
        span = None if self.start is None else (int(self.edges[0]), int(self.edges[-1]) - 1)
        return Horizon(self.system, self.is_named, span)

    @functools.cached_property
    def labels(self) -> list[str]:
        if self.start is None:
            return [str(self.offset + period + 1) for period in range(self.periods)]
        whole_months = self.step == "month" and self.system.date_of(self.edges[:1])[2][0] == 1
        return self.system.spell_all(self.edges[:-1], "month" if whole_months else "day")

    def name(self, period: int) -> str:
        return self.labels[period] if self.start is not None else f"period {self.labels[period]}"

    def day_name(self, period: int) -> str:
        """The day of the year on which a period starts, such as `15 March`."""
        month = self.line.month_of(self.edges[period : period + 1])
        day = (self.edges[period] - self.line.month_starts(month)[0]) // DAY + 1
        return f"{day} {self.month_names[month[0] % 12]}"

    def period_from(self, when: str) -> int:
        """The first period that starts on or after a date; for undated periods, a number from 1."""
        if self.start is not None:
            return int(np.searchsorted(self.edges, parse_day(when, self.system).astype(np.int64) * DAY))
        if not when.strip().isdecimal():
            raise InputError("the problem has no dates. Give a period's number, or add time.start.")
        return int(when) - 1

    def require_system(self, name: str) -> None:
        """For a rule, whose twelve rows are the months of the calendar that it was fitted in."""
        if SYSTEMS[name].month_names != self.month_names:
            raise InputError(
                f"the rule's months are those of the {SYSTEMS[name].title} calendar, but the problem's are "
                f"{self.system.title}. Fit a rule in this calendar."
            )

    def part(self, first: int, end: int) -> Calendar:
        if self.start is None:
            return replace(self, periods=end - first, offset=self.offset + first)
        return replace(self, periods=end - first, start=np.datetime64(int(self.edges[first] // DAY), "D"))

    def to_document(self) -> dict[str, object]:
        start = {} if self.start is None else {"start": self.labels[0]}
        days = {} if self.days is None else {"days": self.days}
        system = {"calendar": self.system.name} if self.is_named or self.system is not GREGORIAN else {}
        return {**start, "periods": self.periods, "step": self.step, **days, **system}
