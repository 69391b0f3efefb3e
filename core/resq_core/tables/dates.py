"""A column of cells as dates. Day or month first is decided for the whole column, never cell by cell."""

from __future__ import annotations

import contextlib
import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from resq_core.arrays import Integers
from resq_core.errors import InputError
from resq_core.tables.names import month_number, plain

DAY = 86_400
NO_DATE = np.iinfo(np.int64).min

_ISO = re.compile(r"\d{4}-\d\d(-\d\d([T ]\d\d:\d\d(:\d\d)?)?)?", re.ASCII)
_TIME = re.compile(
    r"(?:t|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([ap]\.?m\.?)?\s*(?:z|[a-z]{3,4})?\s*(?:[-+][\d:]{2,5})?$"
    r"|(?<=\d{4})[\st]([0-2]\d)([0-5]\d)(?:[0-5]\d)?z?$"
)
_NOISE = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|er)\b|\b(de|of)\b|(?<=\d{4})m(?=\d)")
_PARTS = re.compile(r"\d+|[a-z]+")
_EXCEL_ZERO = datetime.date(1899, 12, 30)
# Where year, month and day stand among three numbers.
_ORDERS = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}


@dataclass(frozen=True)
class Dates:
    """Seconds since 1970 for each row, NO_DATE where a cell is not a date."""

    seconds: Integers
    note: str | None = None


def _split_time(text: str) -> tuple[str, int]:
    match = _TIME.search(text)
    if not match:
        return text, 0
    hour, minute, second = int(match[1] or match[5]), int(match[2] or match[6]), int(match[3] or 0)
    if match[4]:
        hour = hour % 12 + (12 if match[4].startswith("p") else 0)
    # Some agencies stamp a day's value 24:00.
    return text[: match.start()], min(hour * 3600 + minute * 60 + second, DAY - 1)


def _compact(digits: str) -> list[str]:
    if len(digits) == 8 and not ("1500" <= digits[:4] <= "2999" and "01" <= digits[4:6] <= "12"):
        return [digits[:2], digits[2:4], digits[4:]]
    return [digits[:4], digits[4:6], digits[6:8] or "1"] if len(digits) in (6, 8) else []


def _fields(cell: str, serials: bool) -> tuple[int, int, int, int, bool] | None:
    """Three numbers, the time of day, and whether the numbers are known to be year, month, day."""
    if serials and re.fullmatch(r"\d{1,5}([.,]\d+)?", cell) and not re.fullmatch(r"\d{4}[.,](0[1-9]|1[0-2])", cell):
        days, fraction = divmod(float(cell.replace(",", ".")), 1)
        date = _EXCEL_ZERO + datetime.timedelta(days)
        return date.year, date.month, date.day, round(fraction * 1440) * 60, True
    text, time = _split_time(plain(cell))
    parts = _PARTS.findall(_NOISE.sub(" ", text))
    if len(parts) == 1 and parts[0].isdigit():
        if len(parts[0]) in (10, 12, 14):
            time, parts = int(parts[0][8:10]) * 3600 + int(parts[0][10:12] or 0) * 60, [parts[0][:8]]
        parts = _compact(parts[0])
    numbers = [part for part in parts if part.isdigit()]
    words = [month_number(part) for part in parts if not part.isdigit()]
    if any(len(number) > 4 for number in numbers) or len(parts) not in (2, 3):
        return None
    values = [int(number) for number in numbers]
    if len(words) == 1 and words[0]:
        if len(values) == 1:
            return values[0], words[0], 1, time, True
        year, day = values if len(numbers[0]) == 4 else values[::-1]
        return year, words[0], day, time, True
    if words:
        return None
    if len(values) == 2:
        if len(numbers[0]) == 4 and len(numbers[1]) <= 2:
            return values[0], values[1], 1, time, True
        return (values[1], values[0], 1, time, True) if len(numbers[1]) == 4 or "/" in text else None
    return values[0], values[1], values[2], time, len(numbers[0]) == 4


def looks_like_date(cell: str) -> bool:
    fields = None if re.fullmatch(r"[-+]?\d*[.,]\d*|-.*", cell) else _fields(cell, serials=False)
    if fields is None:
        return False
    first, second, third, _, settled = fields
    if settled:
        return (first < 100 or 1000 <= first <= 2999) and 1 <= second <= 12 and 1 <= third <= 31
    return 1 <= second <= 31 and min(first, second) <= 12 and (third < 100 or 1000 <= third <= 2999)


