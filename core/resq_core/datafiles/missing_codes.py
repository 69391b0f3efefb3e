"""Numbers that stand for a missing value. A net inflow can be negative, so beyond the usual codes it takes evidence."""

import re
from collections.abc import Sequence

import numpy as np

from resq_core.arrays import Floats
from resq_core.datafiles.formats.sheets import text_of
from resq_core.datafiles.layouts.table import DataTable
from resq_core.rounding import counted

_NINES = [float("9" * digits + tail) for digits in range(3, 9) for tail in ("", ".9", ".99", ".999")]
# -901 and -902 are HEC-DSS's codes, 998877 is Reclamation's, and the last two are the least 16-bit integers.
_USUAL = [*(-code for code in _NINES), -99, -99.9, -99.99, -901, -902, -8888, 998877, -998877, -32767, -32768]
_DECLARED = re.compile(r"(?:missing|no.?data|fill.?value|inval|fehlwert|lacune)[^\d\n]{0,40}?(-\d+(?:\.\d+)?)", re.I)
_MOST_CODES = 3


def usual_codes(values: Floats) -> list[float]:
    """Those of the well-known codes that are among the values."""
    codes = np.unique(values[np.isin(values, _USUAL)]).tolist()
    # 9999 can be a real flow, so it is a code only where it dwarfs every other value.
    nines = np.isin(values, _NINES)
    others = np.abs(values[~nines & ~np.isnan(values) & ~np.isin(values, codes)])
    return [*codes, *np.unique(values[nines & (values > 10 * others.max())]).tolist()] if others.size else [*codes]


def _declared_codes(table: DataTable) -> list[float]:
    """As in "# missing value: -777", above the header."""
    above = (" ".join(map(text_of, cells)) for number, cells in table.sheet.head if number <= table.header_row)
    return [float(code) for line in above for code in _DECLARED.findall(line)]


def _evident_codes(values: Floats) -> list[float]:
    negatives, counts = np.unique(values[values < 0], return_counts=True)
    others = values[values >= 0]
    is_yearly_pattern = values.size >= 24 and np.array_equal(values[12:], values[:-12])
    if not negatives.size or not others.size or is_yearly_pattern:
        return []
    if negatives.size == 1 and (counts[0] > 1 or re.fullmatch(r"-(\d)\1\1+", f"{negatives[0]:g}")):
        return [float(negatives[0])]
    is_whole = negatives == np.round(negatives)
    # Measured negatives would have decimals as the other values do, or would run on up to zero.
    stand_apart = np.mean(others != np.round(others)) > 0.5 or others.min() > -negatives[0]
    if negatives.size <= _MOST_CODES and is_whole.all() and counts.min() > 1 and stand_apart:
        return [*negatives.tolist()]
    # Among real negative values, a code stands far below them all.
    for count in range(1, min(_MOST_CODES, negatives.size) + 1):
        largest = np.abs(np.r_[negatives[count:], others]).max()
        margin = 3 if counts[:count].min() > 1 else 10
        if is_whole[:count].all() and -negatives[count - 1] > max(margin * largest, 50):
            return [*negatives[:count].tolist()]
    return []


def _listed(codes: Sequence[float]) -> str:
    return ", ".join(f"{code:.10g}" for code in codes)


def blank_codes(values: Floats, table: DataTable, missing: Sequence[float] | None, notes: list[str]) -> None:
    """Puts NaN in place of each code."""
    if missing is not None:
        values[np.isin(values, missing)] = np.nan
        if missing and (left := usual_codes(values)):
            notes.append(
                f"{_listed(left)} looks like a missing-value code too, but was read as a value; add it to `missing`"
            )
        return
    codes = usual_codes(values)
    values[np.isin(values, codes)] = np.nan
    declared = [code for code in dict.fromkeys(_declared_codes(table)) if code in values]
    if found := declared + _evident_codes(np.where(np.isin(values, declared), np.nan, values)):
        count = int(np.isin(values, found).sum())
        values[np.isin(values, found)] = np.nan
        notes.append(
            f"{_listed(found)} was taken as a missing-value code in {counted(count, 'row')}; confirm it with "
            f"`missing: [{_listed(codes + found)}]`, or add `missing: [{_listed(codes)}]` if it is real"
        )
    elif (lone := values[values < 0]).size == 1 and lone[0] in (-1, -9):
        notes.append(
            f"the only negative value, {lone[0]:g}, was read as real; confirm it with "
            f"`missing: [{_listed(codes)}]`, or add `missing: [{_listed([*codes, lone[0]])}]` if it is a code"
        )
