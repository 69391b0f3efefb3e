"""A column's dates. The calendar, and day or month first, are decided for the whole column, never cell by cell."""

import contextlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from resq_core.arrays import Integers
from resq_core.datafiles.dates.calendars import (
    DAY,
    DAYS_360,
    GREGORIAN,
    NO_DATE,
    PERSIAN,
    SYSTEMS,
    CalendarSystem,
    Precision,
    calendar_suggested_by,
)
from resq_core.datafiles.dates.cells import GREGORIAN_SIGN, NO_STAMP, NO_ZONE, PERSIAN_SIGN, read_formatted, read_stamp
from resq_core.datafiles.dates.time_zones import ClockChanges, local_times
from resq_core.datafiles.dates.years import Horizon, calendar_of_file, whole_years
from resq_core.datafiles.source import Source
from resq_core.errors import InputError, shorten

ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([T ]\d\d:\d\d(:\d\d)?)?)?", re.ASCII)
# Where year, month and day stand among three numbers.
_ORDERS = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}
_FORMATS = {"day first": "%d/%m/%Y", "month first": "%m/%d/%Y", "year first": "%Y/%m/%d"}


@dataclass(frozen=True)
class Dates:
    """Each row's second on the calendar's line, by a steady clock; NO_DATE where it has none."""

    system: CalendarSystem
    seconds: Integers
    # A row's date as it was written.
    text: Callable[[int], str]
    # The rows whose day the calendar lacks, such as 30 February, and another calendar that has all of them.
    impossible: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    better_system: CalendarSystem | None = None
    # Hours are counted to 24:00, so each stamp is the end of its interval.
    are_ends: bool = False
    changes: ClockChanges = field(default_factory=ClockChanges)

    def spell(self, second: int, precision: Precision = "day") -> str:
        return self.system.spell(self.changes.clock(np.array([second]))[0], precision)


@dataclass(frozen=True)
class Dating:
    """Turns numbers into dates, by what the user has said and the problem's own dates. `place` names a row."""

    source: Source
    horizon: Horizon
    place: Callable[[int], str]
    notes: list[str] = field(default_factory=list)

    def calendar(self, years: Integers, sign: CalendarSystem | None) -> CalendarSystem:
        place = self.place(int(np.argmax(years >= 0)))
        if self.source.calendar is None:
            system = calendar_of_file(years, sign, self.horizon, place)
            if system is not self.horizon.system:
                self.notes.append(f"the dates were read in the {system.title} calendar, whose months they name")
            return system
        system = SYSTEMS[self.source.calendar]
        if sign is not None and sign.month_names != system.month_names:
            raise InputError(f"{place}: the months are {sign.title} ones. Give `calendar: {sign.name}`.")
        return system

    def whole_years(self, years: Integers, system: CalendarSystem) -> Integers:
        return whole_years(years, self.horizon.years_in(system))

    def dates(
        self,
        system: CalendarSystem,
        fields: tuple[Integers, Integers, Integers],
        text: Callable[[int], str],
        time: Integers | None = None,
        offsets: Integers | None = None,
    ) -> Dates:
        """From each row's whole year, month and day, which are -1 where they could not be read."""
        year, month, day = fields
        seconds = system.seconds_of(year, month, day)
        dated = seconds != NO_DATE
        written = (year >= 0) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 32)
        impossible, better = np.flatnonzero(written & ~dated), None
        if impossible.size:
            likely = calendar_suggested_by(*[int(year[impossible[0]])] * 2) or GREGORIAN
            others = (each for each in (likely, DAYS_360) if each is not system and system is not PERSIAN)
            better = next((each for each in others if (each.seconds_of(*fields)[written] != NO_DATE).all()), None)
        if time is None or not dated.any():
            return Dates(system, seconds, text, impossible, better)
        # A day's value that is stamped 24:00 belongs to that day.
        stamps = seconds[dated] + np.minimum(time[dated], DAY - 1)
        offsets = np.full(stamps.size, NO_ZONE) if offsets is None else offsets[dated]
        seconds[dated], changes = local_times(stamps, offsets, system, self.source.time_zone, self.notes)
        are_ends = bool((time[dated] >= DAY).any() and time[dated].all())
        return Dates(system, seconds, text, impossible, better, are_ends, changes)

    def read(self, cells: Sequence[str], serials: bool = False) -> Dates:
        """With `serials`, plain numbers are Excel's counts of days."""
        first, second, third, settled, signs, time, offsets = _stamps(cells, self.source.date_format, serials)
        settled = settled == 1
        sign = PERSIAN if (signs == PERSIAN_SIGN).any() else GREGORIAN if (signs == GREGORIAN_SIGN).any() else None
        if not self.source.date_format and _are_days_of_any_year(first[settled], second[settled], third[settled]):
            row = int(np.argmax(first >= 0))
            raise InputError(
                f"{self.place(row)}: dates such as '{shorten(cells[row])}' "
                "have a day and a month, but no year. Add a column headed year; or if the number is a year, give "
                'the spelling, such as date_format: "%b-%y".'
            )
        system = self.calendar(np.where(settled, first, third), sign)
        numbers = (first, second, third)
        readings = {}
        for name in ["year first"] if settled.all() else _ORDERS:
            year, month, day = (np.where(settled, numbers[at], numbers[_ORDERS[name][at]]) for at in range(3))
            readings[name] = (self.whole_years(year, system), month, day)
        order = "year first"
        if len(readings) > 1:
            days = {name: system.seconds_of(*fields) for name, fields in readings.items()}
            order = self._order(days, settled, cells, are_within_days=np.unique(time).size > 3)
        return self.dates(system, readings[order], cells.__getitem__, time, offsets)

    def _order(
        self, readings: dict[str, Integers], settled: NDArray[np.bool_], cells: Sequence[str], are_within_days: bool
    ) -> str:
        counts = {name: int((days != NO_DATE).sum()) for name, days in readings.items()}
        possible = [name for name in readings if counts[name] == max(counts.values())]
        irregularity = {name: _irregularity(readings[name], are_within_days) for name in possible}
        best, *others = sorted(possible, key=irregularity.__getitem__)
        others = [name for name in others if not np.array_equal(readings[name], readings[best])]
        steps = np.diff(readings[best][readings[best] != NO_DATE])
        if (settled & (readings[best] != NO_DATE)).any() and (steps > 0).any() and (steps < 0).any():
            raise InputError(
                f"{self.place(int(np.argmin(settled)))}: the dates are spelt in two ways and are out of order, as "
                "when a spreadsheet has swapped some days and months. Write them all as YYYY-MM-DD."
            )
        if not others:
            return best
        index = int(np.argmax(readings[best] != readings[others[0]]))
        cell = shorten(cells[index])
        if irregularity[best] == 0 < irregularity[others[0]]:
            self.notes.append(f"dates such as '{cell}' were read {best}, the only even spacing")
            return best
        mark = next((letter for letter in cell if not letter.isdigit()), "")
        year = "%Y" if re.search(r"\d{4}", cell.partition(":")[0]) else "%y"
        formats = [_FORMATS[name].replace("/", mark).replace("%Y", year) for name in (best, others[0])]
        raise InputError(
            f"{self.place(index)}: '{cell}' may be {best} or {others[0]}. Say which, with "
            f'date_format: "{formats[0]}" or date_format: "{formats[1]}".'
        )