def seconds_of(year: Integers, month: Integers, day: Integers) -> Integers:
    """NO_DATE where there is no such day."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    valid = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    return np.where(valid, days.astype(np.int64) * DAY, NO_DATE)


def whole_years(years: Integers, horizon: tuple[int, int] | None) -> Integers:
    """Two-digit years run on from row to row, in the century that covers most of the horizon."""
    short = (years >= 0) & (years < 100)
    if not short.any():
        return years
    running = np.unwrap(years[short], period=100).astype(np.int64)
    running -= running.max() // 100 * 100
    first, last = horizon or (1950, 2049)
    century = max(
        (2000, 1900, 2100, 1800, 2200),
        key=lambda base: min(running.max() + base, last) - max(running.min() + base, first),
    )
    result = years.copy()
    result[short] = running + century
    return result


def _irregularity(seconds: Integers) -> float:
    """The share of steps from row to row that differ from the usual one."""
    steps = np.diff(seconds[seconds != NO_DATE]) / DAY
    steps = np.where((np.abs(steps) >= 28) & (np.abs(steps) <= 31), np.sign(steps) * 30, steps)
    return 1 - float(np.unique(steps, return_counts=True)[1].max()) / steps.size if steps.size else 0.0


def _by_format(cells: Sequence[str], pattern: str, horizon: tuple[int, int] | None) -> Dates:
    fields = np.full((len(cells), 4), -1)
    for index, cell in enumerate(cells):
        for text, time in ((cell, 0), _split_time(cell)):
            with contextlib.suppress(ValueError, re.error):
                moment = datetime.datetime.strptime(text, pattern)
                year = moment.year % 100 if "%y" in pattern else moment.year
                fields[index] = year, moment.month, moment.day, time + moment.hour * 3600 + moment.minute * 60
                break
    days = seconds_of(whole_years(fields[:, 0], horizon), fields[:, 1], fields[:, 2])
    return Dates(np.where(days == NO_DATE, NO_DATE, days + fields[:, 3]))


def read_dates(
    cells: Sequence[str],
    place: Callable[[int], str],
    horizon: tuple[int, int] | None,
    pattern: str | None = None,
    serials: bool = False,
) -> Dates:
    """`horizon` is the first and last year wanted. With `serials`, plain numbers are Excel's day counts."""
    if pattern:
        dates = _by_format(cells, pattern, horizon)
        # A workbook's true dates have no spelling for the pattern to match.
        if (dates.seconds != NO_DATE).any() or not any(map(_ISO.fullmatch, cells)):
            return dates
    if all(map(_ISO.fullmatch, cells)):
        with contextlib.suppress(ValueError):
            return Dates(np.array(cells, dtype="datetime64[s]").astype(np.int64))
    fields = np.empty((len(cells), 5), np.int64)
    for index, cell in enumerate(cells):
        fields[index] = _fields(cell, serials) or (-1, -1, -1, 0, True)
    settled = fields[:, 4] == 1
    readings = {}
    for name, order in _ORDERS.items():
        year, month, day = (np.where(settled, fields[:, at], fields[:, order[at]]) for at in range(3))
        days = seconds_of(whole_years(year, horizon), month, day)
        readings[name] = np.where(days == NO_DATE, NO_DATE, days + fields[:, 3])
    if settled.all():
        return Dates(readings["year first"])
    return _choose(readings, settled, cells, place)


def _choose(
    readings: dict[str, Integers], settled: NDArray[np.bool_], cells: Sequence[str], place: Callable[[int], str]
) -> Dates:
    counts = {name: int((seconds != NO_DATE).sum()) for name, seconds in readings.items()}
    possible = [name for name in readings if counts[name] == max(counts.values())]
    best, *others = sorted(possible, key=lambda name: _irregularity(readings[name]))
    others = [name for name in others if not np.array_equal(readings[name], readings[best])]
    steps = np.diff(readings[best][readings[best] != NO_DATE])
    if (settled & (readings[best] != NO_DATE)).any() and (steps > 0).any() and (steps < 0).any():
        raise InputError(
            f"{place(int(np.argmin(settled)))}: the dates are spelt in two ways and are out of order, as when a "
            "spreadsheet has swapped some days and months. Write them all as YYYY-MM-DD."
        )
    if not others:
        return Dates(readings[best])
    index = int(np.argmax(readings[best] != readings[others[0]]))
    if _irregularity(readings[best]) == 0 < _irregularity(readings[others[0]]):
        return Dates(readings[best], f"dates such as '{cells[index]}' were read {best}, the only even spacing")
    mark = next((letter for letter in cells[index] if not letter.isdigit()), "")
    year = "%Y" if re.search(r"\d{4}", cells[index]) else "%y"
    raise InputError(
        f"{place(index)}: '{cells[index]}' may be {best} or {others[0]}. Say which, with "
        f'date_format: "%d{mark}%m{mark}{year}" or date_format: "%m{mark}%d{mark}{year}".'
    )


def spell(seconds: int, unit: str = "D") -> str:
    return str(np.datetime64(int(seconds), "s").astype(f"datetime64[{unit}]"))
