"""One cell as the numbers of a date. Whether there is such a day depends on the calendar, and is not asked here."""

import datetime
import functools
import re
from typing import NamedTuple

from resq_core.datafiles.dates.calendars import NO_DATE, PERSIAN
from resq_core.datafiles.dates.words import named_month
from resq_core.datafiles.names import plain, squeezed
from resq_core.errors import InputError

# A likely year: Persian, Gregorian or Buddhist.
YEAR = r"(1[3489]|2[015])\d\d"
NO_ZONE = NO_DATE
# What a cell shows of its calendar.
NO_SIGN, GREGORIAN_SIGN, PERSIAN_SIGN = 0, 1, 2

_ZONE = r"(?P<zone>z|[a-z]{3,4})?\s*(?P<offset>[-+]\d\d?(?::?\d\d)?)?"
_CLOCKS = (
    re.compile(
        r"(?:t|,?\s+|(?<=\d{4})[:_/])(?P<H>\d{1,2}):(?P<M>\d\d)(?::(?P<S>\d\d)(?:[.,]\d+)?)?"
        rf"\s*(?P<p>[ap]\.? ?m\.?)?\s*{_ZONE}$"
    ),
    re.compile(
        rf"(?:(?<=\d{{4}})|(?<=\d[-/]\d\d))(?:t|[,/:_]?\s+|(?<=\d{{8}})[/_])(?P<H>[0-2]\d)(?P<M>[0-5]\d)(?P<S>[0-5]\d)?{_ZONE}$"
    ),
    re.compile(r"(?:(?<=\d[./]\d{4})|(?<=\d{4}-\d\d-\d\d))[t ](?P<H>\d\d)\.(?P<M>00|30)(?:\.(?P<S>\d\d))?$"),
    re.compile(r"(?<=^\d{8})(?P<H>[0-2]\d)(?P<M>[0-5]\d)?(?P<S>[0-5]\d)?$"),
)
_NOISE = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|er)\b|\b(de|of)\b|(?<=\d{4})m(?=\d)"
    rf"|(?<=\d)\s*(年|月份?|日|号|{plain('년|월|일')}|\u0433\b)"
)
_EXCEL_ZERO = datetime.datetime(1899, 12, 30)
_DIRECTIVES = {
    "Y": r"(?P<Y>\d{4})", "y": r"(?P<Y>\d\d)", "m": r"(?P<m>1[0-2]|0?[1-9])", "d": r"\s?(?P<d>3[01]|[12]\d|0?[1-9])",
    "b": r"(?P<b>\D+?)", "B": r"(?P<b>\D+?)", "a": r"\D+?", "A": r"\D+?", "H": r"(?P<H>2[0-4]|[01]?\d)",
    "I": r"(?P<H>1[0-2]|0?[1-9])", "M": r"(?P<M>[0-5]?\d)", "S": r"(?P<S>[0-5]?\d)", "f": r"\d+", "p": r"(?P<p>[ap]m)",
    "z": r"(?:(?P<zone>z)|(?P<offset>[-+]\d\d:?\d\d))", "Z": r"(?P<zone>[a-z]{1,5})", "%": "%",
}  # fmt: skip


class Stamp(NamedTuple):
    """Three numbers in the order written, or as year, month and day if `settled`."""

    first: int
    second: int
    third: int
    settled: bool = True
    sign: int = NO_SIGN
    # Seconds into the day, and ahead of UTC.
    time: int = 0
    offset: int = NO_ZONE


NO_STAMP = Stamp(-1, -1, -1)


def offset_seconds(text: str) -> int:
    """Of +03:30, +0330 or +3."""
    digits = text[1:].replace(":", "")
    hours, minutes = (digits[:-2], digits[-2:]) if len(digits) > 2 else (digits, "0")
    return (int(hours) * 3600 + int(minutes) * 60) * (-1 if text[0] == "-" else 1)


def _clock(parts: dict[str, str | None]) -> tuple[int, int]:
    hour, minute, second = (int(parts.get(name) or 0) for name in "HMS")
    if half := parts.get("p"):
        hour = hour % 12 + (12 if half.startswith("p") else 0)
    offset = 0 if parts.get("zone") in ("z", "utc", "gmt") else NO_ZONE
    if written := parts.get("offset"):
        offset = offset_seconds(written)
    return hour * 3600 + minute * 60 + second, offset


def _split_time(text: str) -> tuple[str, int, int]:
    for pattern in _CLOCKS:
        if (match := pattern.search(text)) and int(match["H"]) <= 24:
            return text[: match.start()], *_clock(match.groupdict())
    return text, 0, NO_ZONE


def _compact(digits: str) -> list[str]:
    if len(digits) == 8 and not ("1250" <= digits[:4] <= "2999" and "01" <= digits[4:6] <= "12"):
        return [digits[:2], digits[2:4], digits[4:]]
    return [digits[:4], digits[4:6], digits[6:8] or "1"] if len(digits) in (6, 8) else []


