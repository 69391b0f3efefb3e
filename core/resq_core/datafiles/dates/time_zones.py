"""Times of day: time zones, local midnights that were stored in UTC, and daylight saving."""

import datetime
import re
import zoneinfo
from dataclasses import dataclass, field

import numpy as np

from resq_core.arrays import Integers
from resq_core.datafiles.dates.calendars import DAY, GREGORIAN, PERSIAN, CalendarSystem
from resq_core.datafiles.dates.cells import NO_ZONE, offset_seconds
from resq_core.errors import InputError, shorten

HOUR = 3600
_CHANGE_MONTHS = (2, 3, 4, 9, 10, 11)
_ZONE_CURE = "give the record's own zone, such as time_zone: Europe/Oslo"


@dataclass(frozen=True)
class ClockChanges:
    """From each clock reading `at`, the clock is `ahead` of a steady one by so many seconds."""

    at: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    ahead: Integers = field(default_factory=lambda: np.zeros(0, np.int64))

    def steady(self, clock: Integers) -> Integers:
        return clock - self._ahead_at(self.at, clock)

    def clock(self, steady: Integers) -> Integers:
        return steady + self._ahead_at(self.at - self.ahead, steady)

    def _ahead_at(self, changes: Integers, moments: Integers) -> Integers:
        return np.append(0, self.ahead).take(np.searchsorted(changes, moments, side="right"))


def distinct(values: Integers) -> Integers:
    """np.unique hashes, which for millions of nearly sorted times is far slower than sorting."""
    ordered = np.sort(values, kind="stable")
    kept: Integers = ordered[np.r_[True, np.diff(ordered) > 0]]
    return kept


def usual_step(stamps: Integers) -> int | None:
    steps = np.diff(distinct(stamps))
    return int(np.sort(steps)[(steps.size - 1) // 2]) if steps.size else None


def zone_named(name: str) -> datetime.tzinfo:
    if fixed := re.fullmatch(r"(?:UTC|GMT)?([-+](?:0?\d|1[0-4])(?::?[0-5]\d)?)?", name.strip(), re.I):
        return datetime.timezone(datetime.timedelta(seconds=offset_seconds(fixed[1] or "+0")))
    try:
        return zoneinfo.ZoneInfo(name.strip())
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"'{shorten(name)}' is not a time zone. Write one such as Asia/Tehran or UTC+3:30.") from None


def local_times(
    stamps: Integers, offsets: Integers, system: CalendarSystem, zone: str | None, notes: list[str]
) -> tuple[Integers, ClockChanges]:
    """The stamps of rows, in the file's order, on a steady local clock; and how the real clock departs from it."""
    has_times = bool((stamps % DAY).any() or (offsets != NO_ZONE).any())
    if not has_times:
        return stamps, ClockChanges()
    if zone is not None:
        stamps, offsets = _in_zone(stamps - np.where(offsets == NO_ZONE, 0, offsets), zone)
    step = usual_step(stamps) or DAY
    if step > 0.9 * DAY:
        if zone is None:
            stamps = _local_midnights(stamps, bool((offsets == 0).all()), step, system, notes)
        return stamps, ClockChanges()
    forwards = slice(None, None, 1 if stamps[0] <= stamps[-1] else -1)
    if (offsets != NO_ZONE).all():
        ahead = offsets - offsets[np.argmin(stamps)]
    else:
        ahead = _daylight_saving(stamps[forwards], step, system)[forwards]
    # Readings at 06:00 and 18:00 follow the clock, and are even only by it.
    if not ahead.any() or _uneven_steps(stamps - ahead, step) >= _uneven_steps(stamps, step):
        return stamps, ClockChanges()
    if (offsets == NO_ZONE).any():
        notes.append("an hour that is skipped or repeated on a night in spring or autumn was taken as daylight saving")
    order = np.argsort(stamps - ahead, kind="stable")
    changes = order[np.flatnonzero(np.diff(ahead[order], prepend=0))]
    return stamps - ahead, ClockChanges(stamps[changes], ahead[changes])


def _in_zone(utc: Integers, zone: str) -> tuple[Integers, Integers]:
    import pandas as pd

    moments = pd.DatetimeIndex(utc.astype("datetime64[s]"), tz="UTC").tz_convert(zone_named(zone))
    local: Integers = moments.tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.int64)
    return local, local - utc


def _uneven_steps(stamps: Integers, step: int) -> int:
    return int(np.count_nonzero(np.abs(np.diff(np.sort(stamps, kind="stable")) - step) > step / 4))


def _daylight_saving(stamps: Integers, step: int, system: CalendarSystem) -> Integers:
    """How far the clock has been put forward by each row, judging by jumps of an hour when clocks are changed."""
    jumps = np.zeros(stamps.size, np.int64)
    surplus = np.diff(stamps) - step
    rows = np.flatnonzero(np.abs(np.abs(surplus) - HOUR) <= 5) + 1
    if rows.size and system.is_real:
        night = stamps[rows] + HOUR
        # Day 3 of 1970 was a Sunday. Iran changed its clocks on fixed dates.
        on_the_day = (night // DAY % 7 == 3) | (system is PERSIAN)
        in_season = np.isin(GREGORIAN.month_of(night) % 12 + 1, _CHANGE_MONTHS)
        rows = rows[on_the_day & in_season & (night % DAY <= 5 * HOUR)]
        jumps[rows] = np.sign(surplus[rows - 1]) * HOUR
    return np.cumsum(jumps)


def _local_midnights(stamps: Integers, in_utc: bool, step: int, system: CalendarSystem, notes: list[str]) -> Integers:
    """East of Greenwich a day or a month starts, in UTC, on the evening before."""
    time = stamps % DAY
    next_midnight = stamps - time + DAY
    late = time >= 10 * HOUR
    if (time >= DAY - 300).any() and (time <= 300).any() and (np.minimum(time, DAY - time) <= 300).all():
        return np.where(late, next_midnight, stamps)
    hours = distinct(np.where(late, time, time + DAY))
    is_seasonal = hours.size == 2 and hours[1] - hours[0] == HOUR
    if not late.any() or (hours % 900).any() or not (hours.size == 1 or is_seasonal):
        return stamps
    moved = np.where(late, next_midnight, stamps)
    if step >= 27 * DAY:
        if not any((each.date_of(moved)[2] == 1).all() for each in (system, PERSIAN)):
            return stamps
        unit, is_clear = "month", is_seasonal or (in_utc and hours[0] != 12 * HOUR)
    elif hours[0] > 12 * HOUR and (in_utc or is_seasonal):
        # Earlier in the evening, it may as well be a reading at noon in the Americas.
        unit, is_clear = "day", hours[0] >= 20 * HOUR
    else:
        return stamps
    example = system.spell(stamps[late][0], "minute")
    if is_clear:
        cure = f"to keep each in the {unit} that it names, add time_zone: UTC; or {_ZONE_CURE}"
        notes.append(f"stamps such as {example} were taken as the next {unit}'s start, in UTC; {cure}")
        return moved
    notes.append(
        f"stamps such as {example} may be the next {unit}'s start, stored in UTC; add time_zone: UTC, or {_ZONE_CURE}"
    )
    return stamps
