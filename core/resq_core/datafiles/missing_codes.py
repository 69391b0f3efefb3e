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
# Codes only in a column that has no other negative value.
_CUSTOMARY = re.compile(r"-(1|9|(\d)\2\2+)")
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


def _suspects(values: Floats) -> list[float]:
    """Negative values that stand apart from the others: by repeating exactly, or by lying far below them."""
    negatives, counts = np.unique(values[values < 0], return_counts=True)
    others = values[values >= 0]
    is_yearly_pattern = values.size >= 24 and np.array_equal(values[12:], values[:-12])
    if not negatives.size or not others.size or is_yearly_pattern:
        return []
    if negatives.size == 1 and (counts[0] > 1 or _CUSTOMARY.fullmatch(f"{negatives[0]:g}")):
        return [float(negatives[0])]
    is_whole = negatives == np.round(negatives)
    # Measured negatives would have decimals as the other values do, or would run on up to zero.
    stand_apart = np.mean(others != np.round(others)) > 0.5 or others.min() > -negatives[0]
    if negatives.size <= _MOST_CODES and is_whole.all() and counts.min() > 1 and stand_apart:
        return [*negatives.tolist()]
    largest = np.abs(np.r_[negatives[1:], others]).max()
    return [float(negatives[0])] if is_whole[0] and -negatives[0] > max(3 * largest, 50) else []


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
    negatives = values[(values < 0) & ~np.isin(values, declared)]
    found = _suspects(np.where(np.isin(values, declared), np.nan, values))
    # Once, -1 or -9 may well be a real net inflow.
    is_code = found and (negatives == found[0]).all() and _CUSTOMARY.fullmatch(f"{found[0]:g}")
    is_code = is_code and (negatives.size > 1 or found[0] < -100)
    if taken := declared + (found if is_code else []):
        notes.append(
            f"{_listed(taken)} was taken as a missing-value code in {counted(np.isin(values, taken).sum(), 'row')}; "
            f"confirm it with `missing: [{_listed(codes + taken)}]`, or add `missing: [{_listed(codes)}]` if it is real"
        )
        values[np.isin(values, taken)] = np.nan
    if found and not is_code:
        notes.append(
            f"{_listed(found)} was read as a real value; confirm it with `missing: [{_listed(codes + declared)}]`, or "
            f"add `missing: [{_listed(codes + declared + found)}]` if it is a code for a missing one"
        )
