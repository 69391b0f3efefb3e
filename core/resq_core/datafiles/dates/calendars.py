"""Calendars: where each one's months begin on a line of seconds.

The calendars that people live by share one line, of seconds since 1970-01-01. Each of the climate models' has a
line of its own, as its years are shorter than real ones. A month is counted as 12 * year + its place in the year.
"""

from __future__ import annotations

import datetime
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import BeforeValidator

from resq_core.arrays import Integers

DAY = 86_400
NO_DATE = np.iinfo(np.int64).min
# A twelfth of 365.25 days.
MEAN_MONTH = 2_629_800

Precision: TypeAlias = Literal["year", "month", "day", "minute"]

GREGORIAN_MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
PERSIAN_MONTHS = (
    "Farvardin", "Ordibehesht", "Khordad", "Tir", "Mordad", "Shahrivar",
    "Mehr", "Aban", "Azar", "Dey", "Bahman", "Esfand",
)  # fmt: skip
_BUDDHIST_ERA = 543
_PERSIAN_DAYS_BEFORE = np.cumsum([0, *[31] * 6, *[30] * 5])
_NOLEAP_DAYS_BEFORE = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


@dataclass(frozen=True)
class CalendarSystem:
    name: str
    title: str
    month_starts: Callable[[Integers], Integers]
    month_names: tuple[str, ...] = GREGORIAN_MONTHS
    # From 1: October, or Mehr.
    water_year_month: int = 10
    is_real: bool = True
    year_days: float = 365.25

    def month_of(self, seconds: Integers) -> Integers:
        """The month in which each moment falls."""
        since_origin = np.array([seconds.min(), seconds.max()]) - self.month_starts(np.array([0]))
        rough = (since_origin * 12 / (self.year_days * DAY)).astype(np.int64)
        months = np.arange(rough[0] - 12, rough[1] + 13)
        return months[np.searchsorted(self.month_starts(months), seconds, side="right") - 1]

    def seconds_of(self, year: Integers, month: Integers, day: Integers) -> Integers:
        """When each day starts, or NO_DATE where there is no such day. Months and days count from 1."""
        possible = (year >= 0) & (year < 100_000) & (month >= 1) & (month <= 12) & (day >= 1)
        if not possible.any():
            return np.full(year.shape, NO_DATE)
        months = year * 12 + month - 1
        first, last = months[possible].min(), months[possible].max()
        starts, index = self.month_starts(np.arange(first, last + 2)), np.where(possible, months - first, 0)
        seconds = starts[index] + (day - 1) * DAY
        return np.where(possible & (seconds < starts[index + 1]), seconds, NO_DATE)

    def date_of(self, seconds: Integers) -> tuple[Integers, Integers, Integers]:
        """Year, month and day."""
        months = self.month_of(seconds)
        return months // 12, months % 12 + 1, (seconds - self.month_starts(months)) // DAY + 1

    def spell_all(self, seconds: Integers, precision: Precision = "day") -> list[str]:
        forms = {"year": "{:04}", "month": "{:04}-{:02}", "day": "{:04}-{:02}-{:02}"}
        form = forms.get(precision, "{:04}-{:02}-{:02} {:02}:{:02}")
        parts = (*self.date_of(seconds), seconds % DAY // 3600, seconds % 3600 // 60)
        return [form.format(*each) for each in zip(*(part.tolist() for part in parts), strict=True)]

    def spell(self, seconds: int, precision: Precision = "day") -> str:
        return self.spell_all(np.array([seconds]), precision)[0]

    def moved_to(self, other: CalendarSystem, seconds: Integers) -> Integers:
        """The same moments on another calendar's line. A model's month is stretched over the real one of its name."""
        source, target = (GREGORIAN if system.is_real else system for system in (self, other))
        if source is target:
            return seconds
        months = source.month_of(seconds)
        start, end = source.month_starts(months), source.month_starts(months + 1)
        new_start, new_end = target.month_starts(months), target.month_starts(months + 1)
        moved: Integers = new_start + (seconds - start) * (new_end - new_start) // (end - start)
        return moved


def _gregorian(months: Integers) -> Integers:
    return (months - 1970 * 12).astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)


@functools.cache
def _nowruz(year: int) -> int:
    """The day since 1970 on which a Persian year begins."""
    from persiantools.jdatetime import MAXYEAR, MINYEAR, JalaliDate

    # Beyond the library's years, leap years repeat in the usual cycle of 33 years and 12,053 days.
    cycles = 0 if MINYEAR <= year <= MAXYEAR else (year - 1400) // 33
    first_day: datetime.date = JalaliDate(year - 33 * cycles, 1, 1).to_gregorian()
    return (first_day - datetime.date(1970, 1, 1)).days + 12_053 * cycles


def _persian(months: Integers) -> Integers:
    years, index = np.unique(months // 12, return_inverse=True)
    new_years = np.array([_nowruz(year) for year in years.tolist()], np.int64)
    starts: Integers = (new_years[index] + _PERSIAN_DAYS_BEFORE[months % 12]) * DAY
    return starts


GREGORIAN = CalendarSystem("gregorian", "Gregorian", _gregorian)
PERSIAN = CalendarSystem("persian", "Persian (Solar Hijri)", _persian, PERSIAN_MONTHS, water_year_month=7)
BUDDHIST = CalendarSystem("buddhist", "Buddhist", lambda months: _gregorian(months - _BUDDHIST_ERA * 12))
NOLEAP = CalendarSystem(
    "noleap",
    "365-day",
    lambda months: (months // 12 * 365 + _NOLEAP_DAYS_BEFORE[months % 12]) * DAY,
    is_real=False,
    year_days=365,
)
DAYS_360 = CalendarSystem("360_day", "360-day", lambda months: months * 30 * DAY, is_real=False, year_days=360)
# What periods without dates are laid on.
EVEN_MONTHS = CalendarSystem("even", "even", lambda months: months * MEAN_MONTH, is_real=False)
SYSTEMS = {system.name: system for system in (GREGORIAN, PERSIAN, BUDDHIST, NOLEAP, DAYS_360)}

# The last three are the CF conventions' names.
_OTHER_NAMES = {
    "jalali": "persian", "shamsi": "persian", "solar_hijri": "persian", "thai": "buddhist", "no_leap": "noleap",
    "365_day": "noleap", "standard": "gregorian", "proleptic_gregorian": "gregorian",
}  # fmt: skip


def usual_name(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    name = given.strip().lower().replace("-", "_").replace(" ", "_")
    return _OTHER_NAMES.get(name, name)


CalendarName = Annotated[Literal["gregorian", "persian", "buddhist", "noleap", "360_day"], BeforeValidator(usual_name)]


def calendar_suggested_by(first_year: int, last_year: int) -> CalendarSystem | None:
    """The calendar in which these would be the years of a gauged record or a plan."""
    for system, earliest, latest in ((PERSIAN, 1250, 1500), (GREGORIAN, 1800, 2200), (BUDDHIST, 2400, 2700)):
        if earliest <= first_year and last_year <= latest:
            return system
    return None
