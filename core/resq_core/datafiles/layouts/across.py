"""Headings that are values and not names: months, days, hours, years or dates across the page."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from resq_core.datafiles.dates.cells import looks_like_date
from resq_core.datafiles.dates.words import date_part, month_number
from resq_core.datafiles.dates.years import read_year_labels
from resq_core.datafiles.formats.sheets import is_numeric
from resq_core.datafiles.layouts.table import mostly
from resq_core.datafiles.names import plain, squeezed

# Chinese has words for a month's first, middle and last ten days.
_NUMERALS = {word: at for at, word in enumerate("i ii iii iv v vi vii viii ix x xi xii".split(), 1)} | {  # noqa: SIM905
    "上旬": 1, "中旬": 2, "下旬": 3, "110": 1, "1120": 2, "2130": 3, "2131": 3,
}  # fmt: skip
# What a run of numbers counts, by its first and last.
_COUNTED = {
    (1, 12): "month", (1, 30): "day", (1, 31): "day", (0, 23): "hour", (1, 24): "hour", (1, 3): "dekad",
    (1, 36): "dekad", (1, 52): "week", (1, 53): "week", (1, 365): "day of year", (1, 366): "day of year",
}  # fmt: skip


class Across(NamedTuple):
    """Some columns, and for each thing that their headings give, such as the month, a label for each of them."""

    columns: list[int]
    labels: dict[str, list[str]]
    # What the headings share, as FLOW1 to FLOW31 do.
    word: str = ""


def counting(columns: list[int], part: str, numbers: Sequence[int], word: str = "") -> Across:
    if part == "dekad":
        months = {"month": [str((number + 2) // 3) for number in numbers]} if len(numbers) > 3 else {}
        return Across(columns, months | {"day": [str((number - 1) % 3 * 10 + 1) for number in numbers]}, word)
    return Across(columns, {"clock" if part == "hour" else part: [*map(str, numbers)]}, word)


def _numbered(headings: Sequence[str]) -> list[Across]:
    runs: dict[str, dict[int, int]] = {}
    for at, heading in enumerate(headings):
        if squeezed(heading) in _NUMERALS and not heading.isdecimal():
            runs.setdefault("", {})[at] = _NUMERALS[squeezed(heading)]
        elif match := re.fullmatch(r"(\D*)(\d{1,3})(\D*)", plain(heading).removesuffix(".0")):
            runs.setdefault(squeezed(match[1] + match[3]), {})[at] = int(match[2])
    found = []
    for word, run in runs.items():
        numbers = sorted(run.values())
        part = _COUNTED.get((numbers[0], numbers[-1])) if numbers == [*range(numbers[0], numbers[-1] + 1)] else None
        # Three bare numbers are more likely stations or members.
        is_bare = len(run) == 3 and headings[min(run)].isdecimal()
        if part and not is_bare and (word in ("", part[0]) or part in ("day", date_part(word))):
            found.append(counting(list(run), part, list(run.values()), word))
    return found


def _months(headings: Sequence[str]) -> Across | None:
    """A column for each month, or two or three for its halves or its ten-day periods, as in Jan-1 or Jan III."""
    parts = {}
    for at, heading in enumerate(headings):
        split = re.fullmatch(r"(\d+月|[^\W\d_]+)[\W_]*?(\d[\d\s-]*|\b[iI]+|.旬)", heading)
        if split and month_number(split[1]):
            parts[at] = split[1]
    whole = {at: heading for at, heading in enumerate(headings) if month_number(heading)}
    for names, days in ((whole, ["1"]), (parts, ["1", "16"]), (parts, ["1", "11", "21"])):
        months = [month_number(name) or 0 for name in names.values()]
        if sorted(months) == sorted([*range(1, 13)] * len(days)) and len(set(months[:: len(days)])) == 12:
            return Across(list(names), {"month": list(names.values())} | ({"day": days * 12} if days[1:] else {}))
    return None


def _years(headings: Sequence[str]) -> Across | None:
    """Beside a column that is headed as months, or not at all."""
    if not any(date_part(heading) == "month" or not heading for heading in headings):
        return None
    years = read_year_labels([heading or "-" for heading in headings])[0]
    columns = [at for at, heading in enumerate(headings) if years[at] >= 0 and len(heading) >= 4]
    is_run = len(columns) > 1 and mostly(np.abs(np.diff(years[columns])) % 98 == 1)
    return Across(columns, {"year": [headings[at] for at in columns]}) if is_run else None


def _stamps(headings: Sequence[str]) -> Across | None:
    clocks = {at: text for at, text in enumerate(headings) if re.fullmatch(r"\d\d?:\d\d(:00)?", text)}
    dates = {at: text for at, text in enumerate(headings) if not is_numeric(text) and looks_like_date(text)}
    part, found = ("clock", clocks) if clocks else ("date", dates)
    is_run = len(set(found.values())) == len(found) > max(len(headings) / 2, 2)
    return Across(list(found), {part: list(found.values())}) if is_run else None


def runs_across(headings: Sequence[str]) -> list[Across]:
    """Several, if each day has several columns; none, if the headings are names."""
    # A row of data may count from 1 too.
    numbered = _numbered(headings) if len(headings) > 30 or (len(headings) > 3 and not headings[0].isdigit()) else []
    named = _months(headings) if len(headings) > 12 else None
    if numbered and (named is None or "day" in numbered[0].labels):
        return [run for run in numbered if len(run.columns) >= max(len(other.columns) for other in numbered) - 1]
    return [run] if (run := named or _years(headings) or _stamps(headings)) else []
