"""What a file's years mean: their calendar, their century, and the calendar years that a water year spans."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from resq_core.arrays import Integers
from resq_core.datafiles.dates.calendars import GREGORIAN, PERSIAN, CalendarSystem, calendar_suggested_by
from resq_core.datafiles.dates.cells import YEAR
from resq_core.datafiles.names import plain
from resq_core.errors import InputError

_LABEL = re.compile(r"(?:wy ?)?(\d{4}|\d\d?)(?:\.0)?(?:\s*[-/_\u2013]\s*(\d{4}|\d\d))?\W*|(\d{4})\s*年")
# 1950 to 2049, for an undated problem.
_USUAL_SPAN = (-631_152_000, 2_524_607_999)


@dataclass(frozen=True)
class Horizon:
    """The problem's calendar, whether the problem file names it, and the first and last second, if it has dates."""

    system: CalendarSystem = GREGORIAN
    is_named: bool = False
    span: tuple[int, int] | None = None

    def years_in(self, system: CalendarSystem) -> tuple[int, int]:
        own, span = (GREGORIAN, _USUAL_SPAN) if self.span is None else (self.system, self.span)
        first, last = system.month_of(own.moved_to(system, np.array(span))) // 12
        return int(first), int(last)

    @property
    def likely_system(self) -> CalendarSystem:
        """Not the problem's calendar, if that was left out and the problem's years are another's."""
        if self.is_named or self.span is None:
            return self.system
        return calendar_suggested_by(*self.years_in(self.system)) or self.system


def calendar_of_file(years: Integers, sign: CalendarSystem | None, horizon: Horizon, place: str) -> CalendarSystem:
    """For a series that names no calendar. `sign` is the one whose months the file names."""
    if sign is PERSIAN:
        return PERSIAN
    assumed = GREGORIAN if sign is GREGORIAN and horizon.system is PERSIAN else horizon.system
    written = years[years >= 100]
    if not written.size:
        return assumed
    # A few mistyped years must not decide it.
    first, last = (int(year) for year in np.quantile(written, [0.05, 0.95], method="nearest"))
    suggested = calendar_suggested_by(first, last)
    if suggested in (None, assumed) or (suggested is GREGORIAN and not assumed.is_real):
        return assumed
    if horizon.span is None:
        # The rows are only taken in order.
        return suggested if suggested is GREGORIAN else assumed
    wanted = horizon.years_in(assumed)
    if horizon.is_named and assumed is horizon.system and first <= wanted[1] and wanted[0] <= last:
        return assumed
    assert suggested is not None
    owner = "time" if horizon.likely_system is suggested else "this series"
    raise InputError(
        f"{place}: the year {first} looks like one of the {suggested.title} calendar. If it is, add "
        f"`calendar: {suggested.name}` to {owner}; if not, add `calendar: {assumed.name}` to this series."
    )


def whole_years(years: Integers, horizon: tuple[int, int]) -> Integers:
    """Two-digit years run on from row to row, in the century that covers most of the horizon's years."""
    short = (years >= 0) & (years < 100)
    if not short.any():
        return years
    running = np.unwrap(years[short], period=100).astype(np.int64)
    running -= running.max() // 100 * 100
    first, last = horizon
    centuries = [last // 100 * 100 + later for later in (0, -100, 100, -200, 200)]
    century = max(centuries, key=lambda base: min(running.max() + base, last) - max(running.min() + base, first))
    result = years.copy()
    result[short] = running + century
    return result


def _year_label(text: str) -> tuple[int, bool]:
    match = _LABEL.fullmatch(plain(text))
    if not match:
        return -1, False
    year = int(match[1] or match[3])
    if match[2] is None:
        return year, False
    other = int(match[2])
    if (other - year) % 100 == 1:
        return (other - 1 if other >= 100 else year), True
    # Text that runs from right to left often has the later year first.
    if (year - other) % 100 == 1:
        return (year - 1 if year >= 100 else other), True
    return -1, False


def years_named(title: str) -> str:
    """As a label, if the title names one year, or the two of a water year."""
    years = re.finditer(rf"(?<![\d.]){YEAR}([-/]\d\d)?(?!\d|\.\d)", plain(title))
    label = "-".join(sorted({year[0] for year in years}))
    return label if _year_label(label)[0] >= 0 else ""


def read_year_labels(texts: Sequence[str]) -> tuple[Integers, bool]:
    """Each label's first year, or -1, and whether the labels name two years, as 1397-98 does.

    A spreadsheet often gives a year on its first row alone, so a blank repeats the label above.
    """
    known = {text: _year_label(text) for text in set(texts)}
    years = np.array([known[text][0] for text in texts], np.int64)
    written = np.maximum.accumulate(np.where([bool(text) for text in texts], np.arange(years.size), 0))
    return years[written], any(is_pair for _, is_pair in known.values())


def years_ahead(is_pair: bool, said: str | None, is_usual: bool, place: str, notes: list[str]) -> int:
    """1 if a water year is labelled by the calendar year in which it ends, and 0 if by that in which it starts.

    `is_usual` is for one that is headed as a water year and starts in October, as in the United States.
    """
    if is_pair:
        return 0
    if said is None and not is_usual:
        raise InputError(
            f"{place}: each of its years spans two calendar years. Say which one the label is, with "
            "water_year: ending or water_year: starting."
        )
    if said is None:
        notes.append("each water year was taken to start in the October before; if not, add water_year: starting")
    return int(said != "starting")