def _with_month_name(year: int, name: str, day: int) -> Stamp | None:
    month = named_month(name)
    return month and Stamp(year, month[0], day, sign=PERSIAN_SIGN if month[1] is PERSIAN else GREGORIAN_SIGN)


def _gregorian(moment: datetime.datetime) -> Stamp:
    time = moment.hour * 3600 + moment.minute * 60 + moment.second
    return Stamp(moment.year, moment.month, moment.day, sign=GREGORIAN_SIGN, time=time)


@functools.lru_cache(maxsize=4096)
def _day(text: str) -> Stamp | None:
    if re.fullmatch(r"\d{4}-?w\d\d", text):
        return _by_strptime(text.replace("-", "") + "1", "%Gw%V%u")
    text = _NOISE.sub(" ", text)
    numbers, word = re.findall(r"\d+", text), squeezed(re.sub(r"\d", "", text))
    if len(numbers) == 1 and not word:
        numbers = _compact(numbers[0])
    if any(len(number) not in (1, 2, 4) for number in numbers) or len(numbers) + bool(word) not in (2, 3):
        return None
    values = [int(number) for number in numbers]
    if word and len(values) == 1:
        return _with_month_name(values[0], word, 1)
    if word:
        year, day = values if len(numbers[0]) == 4 else values[::-1]
        return _with_month_name(year, word, day)
    if len(values) == 3:
        return Stamp(values[0], values[1], values[2], settled=len(numbers[0]) == 4)
    if len(numbers[0]) == 4 and len(numbers[1]) <= 2:
        return Stamp(values[0], values[1], 1)
    return Stamp(values[1], values[0], 1) if len(numbers[1]) == 4 or "/" in text else None


def read_stamp(cell: str, serials: bool = False) -> Stamp | None:
    """With `serials`, a plain number is Excel's count of days."""
    if serials and re.fullmatch(r"\d{1,5}([.,]\d+)?", cell) and not re.fullmatch(r"\d{4}[.,](0[1-9]|1[0-2])", cell):
        return _gregorian(_EXCEL_ZERO + datetime.timedelta(minutes=round(float(cell.replace(",", ".")) * 1440)))
    text, time, offset = _split_time(plain(cell))
    day = _day(text)
    return day and Stamp(*day[:5], time, offset)


def looks_like_date(cell: str) -> bool:
    stamp = None if re.fullmatch(r"[-+]?\d*[.,]\d*|-.*", cell) else read_stamp(cell)
    if stamp is None:
        return False
    first, second, third = stamp[:3]
    if stamp.settled:
        return (first < 100 or 1000 <= first <= 2999) and 1 <= second <= 12 and 1 <= third <= 31
    if first > 31:
        return first < 100 and 1 <= second <= 12 and 1 <= third <= 31
    return 1 <= second <= 31 and min(first, second) <= 12 and (third < 100 or 1000 <= third <= 2999)


@functools.cache
def _expression(pattern: str) -> re.Pattern[str] | None:
    """strptime refuses days that the Gregorian calendar lacks, so it is kept for the directives that are not here."""
    pieces = re.split("%(.)", pattern)
    if not set(pieces[1::2]) <= _DIRECTIVES.keys():
        return None
    pieces[1::2] = [_DIRECTIVES[letter] for letter in pieces[1::2]]
    pieces[::2] = [r"\s+".join(map(re.escape, re.split(r"\s+", plain(text)))) for text in pieces[::2]]
    try:
        return re.compile("".join(pieces))
    except re.error:
        raise InputError(f"date_format '{pattern}' has one part of a date twice. Give each part once.") from None


def _by_strptime(text: str, pattern: str) -> Stamp | None:
    try:
        moment = datetime.datetime.strptime(text, pattern)
    except (ValueError, re.error):
        return None
    return _gregorian(moment)._replace(first=moment.year % 100 if "%y" in pattern else moment.year)


def _since_1970(text: str) -> Stamp | None:
    """Seconds, or milliseconds, which take more digits."""
    if not re.fullmatch(r"-?\d{1,13}", text):
        return None
    seconds = int(text) // 1000 if abs(int(text)) >= 10**10 else int(text)
    return _gregorian(datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=seconds))._replace(offset=0)


def _by_pattern(text: str, pattern: str) -> Stamp | None:
    if pattern == "%s":
        return _since_1970(text)
    expression = _expression(pattern)
    if expression is None:
        return _by_strptime(text, pattern)
    match = expression.fullmatch(text)
    if match is None:
        return None
    parts = match.groupdict()
    year, day = int(parts.get("Y", 1900)), int(parts.get("d", 1))
    stamp = _with_month_name(year, parts["b"], day) if "b" in parts else Stamp(year, int(parts.get("m", 1)), day)
    return stamp and Stamp(*stamp[:5], *_clock(parts))


def read_formatted(cell: str, pattern: str) -> Stamp | None:
    """By a date_format, which need not spell out the time of day."""
    if stamp := _by_pattern(plain(cell), pattern):
        return stamp
    text, time, offset = _split_time(plain(cell))
    day = _by_pattern(text, pattern)
    return day and Stamp(*day[:5], time, offset)