def _stamps(cells: Sequence[str], pattern: str | None, serials: bool) -> Sequence[Integers]:
    """A column for each field of a Stamp."""
    if pattern:
        stamps = _gathered(cells, lambda cell: read_formatted(cell, pattern))
        # A workbook's true dates have no spelling for the pattern to match.
        if (stamps[0] >= 0).any() or not any(map(ISO_DATE.fullmatch, cells)):
            return stamps
    if all(map(ISO_DATE.fullmatch, cells)):
        with contextlib.suppress(ValueError):
            seconds = np.array(cells, dtype="datetime64[s]").astype(np.int64)
            settled, sign, offset = (np.broadcast_to(value, seconds.shape) for value in (1, 0, NO_ZONE))
            return [*GREGORIAN.date_of(seconds), settled, sign, seconds % DAY, offset]
    return _gathered(cells, lambda cell: read_stamp(cell, serials))


def _gathered(cells: Sequence[str], read: Callable[[str], tuple[int, ...] | None]) -> list[Integers]:
    stamps = np.fromiter((read(cell) or NO_STAMP for cell in cells), (np.int64, len(NO_STAMP)), len(cells))
    return list(stamps.T)


def _are_days_of_any_year(year: Integers, month: Integers, day: Integers) -> bool:
    """Jan 15 was read as January 2015. It is a day if the next row is Jan 16, and so on."""
    if year.size < 20 or year.max() > 31 or day.max() > 1:
        return False
    return bool(np.mean((np.abs(np.diff(year)) == 1) & (np.diff(month) == 0)) > 0.5)


def _irregularity(days: Integers, are_within_days: bool) -> float:
    """The share of steps from one date to the next that differ from the usual one."""
    steps = np.diff(days[days != NO_DATE]) / DAY
    steps = np.where((np.abs(steps) >= 28) & (np.abs(steps) <= 31), np.sign(steps) * 30, steps)[steps != 0]
    if are_within_days and steps.size:
        return float(np.mean(np.abs(steps) != 1))
    return 1 - float(np.unique(steps, return_counts=True)[1].max()) / steps.size if steps.size else 0.0
